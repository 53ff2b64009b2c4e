#pragma once

#include <oneac/robust/polish.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>

#include <memory>

namespace oneac::detail {

class ShuffledPoints;

/// How the refined protocol scores, optimises and stops.
class RefinedPolicy {
 public:
  /// `observations` may be a part of the problem's. `noise_px` is the scale of the loss by which
  /// poses are compared.
  RefinedPolicy(const Problem& problem, const Observations& observations,
                std::size_t max_iterations, double noise_px);

  /// Even a clean pair takes several rounds, so one seed's wrong minimum cannot win alone.
  [[nodiscard]] static std::size_t round_size() { return 6; }
  [[nodiscard]] static bool is_better(const Score& a, const Score& b) {
    return a.support > b.support;
  }
  [[nodiscard]] bool is_promising(const Score& seed, const Score& best_seed) const;
  /// It is rough for a seed that is clearly worse than the best of its round, or not promising
  /// beside the best of all.
  [[nodiscard]] Score score(const Hypothesis& seed, const Score& of_round = {},
                            const Score& of_all = {}) const;
  /// Local optimisation.
  [[nodiscard]] Candidate optimise(const Candidate& seed,
                                   const std::optional<Candidate>& leader = {}) const;
  [[nodiscard]] std::size_t iterations_needed(const Score& best) const;

  /// With the score by which optimised poses are compared.
  [[nodiscard]] Candidate rate(const Hypothesis& hypothesis) const;
  /// Some steps on that score's own loss.
  [[nodiscard]] Candidate settle(const Hypothesis& hypothesis, int steps) const;
  /// A fit to a few of its inliers. Outliers that fit by chance hold a pose in a shallow minimum
  /// beside the true one, and most small subsets are free of them.
  [[nodiscard]] Hypothesis refit_on_subset(const Hypothesis& start, Random& random) const;

  /// With so few outliers, the loss is smooth enough for short cuts.
  [[nodiscard]] bool is_clean(const Score& score) const;
  [[nodiscard]] const PolishModel& model() const { return model_; }
  [[nodiscard]] const PolishStage& stage() const { return stage_; }

 private:
  [[nodiscard]] double inlier_share(const Score& score) const;
  [[nodiscard]] const ShuffledPoints& shuffled() const;

  const Observations& observations_;
  const MinimalSolver& solver_;
  std::size_t max_iterations_;
  double threshold_px_;
  double seed_px_;
  double promising_share_;
  PolishModel model_;
  PolishStage stage_;
  mutable std::shared_ptr<const ShuffledPoints> shuffled_;  ///< Made when it is first needed.
};

}  // namespace oneac::detail
