#include <oneac/robust/histogram.hpp>

#include <Eigen/Core>
#include <cmath>
#include <cstddef>
#include <vector>

namespace oneac {
namespace {

double highest_bin(std::span<const Vote> votes, double bin_width, double period) {
  const auto count = static_cast<std::size_t>(std::ceil(period / bin_width));
  std::vector<float> bins(count);
  std::vector<std::size_t> places;
  places.reserve(votes.size());
  for (const Vote& vote : votes) {
    const double turns = vote.value / period;
    const auto bin =
        static_cast<std::size_t>((turns - std::floor(turns)) * static_cast<double>(count));
    places.push_back(bin < count ? bin : 0);
    bins[places.back()] += static_cast<float>(vote.weight);
  }
  float most = 0.0F;
  std::size_t best = 0;
  for (const std::size_t bin : places) {
    const float height = bins[bin == 0 ? count - 1 : bin - 1] + 2.0F * bins[bin] +
                         bins[bin + 1 == count ? 0 : bin + 1];
    if (height > most) {
      most = height;
      best = bin;
    }
  }
  return (static_cast<double>(best) + 0.5) * period / static_cast<double>(count);
}

Peak peak_at_width(std::span<const Vote> votes, double bin_width, double period) {
  constexpr int kShifts = 10;
  std::vector<Vote> usable;
  usable.reserve(votes.size());
  for (const Vote& vote : votes) {
    if (std::isfinite(vote.value + vote.weight) && vote.weight > 0.0) {
      usable.push_back(vote);
    }
  }
  const double start = highest_bin(usable, bin_width, period);
  std::vector<double> values;
  std::vector<double> weights;
  for (const Vote& vote : usable) {
    const double value = vote.value - (start + period * std::rint((vote.value - start) / period));
    if (std::abs(value) <= 8.0 * bin_width) {
      values.push_back(value);
      weights.push_back(vote.weight);
    }
  }
  const Eigen::Map<const Eigen::ArrayXd> value(values.data(), std::ssize(values));
  const Eigen::Map<const Eigen::ArrayXd> weight(weights.data(), std::ssize(weights));
  std::vector<double> buffer(values.size());
  Eigen::Map<Eigen::ArrayXd> shares(buffer.data(), std::ssize(buffer));
  Peak peak;
  for (int shift = 0; shift < kShifts; ++shift) {
    shares = weight * (1.0 - ((value - peak.value) * (0.5 / bin_width)).square()).max(0.0);
    const double sum = shares.sum();
    peak = sum > 0.0 ? Peak{(shares * value).sum() / sum, sum} : peak;
  }
  return {std::remainder(start + peak.value, period), peak.height};
}

}  // namespace

Peak find_peak(std::span<const Vote> votes, double bin_width, double period) {
  constexpr double kLeastShare = 0.15;
  constexpr int kMaxDoublings = 4;
  double total = 0.0;
  for (const Vote& vote : votes) {
    total += std::isfinite(vote.value + vote.weight) ? vote.weight : 0.0;
  }
  Peak peak = peak_at_width(votes, bin_width, period);
  const double height = peak.height;
  for (int count = 0; count < kMaxDoublings && peak.height < kLeastShare * total; ++count) {
    bin_width *= 2.0;
    peak = peak_at_width(votes, bin_width, period);
  }
  return {peak.value, height};
}

}  // namespace oneac
