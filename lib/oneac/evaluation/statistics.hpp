#pragma once

#include <optional>
#include <vector>

namespace oneac {

/// Interpolates between the two nearest values, so that `share` 0.5 gives the usual median.
/// Nothing if there are no values.
[[nodiscard]] std::optional<double> quantile(std::vector<double> values, double share);

[[nodiscard]] inline std::optional<double> median(std::vector<double> values) {
  return quantile(std::move(values), 0.5);
}

// Of at least one value.
[[nodiscard]] double mean(const std::vector<double>& values);
[[nodiscard]] double root_mean_square(const std::vector<double>& values);

namespace detail {

/// The sample standard deviation of at least two values. It is exactly 0 if they are equal.
[[nodiscard]] double standard_deviation(const std::vector<double>& values);

}  // namespace detail
}  // namespace oneac
