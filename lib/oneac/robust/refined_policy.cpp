#include <oneac/robust/refined_policy.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/robust/shuffled.hpp>
#include <oneac/robust/stopping.hpp>
#include <oneac/robust/thresholds.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// A good seed is still off by pixels, since its sample is noisy. A planar one has no pitch or
/// roll.
constexpr double kSeedThresholds = 4.0;
constexpr double kPlanarSeedThresholds = 8.0;
/// So many of the loss's scales off, a point is an outlier whatever the threshold.
constexpr double kCutoffScales = 4.5;
/// A seed with under this share of the best seed's support is not worth optimising, if other
/// solvers draw too. A solver alone may assume what does not hold, and its best seed then says
/// little.
constexpr double kPromisingShare = 0.5;

Candidate better_of(const Candidate& first, const Candidate& second) {
  return RefinedPolicy::is_better(second.score, first.score) ? second : first;
}

/// Distinct minima lie tens of degrees apart in direction.
bool share_a_basin(const Pose& a, const Pose& b) {
  return (a.translation - b.translation).norm() < to_radians(5.0) &&
         (a.rotation - b.rotation).norm() < to_radians(0.5);
}

}  // namespace

RefinedPolicy::RefinedPolicy(const Problem& problem, const Observations& observations,
                             std::size_t max_iterations, double noise_px)
    : observations_(observations),
      solver_(problem.solver),
      max_iterations_(max_iterations),
      threshold_px_(problem.options.resolved_threshold_px()),
      seed_px_((solver_.motion == Motion::planar ? kPlanarSeedThresholds : kSeedThresholds) *
               threshold_px_),
      promising_share_(solver_.is_automatic ? kPromisingShare : 0.0),
      model_{.with_focal = problem.solver.estimates_focal, .long_parallax_rad = INFINITY},
      stage_{noise_px, std::max(threshold_px_, kCutoffScales * noise_px)} {
  if (problem.vertical) {
    model_.prior = {*problem.vertical, to_radians(problem.options.vertical_sigma_deg),
                    threshold_px_};
  }
}

const ShuffledPoints& RefinedPolicy::shuffled() const {
  if (!shuffled_) {
    shuffled_ = std::make_shared<const ShuffledPoints>(observations_);
  }
  return *shuffled_;
}

bool RefinedPolicy::is_promising(const Score& seed, const Score& best_seed) const {
  return seed.support >= promising_share_ * best_seed.support;
}

Score RefinedPolicy::score(const Hypothesis& seed, const Score& of_round,
                           const Score& of_all) const {
  return shuffled().score(seed, seed_px_,
                          std::max(of_round.support, promising_share_ * of_all.support));
}

Candidate RefinedPolicy::rate(const Hypothesis& hypothesis) const {
  const ScoreSums sums = rate_points(
      observations_.columns(), observations_.model(hypothesis), static_cast<float>(threshold_px_),
      static_cast<float>(stage_.loss_scale_px), static_cast<float>(stage_.cutoff_px));
  return {hypothesis, {static_cast<std::size_t>(sums.inliers), sums.support}};
}

Candidate RefinedPolicy::settle(const Hypothesis& hypothesis, int steps) const {
  return rate(
      polish(observations_, model_, {stage_.loss_scale_px, stage_.cutoff_px, steps}, hypothesis));
}

double RefinedPolicy::inlier_share(const Score& score) const {
  return static_cast<double>(score.inliers) / static_cast<double>(observations_.size());
}

bool RefinedPolicy::is_clean(const Score& score) const {
  return inlier_share(score) > kVerdict.few_outliers_share;
}

Candidate RefinedPolicy::optimise(const Candidate& seed,
                                  const std::optional<Candidate>& leader) const {
  // A wide loss has one smooth basin, and narrowing it then sheds the outliers. Among many outliers
  // it can also drag a good seed away, and is then undone.
  constexpr int kSteps = 3;
  const PolishStage wide{0.6 * seed_px_, 2.0 * seed_px_, kSteps};
  // On a clean pair, later seeds only check for another basin, which a part of the points shows.
  const bool is_check = leader && is_clean(leader->score);
  const Hypothesis moved = is_check ? shuffled().polish(model_, wide, seed.hypothesis, seed.score)
                                    : polish(observations_, model_, wide, seed.hypothesis);
  if (is_check && share_a_basin(moved.pose, leader->hypothesis.pose)) {
    return *leader;
  }
  Candidate best = better_of(rate(moved), rate(seed.hypothesis));
  // A seed with under this share of the leader's support never catches up.
  constexpr double kHopelessShare = 0.6;
  if (leader && best.score.support < kHopelessShare * leader->score.support) {
    return best;
  }
  return better_of(settle(best.hypothesis, kSteps), best);
}

std::size_t RefinedPolicy::iterations_needed(const Score& best) const {
  // Fewer samples are usable where the solver ignores pitch and roll.
  const double needed = samples_needed(
      {solver_.sample_size, inlier_share(best), solver_.motion == Motion::planar ? 0.25 : 0.35});
  return static_cast<std::size_t>(
      std::ceil(std::min(needed, static_cast<double>(max_iterations_))));
}

Hypothesis RefinedPolicy::refit_on_subset(const Hypothesis& start, Random& random) const {
  constexpr std::size_t kSubsetSize = 16;
  const Measurements measured = observations_.measure(start);
  std::vector<std::size_t> subset;
  for (std::size_t draw = 0; draw < 40 * kSubsetSize && subset.size() < kSubsetSize; ++draw) {
    const std::size_t index = random.index(observations_.size());
    if (squared_residual(measured, index) < threshold_px_ * threshold_px_) {
      subset.push_back(index);
    }
  }
  return polish(Observations(observations_.subset(std::move(subset))), model_,
                {threshold_px_, 8.0 * threshold_px_, 3}, start);
}

}  // namespace oneac::detail
