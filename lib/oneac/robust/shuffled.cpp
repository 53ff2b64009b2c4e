#include <oneac/robust/shuffled.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/robust/coherence.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace oneac::detail {
namespace {

/// In matches of mean weight. So many fix a count to a tenth, and five unknowns well enough for a
/// narrower loss to take over.
constexpr double kEnoughSupport = 100.0;

std::size_t padded_count(double count) {
  return (static_cast<std::size_t>(count) / kColumnPadding + 1) * kColumnPadding;
}

}  // namespace

ShuffledPoints::ShuffledPoints(const Observations& observations)
    : observations_(observations),
      padded_(observations.columns().padded_size),
      enough_support_(has_affinities(observations.pixels()) ? kEnoughSupport : INFINITY) {
  const PointColumns all = observations.columns();
  const std::size_t size = observations.size();
  storage_.resize((all.spreads == nullptr ? 5 : 11) * padded_);
  // Matches come sorted by place or by strength, and steps of the golden ratio spread most evenly.
  auto stride = static_cast<std::size_t>(static_cast<double>(size) / std::numbers::phi);
  while (std::gcd(stride, size) > 1) {
    ++stride;
  }
  float weights = 0.0F;
  for (std::size_t to = 0, from = 0; to < size; ++to) {
    storage_[to] = all.x1[from];
    storage_[to + padded_] = all.y1[from];
    storage_[to + 2 * padded_] = all.x2[from];
    storage_[to + 3 * padded_] = all.y2[from];
    weights += storage_[to + 4 * padded_] = all.used[from];
    for (std::size_t column = 0; all.spreads != nullptr && column < 6; ++column) {
      storage_[to + (5 + column) * padded_] = all.spreads[from + column * padded_];
    }
    from = std::min(from + stride, from + stride - size);  // The second wraps round if negative.
  }
  mean_weight_ = weights / static_cast<double>(std::max<std::size_t>(size, 1));
}

PointColumns ShuffledPoints::between(std::size_t from, std::size_t to) const {
  const float* first = storage_.data() + from;
  return {first,
          first + padded_,
          first + 2 * padded_,
          first + 3 * padded_,
          first + 4 * padded_,
          padded_,
          storage_.size() > 5 * padded_ ? first + 5 * padded_ : nullptr,
          to - from};
}

Score ShuffledPoints::score(const Hypothesis& seed, double threshold_px, double bar) const {
  constexpr std::size_t kFirstLook = 64;
  constexpr double kSigmas = 2.0;
  allow_interruption();
  const EpipolarModel model = observations_.model(seed);
  const auto size = static_cast<double>(observations_.size());
  double inliers = 0.0;
  double support = 0.0;
  for (std::size_t from = 0, to = kFirstLook;; from = to, to *= 2) {
    to = to + to / 4 < padded_ ? to : padded_;
    const ScoreSums sums =
        score_points(between(from, to), model, static_cast<float>(threshold_px), true);
    inliers += sums.inliers;
    support += sums.support;
    const double share = to == padded_ ? 1.0 : static_cast<double>(to) / size;
    // The variance of a count is at most its mean, and falls as the sample nears the whole.
    const double lack = std::max(share * bar - support, 0.0);
    if (to == padded_ || support > enough_support_ * mean_weight_ ||
        lack * lack > kSigmas * kSigmas * mean_weight_ * share * bar * (1.0 - share)) {
      return {static_cast<std::size_t>(inliers / share), support / share};
    }
  }
}

Hypothesis ShuffledPoints::polish(const PolishModel& model, const PolishStage& stage,
                                  const Hypothesis& seed, const Score& score) const {
  const auto size = static_cast<double>(observations_.size());
  const double enough = enough_support_ * mean_weight_;
  const std::size_t count = score.support > enough
                                ? std::min(padded_count(size * enough / score.support), padded_)
                                : padded_;
  return polish_part(observations_, between(0, count),
                     count < padded_ ? size / static_cast<double>(count) : 1.0, model, stage, seed);
}

}  // namespace oneac::detail
