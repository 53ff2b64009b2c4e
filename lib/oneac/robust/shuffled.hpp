#pragma once

#include <oneac/robust/polish.hpp>

namespace oneac::detail {

/// The points of a pair, in an order in which those up to any place are a fair sample of all. A
/// rough pose needs only a few inliers to be judged or moved, however many there are.
class ShuffledPoints {
 public:
  explicit ShuffledPoints(const Observations& observations);

  /// An estimate of `Observations::score` with cheirality. It looks at more points only until the
  /// support is clearly under `bar`, or is known to a tenth if the matches have affinities.
  [[nodiscard]] Score score(const Hypothesis& seed, double threshold_px, double bar) const;

  /// `polish`, on as many points as hold enough of the inliers of a seed with that score.
  [[nodiscard]] Hypothesis polish(const PolishModel& model, const PolishStage& stage,
                                  const Hypothesis& seed, const Score& score) const;

 private:
  /// Both places are multiples of `kColumnPadding`.
  [[nodiscard]] PointColumns between(std::size_t from, std::size_t to) const;

  const Observations& observations_;
  std::size_t padded_;
  std::vector<float> storage_;
  double mean_weight_ = 0.0;
  /// Points alone may lie on a grid of pixels, and then only all of them tell a short step from a
  /// sideways one.
  double enough_support_;
};

/// `polish`, on some of the observations' points, whose cost counts `weight` times.
[[nodiscard]] Hypothesis polish_part(const Observations& observations, const PointColumns& part,
                                     double weight, const PolishModel& model,
                                     const PolishStage& stage, const Hypothesis& hypothesis);

}  // namespace oneac::detail
