#pragma once

#include <oneac/robust/refined_policy.hpp>

namespace oneac::detail {

/// LO-RANSAC over several solvers, for any motion.
///
/// Samples of one correspondence, under planar motion or with the camera upright, go first and
/// often find the pose. Only the general solvers' samples count towards stopping, so an assumption
/// can save time but cannot decide the answer.
class Search {
 public:
  /// `observations` may be a part of the problem's.
  Search(const Problem& problem, const Observations& observations, Random& random);

  /// Until a pose with more inliers than the best, and than `least_inliers`, would have been found
  /// with a confidence of 99.9%, or up to this many samples.
  void run(std::size_t max_samples, std::size_t least_inliers = 0);

  /// Optimises a pose from elsewhere, as it does a sample's.
  void offer(const Candidate& seed);
  /// Offers the other pose that explains the best one's inliers if they lie on a plane.
  void weigh_twin();

  /// The distinct minima that were found, best first.
  [[nodiscard]] const std::vector<Candidate>& minima() const { return minima_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  [[nodiscard]] const RefinedPolicy& policy() const { return policy_; }

 private:
  /// Where samples are drawn from, and how it has gone.
  struct Pool {
    std::vector<std::size_t> members{};  ///< Empty for all the correspondences.
    double inlier_share = 0.0;
    std::size_t pairs_drawn = 0;
    std::size_t fives_drawn = 0;
  };

  void keep(const Candidate& found);
  void play_round(const MinimalSolver& solver, std::size_t count, Pool& pool);
  void weigh_pools(std::size_t least_inliers);
  [[nodiscard]] bool is_clean() const;
  /// How many more five-point samples would reach the confidence. Not above 0 once it is reached.
  [[nodiscard]] double fives_needed() const;

  const Observations& observations_;
  double threshold_px_;
  RefinedPolicy policy_;
  Random& random_;
  Pool all_;
  Pool coherent_;
  double agreeing_share_ = 0.0;  ///< Of the inliers' affinities, with the best pose.
  std::vector<Candidate> minima_;
  double best_seed_support_ = 0.0;
  double weighed_support_ = -1.0;
  std::size_t samples_ = 0;
};

}  // namespace oneac::detail
