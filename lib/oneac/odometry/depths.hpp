#pragma once

// Depths from a second camera or a map: how they enter the reconstruction, and give it metres.

#include <oneac/features/frame_depth.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/reconstruction.hpp>
#include <oneac/odometry/tracks.hpp>

namespace oneac::detail {

/// One for each. Empty if the frame has no depth.
[[nodiscard]] std::vector<MatchDepth> measure_depths(const FrameDepth* depth,
                                                     std::span<const Track> tracks);

/// Gives an observation of the newest keyframe its depth, and the landmark too if that has no
/// better one.
void attach_depth(Reconstruction& scene, Observation& seen, const MatchDepth& depth);

/// Takes one for each observation of the newest keyframe, and tallies how they agree with the map.
/// A map that has gone without depths is first brought to their unit. If it has never had any, and
/// does not agree with them on one, they are left out.
void add_depths(Reconstruction& scene, std::span<const MatchDepth> depths);

/// Multiplies the whole path's unit.
void rescale_path(Reconstruction& scene, double growth);

}  // namespace oneac::detail
