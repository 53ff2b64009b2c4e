#pragma once

// Whether a pose in metres means what it seems to.

#include <oneac/robust/depth_polish.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>

namespace oneac::detail {

/// A polished pose, and what the search found besides.
struct DepthFit {
  Pose pose{};
  DepthStage stage{};
  std::vector<Candidate> minima{};
  std::optional<Pose> second{};  ///< A motion of other matches.
  std::size_t iterations = 0;
  bool is_tilted = false;  ///< Against the vertical.
};

/// The estimate, with its inliers, its covariance, its step and its status. `fitted` is the form
/// of the observations that the polish had.
[[nodiscard]] Estimate judge_with_depths(const Problem& problem,
                                         const DepthObservations& observations,
                                         const DepthObservations& fitted, const DepthFit& fit,
                                         Random& random);

/// With status `ok`, or `stationary` and a step of 0 if it `is_still`.
[[nodiscard]] inline Estimate to_metric_estimate(const Pose& pose, bool is_still,
                                                 std::size_t iterations) {
  const double step_m = is_still ? 0.0 : pose.translation.norm();
  return {
      .status = step_m > 0.0 ? Status::ok : Status::stationary,
      .pose = step_m > 0.0 ? Pose{pose.rotation, pose.translation / step_m} : Pose{pose.rotation},
      .iterations = iterations,
      .step_m = step_m};
}

}  // namespace oneac::detail
