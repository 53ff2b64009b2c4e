#pragma once

#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// The other pose that explains a scene if its inliers lie on one plane.
///
/// A plane's homography R + t n' has a second reading, with the direction of travel and the normal
/// swapped. A wall or a row of trees makes that a deep false minimum, and each of the two is a way
/// out of the other. Right to first order in the step over the distance, so it needs a polish.
[[nodiscard]] Hypothesis planar_twin(const Observations& observations, const Hypothesis& hypothesis,
                                     double threshold_px);

/// The same for a step of any length.
[[nodiscard]] Hypothesis exact_planar_twin(const Observations& observations,
                                           const Hypothesis& hypothesis, double threshold_px);

}  // namespace oneac::detail
