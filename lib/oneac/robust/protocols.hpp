#pragma once

#include <oneac/robust/estimator.hpp>
#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// One call of `estimate_relative_pose`, checked and with its defaults filled in.
struct Problem {
  const Observations& observations;
  const MinimalSolver& solver;
  const std::optional<Vertical>& vertical;
  const EstimatorOptions& options;
  bool has_many_fixed = false;              ///< As `RestingMatches` says.
  std::span<const std::size_t> coherent{};  ///< `coherent_matches`, if they have been found.
};

[[nodiscard]] Estimate estimate_as_paper(const Problem& problem);
[[nodiscard]] Estimate estimate_refined(const Problem& problem);

/// The refined protocol in metres, for a solver that needs depths or for `auto`.
[[nodiscard]] Estimate estimate_with_depths(const Problem& problem);

/// Sets an estimate that used the vertical against one that does not. If the images clearly prefer
/// another tilt, the status says so, and unless a solver was named, the pose is theirs.
[[nodiscard]] Estimate check_vertical(const Problem& problem, Estimate estimate);

/// An estimate with status `ok` and no inliers yet.
[[nodiscard]] inline Estimate to_estimate(const Problem& problem, const Hypothesis& hypothesis,
                                          std::size_t iterations) {
  Estimate estimate{.status = Status::ok, .pose = hypothesis.pose, .iterations = iterations};
  if (problem.solver.estimates_focal) {
    estimate.focal_px = hypothesis.focal * problem.observations.camera().fx;
  }
  return estimate;
}

}  // namespace oneac::detail
