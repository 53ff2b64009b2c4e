#pragma once

#include <oneac/frames/frame_source.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/odometry/pose_graph.hpp>
#include <oneac/odometry/visual_odometry.hpp>

namespace oneac::detail {

/// A verified revisit. The indices are into `OdometryOutput::views`.
struct LoopLink {
  std::size_t earlier = 0;
  std::size_t later = 0;
  PlaceLink place{};
};

/// Corrects the poses and views by the links that drift can explain, that their neighbours confirm,
/// and that the graph absorbs. Lists those, and gives each of their views the other's landmarks.
/// With none, nothing changes.
void absorb_links(std::vector<LoopLink> links, OdometryOutput& output);

/// Finds the links of a finished drive that kept its views, absorbs them, and then adjusts the
/// whole.
void close_loops(const FrameSource& frames, const CameraModel& camera, std::uint64_t seed,
                 int threads, OdometryOutput& output);

}  // namespace oneac::detail
