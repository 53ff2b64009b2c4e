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

/// The middle 95%, widened about the estimate as Student's t widens a normal interval: the blocks
/// are few, and resampling them understates their scatter.
Interval interval_around(double estimate, const std::vector<double>& resampled, std::size_t count) {
  const double freedom = std::sqrt(static_cast<double>(count)) - 1.0;
  const double t_over_z = 1.0 + (1.21 + (1.44 + 1.3 / freedom) / freedom) / freedom;
  const double widening = t_over_z * std::sqrt(1.0 + 1.0 / freedom);
  return {estimate - widening * std::max(estimate - quantile(resampled, 0.025).value(), 0.0),
          estimate + widening * std::max(quantile(resampled, 0.975).value() - estimate, 0.0)};
}

double median_of(std::span<const double> values) {
  return median({values.begin(), values.end()}).value();
}

}  // namespace

std::optional<Interval> median_interval(std::span<const double> in_order) {
  if (in_order.size() < kLeastForInterval) {
    return std::nullopt;
  }
  const Interval wide =
      interval_around(median_of(in_order), resampled_medians(in_order), in_order.size());
  return Interval{std::max(wide.low, std::ranges::min(in_order)),
                  std::min(wide.high, std::ranges::max(in_order))};
}

std::optional<Interval> median_difference_interval(std::span<const double> a,
                                                   std::span<const double> b) {
  if (a.size() < kLeastForInterval || a.size() != b.size()) {
    return std::nullopt;
  }
  std::vector<double> differences = resampled_medians(a);
  std::ranges::transform(differences, resampled_medians(b), differences.begin(), std::minus());
  return interval_around(median_of(a) - median_of(b), differences, a.size());
}

}  // namespace oneac
