#pragma once

// Other programs' poses, as methods of a run.

#include <oneac/evaluation/plan.hpp>
#include <oneac/robust/estimator.hpp>

namespace oneac {

/// Throws `InputError` for a name that is empty, repeated or one of ours.
void check_outside_names(const RunSettings& settings);

/// Reads the settings' estimates, and gives each sequence of the plan their methods. Warns of the
/// pairs that they lack, and of poses that seem to follow another convention. Throws `InputError`.
void add_outside_methods(Plan& plan);

namespace detail {

/// Whether an outside method gives the length of any step, on any sequence.
[[nodiscard]] bool states_steps(const Plan& plan, std::string_view method);

}  // namespace detail

/// A pair that the method lacks has the status "absent".
[[nodiscard]] const GivenPose& given_pose(const Method& method, int frame);

/// Without inliers.
[[nodiscard]] Estimate to_estimate(const GivenPose& given);

/// With its errors.
[[nodiscard]] PairResult to_result(const GivenPose& given, const std::optional<Pose>& truth,
                                   double stationary_step_m);

}  // namespace oneac
