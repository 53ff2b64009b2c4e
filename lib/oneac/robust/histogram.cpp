#include <oneac/robust/histogram.hpp>

#include <Eigen/Core>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace oneac {
namespace {

/// std::rint and std::floor are slow without SSE4. This is the first, for an x under 2^51.
double nearest_whole(double x) {
  constexpr double kNoFraction = 0x1.8p52;
  return (x + kNoFraction) - kNoFraction;
}

/// The votes that count, and room to count them at one width after another.
class Histogram {
 public:
  Histogram(std::span<const Vote> votes, double period)
      : period_(period), columns_(std::ssize(votes) + kStride, 5), places_(votes.size()) {
    for (const Vote& vote : votes) {
      const bool is_finite = std::isfinite(vote.value + vote.weight);
      total_ += is_finite ? vote.weight : 0.0;
      const double turns = vote.value / period;
      const double part = std::abs(turns) < 0x1p51 ? turns - nearest_whole(turns) : 0.0;
      columns_(size_, kValue) = vote.value;
      columns_(size_, kWeight) = vote.weight;
      columns_(size_, kPhase) = part + static_cast<double>(part < 0.0);
      size_ += static_cast<int>(is_finite) & static_cast<int>(vote.weight > 0.0);
    }
  }

  [[nodiscard]] double total() const { return total_; }

  [[nodiscard]] Peak peak_at_width(double bin_width) {
    constexpr int kShifts = 10;
    const double start = highest_bin(bin_width);
    const double per_period = 1.0 / period_;
    Eigen::Index near = 0;
    for (Eigen::Index i = 0; i < size_; ++i) {
      const double vote = columns_(i, kValue);
      const double value = vote - (start + period_ * nearest_whole((vote - start) * per_period));
      columns_(near, kNearValue) = value;
      columns_(near, kNearWeight) = columns_(i, kWeight);
      near += static_cast<int>(std::abs(value) <= 8.0 * bin_width);
    }
    for (; near % kStride != 0; ++near) {
      columns_(near, kNearValue) = columns_(near, kNearWeight) = 0.0;
    }
    using Stride = Eigen::Array<double, kStride, 1>;
    const double per_reach = 0.5 / bin_width;
    Peak peak;
    for (int shift = 0; shift < kShifts; ++shift) {
      Stride sums = Stride::Zero();
      Stride moments = Stride::Zero();
      for (Eigen::Index i = 0; i < near; i += kStride) {
        const Stride value = columns_.block<kStride, 1>(i, kNearValue);
        const Stride shares = columns_.block<kStride, 1>(i, kNearWeight) *
                              (1.0 - ((value - peak.value) * per_reach).square()).max(0.0);
        sums += shares;
        moments += shares * value;
      }
      const double sum = sums.sum();
      peak = sum > 0.0 ? Peak{moments.sum() / sum, sum} : peak;
    }
    return {std::remainder(start + peak.value, period_), peak.height};
  }

 private:
  enum Column : std::uint8_t { kValue, kWeight, kPhase, kNearValue, kNearWeight };
  static constexpr Eigen::Index kStride = 4;

  double highest_bin(double bin_width) {
    const auto count = static_cast<std::size_t>(std::ceil(period_ / bin_width));
    bins_.assign(count, 0.0F);
    const std::span places = std::span(places_).first(static_cast<std::size_t>(size_));
    Eigen::Index i = 0;
    for (std::size_t& place : places) {
      const auto bin = static_cast<std::size_t>(
          static_cast<std::int64_t>(columns_(i, kPhase) * static_cast<double>(count)));
      place = bin < count ? bin : 0;
      bins_[place] += static_cast<float>(columns_(i++, kWeight));
    }
    float most = 0.0F;
    std::size_t best = 0;
    for (const std::size_t bin : places) {
      const float height = bins_[bin == 0 ? count - 1 : bin - 1] + 2.0F * bins_[bin] +
                           bins_[bin + 1 == count ? 0 : bin + 1];
      if (height > most) {
        most = height;
        best = bin;
      }
    }
    return (static_cast<double>(best) + 0.5) * period_ / static_cast<double>(count);
  }

  double period_;
  double total_ = 0.0;
  Eigen::Index size_ = 0;
  Eigen::Array<double, Eigen::Dynamic, 5> columns_;
  std::vector<std::size_t> places_;
  std::vector<float> bins_;
};

}  // namespace

[[gnu::flatten]] Peak find_peak(std::span<const Vote> votes, double bin_width, double period) {
  constexpr double kLeastShare = 0.15;
  constexpr int kMaxDoublings = 4;
  Histogram histogram(votes, period);
  Peak peak = histogram.peak_at_width(bin_width);
  const double height = peak.height;
  for (int count = 0; count < kMaxDoublings && peak.height < kLeastShare * histogram.total();
       ++count) {
    bin_width *= 2.0;
    peak = histogram.peak_at_width(bin_width);
  }
  return {peak.value, height};
}

}  // namespace oneac
