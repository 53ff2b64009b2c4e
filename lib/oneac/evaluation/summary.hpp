#pragma once

#include <oneac/evaluation/bootstrap.hpp>
#include <oneac/evaluation/results.hpp>

#include <algorithm>

namespace oneac {

inline constexpr std::array<int, 4> kAucLimitsDeg{1, 5, 10, 20};

namespace detail {

/// Of the medians that a run's seeds give. Each is indexed by `kKindsWithMetres`.
struct OverSeeds {
  std::array<std::optional<double>, 5> mean{};
  std::array<std::optional<double>, 5> sd{};  ///< Empty for poses from a file, which ran once.
  std::array<std::vector<double>, 5> medians{};
};

/// The error in metres. A pair without a step counts as `kNoStepM` in each statistic.
struct MetricSummary {
  std::optional<double> median{};
  std::optional<Interval> median_interval{};
  std::optional<double> mean{};
  std::optional<double> rmse{};
  std::optional<double> p90{};
  std::optional<double> median_step_m{};  ///< Of the pairs that have one.
  int without_step = 0;
};

/// Of at least one pair.
[[nodiscard]] OverSeeds summarise_seeds(const MethodResults& results);

/// Gives each row the medians of its sequence's pairs.
void set_affinity_residuals(const AffinityResiduals& of_pairs, std::vector<MethodResults>& rows);
void set_true_steps(const TrueSteps& of_pairs, std::vector<MethodResults>& rows);

/// A pair's errors under one of its seeds, of which the first is 0.
[[nodiscard]] inline const Errors& errors_under(const PairResult& pair, std::size_t seed) {
  return seed == 0 ? pair.errors : pair.later_seeds.at(seed - 1).errors;
}

}  // namespace detail

/// One method on one sequence, in a few numbers: an entry of report.json's `results`.
struct Summary {
  int pairs = 0;
  int failed = 0;      ///< Pairs that lack a rotation, or a direction although the car moved.
  int stationary = 0;  ///< Pairs whose true step is under 1 cm.
  int unscored = 0;    ///< Pairs without ground truth.
  Errors median{};
  std::array<std::optional<Interval>, 4> median_interval{};
  Errors mean{};
  Errors rmse{};
  Errors p90{};
  /// For each of `kAucLimitsDeg`: the mean, over angles up to it, of the share of pairs whose
  /// `pose_error` is smaller.
  std::array<std::optional<double>, 4> auc{};
  std::optional<double> median_focal_px{};
  std::optional<double> median_focal_error_percent{};
  std::optional<detail::OverSeeds> over_seeds{};  ///< With several seeds.
  detail::MetricSummary metric{};                 ///< Empty unless the method was given depths.
};

/// The errors of one kind, in frame order, of the pairs to which it applies.
[[nodiscard]] std::vector<double> errors_of(const MethodResults& results, ErrorKind kind);

/// The larger of the rotation and translation errors. Nothing without ground truth.
[[nodiscard]] inline std::optional<double> pose_error(const PairResult& pair) {
  return std::max(pair.errors[kRotation], pair.errors[kTranslation]);
}

/// True without a rotation, or without a direction although the camera moved.
[[nodiscard]] inline bool has_failed(const PairResult& pair) {
  return !pair.quaternion || (pair.errors[kTranslation] && !pair.translation);
}

[[nodiscard]] Summary summarise(const MethodResults& results);

}  // namespace oneac
