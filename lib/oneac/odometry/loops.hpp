#pragma once

#include <oneac/frames/frame_source.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/odometry/pose_graph.hpp>

namespace oneac::detail {

/// A verified revisit. The indices are those of keyframes.
struct LoopLink {
  std::size_t earlier = 0;
  std::size_t later = 0;
  PlaceLink place{};
};

/// Corrects the scene by the links that drift can explain, that their neighbours confirm,
/// and that the graph absorbs. Lists those, and gives each of their keyframes the other's
/// landmarks, of which those that were mapped twice become one. With none, nothing changes.
void absorb_links(std::vector<LoopLink> links, Reconstruction& scene);

/// Finds the links of a finished drive that kept and described its keyframes, absorbs them, and
/// then adjusts the whole.
void close_loops(const FrameSource& frames, const CameraModel& camera, std::uint64_t seed,
                 int threads, Reconstruction& scene);

}  // namespace oneac::detail
