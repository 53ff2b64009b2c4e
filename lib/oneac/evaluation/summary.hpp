#pragma once

#include <oneac/evaluation/results.hpp>

namespace oneac {

/// One method on one sequence, in a few numbers: an entry of report.json's `results`.
struct Summary {
  int pairs = 0;
  int failed = 0;      ///< Pairs that lack a rotation, or a direction although the car moved.
  int stationary = 0;  ///< Pairs whose true step is under 1 cm.
  int unscored = 0;    ///< Pairs without ground truth.
  Errors median{};
  std::optional<double> median_focal_px{};
  std::optional<double> median_focal_error_percent{};
};

/// The errors of one kind, in frame order, of the pairs to which it applies.
[[nodiscard]] std::vector<double> errors_of(const MethodResults& results, ErrorKind kind);

[[nodiscard]] Summary summarise(const MethodResults& results);

}  // namespace oneac
