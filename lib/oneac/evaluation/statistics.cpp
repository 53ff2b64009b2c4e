#include <oneac/evaluation/statistics.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac {

std::optional<double> quantile(std::vector<double> values, double share) {
  if (values.empty()) {
    return std::nullopt;
  }
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), below, values.end());
  const double above =
      below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
  return std::lerp(*below, above, rank - std::floor(rank));
}

double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double root_mean_square(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   static_cast<double>(values.size()));
}

double detail::standard_deviation(const std::vector<double>& values) {
  std::vector<double> offsets;
  std::ranges::transform(values, std::back_inserter(offsets),
                         [&values](double value) { return value - values.front(); });
  const double centre = mean(offsets);
  double squares = 0.0;
  for (const double offset : offsets) {
    squares += (offset - centre) * (offset - centre);
  }
  return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

}  // namespace oneac
