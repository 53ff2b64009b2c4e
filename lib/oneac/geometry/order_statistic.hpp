#pragma once

#include <algorithm>
#include <vector>

namespace oneac::detail {

/// The value that this share of the values lie below, for a share under 1. 0 of none.
template <class T>
[[nodiscard]] T at_share(std::vector<T> values, double share) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, at);
  return values.empty() ? T() : *at;
}

/// The median, or the upper of two. Reports use `median`, which takes their mean.
template <class T>
[[nodiscard]] T middle_of(std::vector<T> values) {
  return at_share(std::move(values), 0.5);
}

}  // namespace oneac::detail
