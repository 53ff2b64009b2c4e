#pragma once

#include <oneac/odometry/loops.hpp>

namespace oneac::detail {

/// Reads a finished drive's keyframes again, and links each to an earlier one that shows its place.
/// Frames are read in order, so a video that cannot seek costs no more than one that can.
[[nodiscard]] std::vector<LoopLink> find_revisits(
    const FrameSource& frames, const Reconstruction& scene, const CameraModel& camera,
    std::uint64_t seed, int threads,
    const std::function<bool(std::size_t, std::size_t)>& may_revisit);

}  // namespace oneac::detail
