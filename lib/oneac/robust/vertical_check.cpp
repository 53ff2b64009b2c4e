#include <oneac/geometry/errors.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/thresholds.hpp>

#include <cmath>

namespace oneac::detail {

Estimate check_vertical(const Problem& problem, Estimate estimate) {
  constexpr std::size_t kQuickSamples = 20;
  const Vertical& vertical = problem.vertical.value();
  const auto is_tilted = [&](const Estimate& other) {
    return other.has_translation() &&
           direction_error_deg(other.pose.rotation * vertical.down1(), vertical.down2()) >
               std::max(
                   kVerdict.least_tilt_deg,
                   kVerdict.tilt_sigmas * std::hypot(problem.options.vertical_sigma_deg,
                                                     other.rotation_sigma_deg().value_or(0.0)));
  };
  const bool is_overruled = is_tilted(estimate);
  // No pose can have more inliers than there are matches.
  const bool could_be_outdone =
      kVerdict.contradicting_inliers * static_cast<double>(estimate.inliers.size()) <
      static_cast<double>(problem.observations.size());
  if (estimate.status == Status::stationary || estimate.status == Status::sparse ||
      (!is_overruled && !could_be_outdone)) {
    return estimate;
  }
  EstimatorOptions options = problem.options;
  options.mode = Mode::ransac;
  options.iterations =
      estimate.has_translation() && !is_overruled ? kQuickSamples : options.resolved_iterations();
  Estimate free = estimate_refined(
      {problem.observations, kAutomaticSolver, std::nullopt, options, problem.has_many_fixed});
  const bool is_contradicted =
      free.status == Status::ok && is_tilted(free) &&
      (is_overruled ||
       static_cast<double>(free.inliers.size()) >
           kVerdict.contradicting_inliers * static_cast<double>(estimate.inliers.size()));
  if (is_contradicted && problem.options.solver == nullptr) {
    estimate = std::move(free);
  }
  if (is_contradicted && estimate.has_translation()) {
    estimate.status = Status::contradicted;
  }
  return estimate;
}

}  // namespace oneac::detail
