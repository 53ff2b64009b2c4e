#pragma once

#include <optional>
#include <span>

namespace oneac {

/// A 95% interval.
struct Interval {
  double low = 0.0;
  double high = 0.0;

  [[nodiscard]] bool holds(double value) const { return low <= value && value <= high; }
};

/// With fewer values there are too few blocks for an interval to mean anything.
inline constexpr std::size_t kLeastForInterval = 20;

/// The median's percentile interval from a seeded circular block bootstrap: 1,000 resamples, in
/// blocks of sqrt(n) values, widened for the few blocks. Neighbouring pairs share a frame, a street
/// and the errors of the ground truth, so `in_order` must be in the order of the drive.
[[nodiscard]] std::optional<Interval> median_interval(std::span<const double> in_order);

/// The same for median(a) - median(b), where both are of the same pairs and so get the same blocks.
[[nodiscard]] std::optional<Interval> median_difference_interval(std::span<const double> a,
                                                                 std::span<const double> b);

}  // namespace oneac
