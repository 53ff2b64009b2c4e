#pragma once

// Growing and correcting the reconstruction.

#include <oneac/geometry/depth.hpp>
#include <oneac/odometry/bundle.hpp>

namespace oneac::detail {

/// `adjust`, after which the frames between two keyframes keep their share of the way. A young
/// map's unit is held by nothing, and may change much.
void adjust_with_frames(Bundle& bundle, const AdjustmentOptions& options);

/// Makes a keyframe of a frame that sees these tracks, and adjusts the window that ends with it, in
/// which keyframes up to `last_held` stay. Gives the tracks that turn out to be wrong, ascending.
/// `depths` has one for each track, or none.
std::vector<std::uint64_t> insert_keyframe(Reconstruction& scene, std::size_t frame,
                                           const Pose& pose,
                                           std::span<const TrackObservation> observations,
                                           std::size_t last_held,
                                           std::span<const MatchDepth> depths = {});

/// Bundle adjustment of the keyframes from `first_free` on, and the landmarks that they see.
void adjust_window(Reconstruction& scene, std::size_t first_free);

/// Bundle adjustment of a whole drive.
void adjust_drive(Reconstruction& scene);

/// Moves every frame to a pose on the same path with other steps, such as those in metres.
void rescale_steps(Reconstruction& scene, std::span<const Pose> world_from_camera);

}  // namespace oneac::detail
