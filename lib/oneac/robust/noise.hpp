#pragma once

// How noisy the matches are, and the threshold that suits them.

#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// The sigma of the distances of some matches, from the lowest quarter of them. The loose inliers
/// of a repeated pattern hardly move that.
[[nodiscard]] double noise_among(const Measurements& measured, std::span<const std::size_t> chosen,
                                 std::size_t enough = 64);

/// The threshold at which a pose is searched and judged. It is the one that was given, unless the
/// matches are too noisy for that, as those are that were made on a small copy of a large image.
class WorkingThreshold {
 public:
  WorkingThreshold(const Observations& observations, double given_px);

  /// For the first search. A large image gets one that suits its size.
  [[nodiscard]] double first_px() const { return first_px_; }

  /// From the pose that the first search found, and the noise that it saw near its threshold.
  [[nodiscard]] double final_px(const Hypothesis& found, double seen_noise_px) const;

 private:
  const Observations& observations_;
  double most_noise_px_;
  double least_px_;
  double first_px_;
};

}  // namespace oneac::detail
