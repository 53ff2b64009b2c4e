#include <oneac/evaluation/resampling.hpp>

#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/random.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace oneac::detail {
namespace {

constexpr std::size_t kResamples = 1000;

using Draws = std::span<const std::uint16_t>;

/// A resample's median lies near the middle of the sorted values, so it walks from there.
class MedianOfDraws {
 public:
  explicit MedianOfDraws(std::span<const double> values)
      : values_(values), ascending_(values.size()), is_in_lower_half_(values.size()) {
    std::iota(ascending_.begin(), ascending_.end(), 0);
    std::ranges::sort(ascending_, {}, [values](std::size_t i) { return values[i]; });
    for (const std::size_t i : std::span(ascending_).first(values.size() / 2)) {
      is_in_lower_half_[i] = 1;
    }
  }

  [[nodiscard]] double operator()(Draws draws) const {
    const std::size_t n = values_.size();
    std::size_t rank = n / 2;
    std::size_t below =
        std::inner_product(draws.begin(), draws.end(), is_in_lower_half_.begin(), std::uint32_t{0});
    const auto value_at = [&](std::size_t place) {
      while (below > place) {
        below -= draws[ascending_[--rank]];
      }
      while (below + draws[ascending_[rank]] <= place) {
        below += draws[ascending_[rank++]];
      }
      return values_[ascending_[rank]];
    };
    const double lower = value_at((n - 1) / 2);
    return 0.5 * (lower + value_at(n / 2));
  }

 private:
  std::span<const double> values_;
  std::vector<std::size_t> ascending_;
  std::vector<std::uint16_t> is_in_lower_half_;
};

struct MeanOfDraws {
  std::span<const double> values;

  [[nodiscard]] double operator()(Draws draws) const {
    return std::transform_reduce(draws.begin(), draws.end(), values.begin(), 0.0) /
           static_cast<double>(values.size());
  }
};

/// As Student's t widens a normal interval: the blocks are few, and resampling them understates
/// their scatter.
double widening_for(std::size_t pairs) {
  const double freedom = std::sqrt(static_cast<double>(pairs)) - 1.0;
  const double t_over_z = 1.0 + (1.21 + (1.44 + 1.3 / freedom) / freedom) / freedom;
  return t_over_z * std::sqrt(1.0 + 1.0 / freedom);
}

/// The middle 95%, widened about the estimate.
Interval interval_around(double estimate, const std::vector<double>& resampled, std::size_t count) {
  const double widening = widening_for(count);
  return {estimate - widening * std::max(estimate - quantile(resampled, 0.025).value(), 0.0),
          estimate + widening * std::max(quantile(resampled, 0.975).value() - estimate, 0.0)};
}

}  // namespace

std::optional<Interval> Resampled::interval() const {
  if (resamples.empty()) {
    return std::nullopt;
  }
  const Interval wide = interval_around(value, resamples, pairs);
  return Interval{std::max(wide.low, range.low), std::min(wide.high, range.high)};
}

std::optional<Interval> difference_interval(const Resampled& a, const Resampled& b) {
  if (a.resamples.empty() || a.pairs != b.pairs) {
    return std::nullopt;
  }
  // Means over different numbers of seeds round differently, and that is no difference.
  const auto minus = [](double x, double y) {
    return std::abs(x - y) > 1e-13 * std::abs(x) ? x - y : 0.0;
  };
  std::vector<double> differences;
  std::ranges::transform(a.resamples, b.resamples, std::back_inserter(differences), minus);
  Interval interval = interval_around(minus(a.value, b.value), differences, a.pairs);
  // Skewed resamples can widen an end past 0 although none of them lies there. It then ends at the
  // quantile to which normal resamples are widened, if there are enough to find that.
  const double tail = 0.5 * std::erfc(1.96 * widening_for(a.pairs) / std::numbers::sqrt2);
  if (interval.holds(0.0) && tail * kResamples >= 1.0) {
    const Interval central{quantile(differences, tail).value(),
                           quantile(differences, 1.0 - tail).value()};
    interval.low = central.low > 0.0 ? central.low : interval.low;
    interval.high = central.high < 0.0 ? central.high : interval.high;
  }
  return interval;
}

const std::vector<std::uint16_t>& Resampler::draws(std::size_t pairs) {
  const auto [found, is_new] = draws_.try_emplace(pairs, kResamples * pairs);
  const auto block = static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(pairs))));
  Random random(pairs);
  for (std::size_t resample = 0; is_new && resample < kResamples; ++resample) {
    const auto counts = std::span(found->second).subspan(resample * pairs, pairs);
    for (std::size_t drawn = 0; drawn < pairs; drawn += block) {
      const std::size_t start = random.index(pairs);
      for (std::size_t i = start; i < start + std::min(block, pairs - drawn); ++i) {
        ++counts[i < pairs ? i : i - pairs];
      }
    }
  }
  return found->second;
}

template <class Statistic>
Resampled Resampler::resample(const BySeed& values) {
  const std::size_t pairs = values.front().size();
  const auto seeds = static_cast<double>(values.size());
  Resampled result{.pairs = pairs, .range = {INFINITY, -INFINITY}};
  const std::vector<std::uint16_t> once(pairs, 1);
  std::vector<Statistic> statistics;
  for (const std::vector<double>& seed : values) {
    result.value += statistics.emplace_back(Statistic{seed})(once);
    const auto [least, largest] = std::ranges::minmax(seed);
    result.range = {std::min(result.range.low, least), std::max(result.range.high, largest)};
  }
  result.value /= seeds;
  if (pairs < kLeastForInterval) {
    return result;
  }
  const Draws all = draws(pairs);
  Random random(derive_seed(values.size(), "seeds"));
  for (std::size_t resample = 0; resample < kResamples; ++resample) {
    double sum = 0.0;
    for (std::size_t i = 0; i < statistics.size(); ++i) {
      sum += statistics[random.index(statistics.size())](all.subspan(resample * pairs, pairs));
    }
    result.resamples.push_back(sum / seeds);
  }
  return result;
}

Resampled Resampler::median(const BySeed& values) {
  return resample<MedianOfDraws>(values);
}

Resampled Resampler::mean(const BySeed& values) {
  return resample<MeanOfDraws>(values);
}

}  // namespace oneac::detail
