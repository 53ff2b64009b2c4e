#include <oneac/evaluation/bootstrap.hpp>

#include <oneac/evaluation/resampling.hpp>

namespace oneac {

std::optional<Interval> median_interval(std::span<const double> in_order) {
  if (in_order.empty()) {
    return std::nullopt;
  }
  return detail::Resampler().median({{in_order.begin(), in_order.end()}}).interval();
}

std::optional<Interval> median_difference_interval(std::span<const double> a,
                                                   std::span<const double> b) {
  if (a.empty() || b.empty()) {
    return std::nullopt;
  }
  detail::Resampler resampler;
  return difference_interval(resampler.median({{a.begin(), a.end()}}),
                             resampler.median({{b.begin(), b.end()}}));
}

}  // namespace oneac
