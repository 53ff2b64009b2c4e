#include <oneac/evaluation/bootstrap.hpp>

#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/random.hpp>

#include <algorithm>
#include <numeric>

namespace oneac {
namespace {

/// The blocks depend only on the count, so two series of one length are resampled alike.
std::vector<double> resampled_medians(std::span<const double> values) {
  constexpr std::size_t kResamples = 1000;
  const std::size_t n = values.size();
  const auto block = static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(n))));
  std::vector<std::size_t> ascending(n);
  std::iota(ascending.begin(), ascending.end(), 0);
  std::ranges::sort(ascending, {}, [values](std::size_t i) { return values[i]; });

  // Counting how often each value is drawn, and walking the sorted values, saves a sort each time.
  Random random(n);
  std::vector<double> medians;
  std::vector<unsigned> draws(n + block);
  while (medians.size() < kResamples) {
    std::ranges::fill(draws, 0);
    for (std::size_t drawn = 0; drawn < n; drawn += block) {
      for (unsigned& count :
           std::span(draws).subspan(random.index(n), std::min(block, n - drawn))) {
        ++count;
      }
    }
    for (std::size_t i = 0; i < block; ++i) {
      draws[i] += draws[n + i];
    }
    std::size_t rank = 0;
    std::size_t below = 0;
    const auto value_at = [&](std::size_t place) {
      for (; below + draws[ascending[rank]] <= place; ++rank) {
        below += draws[ascending[rank]];
      }
      return values[ascending[rank]];
    };
    const double lower = value_at((n - 1) / 2);
    medians.push_back(0.5 * (lower + value_at(n / 2)));
  }
  return medians;
}

Interval middle_of(const std::vector<double>& resampled) {
  return {quantile(resampled, 0.025).value(), quantile(resampled, 0.975).value()};
}

}  // namespace

std::optional<Interval> median_interval(std::span<const double> in_order) {
  return in_order.size() < kLeastForInterval
             ? std::nullopt
             : std::optional(middle_of(resampled_medians(in_order)));
}

std::optional<Interval> median_difference_interval(std::span<const double> a,
                                                   std::span<const double> b) {
  if (a.size() < kLeastForInterval || a.size() != b.size()) {
    return std::nullopt;
  }
  std::vector<double> differences = resampled_medians(a);
  std::ranges::transform(differences, resampled_medians(b), differences.begin(), std::minus());
  return middle_of(differences);
}

}  // namespace oneac
