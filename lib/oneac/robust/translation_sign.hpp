#pragma once

#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// Gives t the sign that puts the scene in front of the cameras, for a pose that was chosen by the
/// Sampson distance, which is blind to that sign. `measured` is of the pose as it is given.
void orient_translation(const Observations& observations, const Measurements& measured,
                        double threshold_px, Hypothesis& hypothesis);

}  // namespace oneac::detail
