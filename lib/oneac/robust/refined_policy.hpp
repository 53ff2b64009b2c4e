#pragma once

#include <oneac/robust/polish.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>

namespace oneac::detail {

/// How the refined protocol scores, optimises and stops.
class RefinedPolicy {
 public:
  /// `observations` may be a part of the problem's.
  RefinedPolicy(const Problem& problem, const Observations& observations,
                std::size_t max_iterations);

  /// Even a clean pair takes several rounds, so one seed's wrong minimum cannot win alone.
  [[nodiscard]] static std::size_t round_size() { return 6; }
  [[nodiscard]] static bool is_better(const Score& a, const Score& b) {
    return a.support > b.support;
  }
  [[nodiscard]] static bool is_promising(const Score& seed, const Score& best_seed);
  [[nodiscard]] Score score(const Hypothesis& seed) const;
  [[nodiscard]] Candidate optimise(const Candidate& seed,
                                   const std::optional<Candidate>& leader = {}) const;
  [[nodiscard]] std::size_t iterations_needed(const Score& best) const;

  /// Tries the winner's planar twin, and polishes the better of the two until it settles.
  [[nodiscard]] Hypothesis finish(Candidate winner, Random& random) const;

  /// The first half of that: the winner, its twin or a refit on a few of its inliers.
  [[nodiscard]] Candidate escape_false_minima(Candidate winner, Random& random) const;

  /// Of a pose from `finish` with this many inliers.
  [[nodiscard]] PoseCovariance covariance(const Hypothesis& hypothesis, std::size_t inliers,
                                          const Measurements& measured,
                                          double least_noise_px = 0.0) const;

  /// With its score at the inlier threshold.
  [[nodiscard]] Candidate rate(const Hypothesis& hypothesis) const;

  [[nodiscard]] double inlier_share(const Score& score) const;
  [[nodiscard]] bool is_clean(const Score& score) const;

  [[nodiscard]] PolishStage final_stage() const;

 private:
  /// The scale and cutoff are in inlier thresholds.
  [[nodiscard]] Hypothesis polished(const Hypothesis& start, double scale, double cutoff,
                                    int steps) const;

  [[nodiscard]] Hypothesis refit_on_subset(const Hypothesis& start, Random& random) const;
  [[nodiscard]] PolishModel final_model(std::size_t inliers) const;

  const Observations& observations_;
  const MinimalSolver& solver_;
  std::size_t max_iterations_;
  double threshold_px_;
  bool prefers_exact_;
  PolishModel model_;
};

}  // namespace oneac::detail
