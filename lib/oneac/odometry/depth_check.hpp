#pragma once

// Whether a finished drive's measured depths can be trusted to put it in metres.

#include <oneac/odometry/reconstruction.hpp>
#include <oneac/odometry/visual_odometry.hpp>

namespace oneac::detail {

/// The stretches of keyframes in which many of the measured depths contradict the map. The map has
/// them from earlier keyframes' depths and from the motion since, so wrong ones cannot keep up.
[[nodiscard]] std::vector<Suspicion> contradicted_depths(const Reconstruction& scene);

/// Why they are too few. Empty if they are enough.
[[nodiscard]] std::string lack_of_depths(const Reconstruction& scene);

}  // namespace oneac::detail
