#pragma once

#include <oneac/robust/refined_policy.hpp>

namespace oneac::detail {

/// The sampler of `auto`: which solver draws next, from which matches, and when to stop.
///
/// Samples of one correspondence, under planar motion or with the camera upright, go first and
/// often find the pose. Only the general solvers' samples count towards stopping, so an assumption
/// can save time but cannot decide the answer.
class Schedule {
 public:
  /// It goes on until a pose with more inliers than the best, and than `least_inliers`, would have
  /// been found with a confidence of 99.9%, or up to `max_samples`. It finds the coherent
  /// matches when it needs them, unless they are given.
  Schedule(const Observations& observations, const RefinedPolicy& policy, double threshold_px,
           std::size_t max_samples, std::size_t least_inliers,
           std::span<const std::size_t> coherent);

  [[nodiscard]] std::optional<Round> operator()(const RansacReport& report);

 private:
  /// Where samples are drawn from, and how it has gone.
  struct Pool {
    std::vector<std::size_t> members{};  ///< Empty for all the correspondences.
    double inlier_share = 0.0;
    std::size_t pairs_drawn = 0;
    std::size_t fives_drawn = 0;
  };

  void weigh_pools(const Candidate& best, bool is_clean);
  /// How many more five-point samples would reach the confidence. Not above 0 once it is reached.
  [[nodiscard]] double fives_needed(bool is_clean) const;

  const Observations& observations_;
  const RefinedPolicy& policy_;
  double threshold_px_;
  std::size_t max_samples_;
  std::size_t least_inliers_;
  std::span<const std::size_t> given_coherent_;
  std::size_t draws_ = 0;
  Pool all_;
  Pool coherent_;
  double agreeing_share_ = 0.0;  ///< Of the inliers' affinities, with the best pose.
  double weighed_support_ = -1.0;
};

}  // namespace oneac::detail
