#pragma once

#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// The other pose that explains a scene if its inliers lie on one plane.
///
/// A plane's homography R + t n' has a second reading, with the direction of travel and the normal
/// swapped. A wall or a row of trees makes that a deep false minimum, and each of the two is a way
/// out of the other.
[[nodiscard]] Hypothesis second_pose_of_plane(const Observations& observations,
                                              const Hypothesis& hypothesis, double threshold_px);

}  // namespace oneac::detail
