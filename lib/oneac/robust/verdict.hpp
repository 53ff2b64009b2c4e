#pragma once

// Degeneracy, and whether a fitted pose means what it seems to.

#include <oneac/robust/observations.hpp>
#include <oneac/robust/options.hpp>
#include <oneac/robust/polish.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>

#include <algorithm>

namespace oneac::detail {

/// A polished pose, and what the search found besides.
struct Fit {
  Hypothesis hypothesis{};
  PolishModel model{};
  PolishStage stage{};
  std::vector<Candidate> minima{};  ///< Scored by the stage's loss. The polish began at the first.
  std::size_t iterations = 0;
  /// How many pixels stand for one in the verdict's limits, if the threshold had to be widened.
  double magnification = 1.0;
};

/// The estimate, with its inliers, its covariance and its status.
[[nodiscard]] Estimate judge(const Problem& problem, const Fit& fit, Random& random);

/// Exact data without parallax leaves a solver nothing to find.
[[nodiscard]] Estimate judge_without_pose(const Problem& problem, std::size_t iterations,
                                          Random& random);

// The tests that are the same with depths.

/// Whether so many inliers stand out from the near misses among these residuals.
[[nodiscard]] bool beats_chance(std::span<const float> squared_px, std::size_t inliers,
                                double threshold_px);

/// Of the rotation's and the direction's.
[[nodiscard]] double larger_sigma_deg(const Estimate& estimate);

/// Whether the inliers are a minority that lies in a small part of either image.
[[nodiscard]] bool is_a_patch(const Observations& observations,
                              std::span<const std::size_t> inliers);

/// Whether another pose has so many inliers of its own that it may be the background's.
[[nodiscard]] bool is_second_motion(double ours, double only_theirs, double all);

}  // namespace oneac::detail
