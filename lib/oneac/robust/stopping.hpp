#pragma once

// When a search has drawn enough samples.

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace oneac::detail {

/// Samples of one size, from one set of matches.
struct SampleKind {
  std::size_t size = 0;
  double inlier_share = 0.0;
  /// Noise leaves only this share of the samples of inliers near enough to the truth for the
  /// polish.
  double usable_share = 1.0;

  /// Of the chance that one such sample misses the pose.
  [[nodiscard]] double log_miss() const {
    constexpr double kLeastShare = 1e-3;
    return std::log1p(-usable_share * std::pow(std::clamp(inlier_share, kLeastShare, 1.0),
                                               static_cast<double>(size)));
  }
};

/// How many more samples of a kind bring the risk of having missed the pose down to one in a
/// thousand, from a risk whose logarithm is `log_risk`. Not above 0 once it is there.
[[nodiscard]] inline double samples_needed(const SampleKind& kind, double log_risk = 0.0) {
  constexpr double kRiskOfMissing = 1e-3;
  return (std::log(kRiskOfMissing) - log_risk) / kind.log_miss();
}

}  // namespace oneac::detail
