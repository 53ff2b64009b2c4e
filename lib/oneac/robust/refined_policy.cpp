#include <oneac/robust/refined_policy.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/robust/twin.hpp>
#include <oneac/robust/verdict.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// With a greater share of inliers, the loss is smooth enough for short cuts.
constexpr double kCleanShare = 0.85;

/// About twice the noise of a refined match, in thresholds.
constexpr double kFinalScale = 0.15;

/// Distinct minima lie tens of degrees apart in direction.
bool share_a_basin(const Pose& a, const Pose& b) {
  return (a.translation - b.translation).norm() < to_radians(5.0) &&
         (a.rotation - b.rotation).norm() < to_radians(0.5);
}

}  // namespace

RefinedPolicy::RefinedPolicy(const Problem& problem, const Observations& observations,
                             std::size_t max_iterations)
    : observations_(observations),
      solver_(problem.solver),
      max_iterations_(max_iterations),
      threshold_px_(problem.options.resolved_threshold_px()),
      prefers_exact_(&problem.solver == &kAutomaticSolver),
      model_{.with_focal = problem.solver.estimates_focal} {
  if (problem.vertical) {
    model_.prior = {*problem.vertical, to_radians(problem.options.vertical_sigma_deg),
                    threshold_px_};
  }
}

bool RefinedPolicy::is_promising(const Score& seed, const Score& best_seed) {
  constexpr double kLeastShare = 0.4;
  return seed.support > kLeastShare * best_seed.support;
}

Score RefinedPolicy::score(const Hypothesis& seed) const {
  // A good seed is still off by pixels: its affinity is noisy, and a planar one has no pitch or
  // roll.
  constexpr double kSeedThreshold = 8.0;
  return observations_.score(seed, kSeedThreshold * threshold_px_, Residual::cheirality);
}

Candidate RefinedPolicy::rate(const Hypothesis& hypothesis) const {
  // A pose that straddles repeated windows gathers many loose inliers. The true one has exact ones.
  constexpr double kTightThreshold = 0.2;
  constexpr double kTightWeight = 0.75;
  Score score = observations_.score(hypothesis, threshold_px_, Residual::cheirality);
  if (prefers_exact_) {
    score.support = std::lerp(
        score.support,
        observations_.score(hypothesis, kTightThreshold * threshold_px_, Residual::cheirality)
            .support,
        kTightWeight);
  }
  return {hypothesis, score};
}

Hypothesis RefinedPolicy::polished(const Hypothesis& start, double scale, double cutoff,
                                   int steps) const {
  return polish(observations_, model_, {scale * threshold_px_, cutoff * threshold_px_, steps},
                start);
}

double RefinedPolicy::inlier_share(const Score& score) const {
  return static_cast<double>(score.inliers) / static_cast<double>(observations_.size());
}

Candidate RefinedPolicy::optimise(const Candidate& seed,
                                  const std::optional<Candidate>& leader) const {
  // A loss that starts wide has one smooth basin, and narrowing it then sheds the outliers. Among
  // many outliers a wide loss can also drag a good seed away, so such a stage is undone.
  constexpr double kTolerableLoss = 0.8;
  constexpr double kWidestScale = 8.0;
  // After the second stage, a seed with under this share of the leader's support never catches up.
  constexpr double kHopelessShare = 0.6;
  const bool has_clean_leader = leader && is_clean(leader->score);
  Candidate best = has_clean_leader ? Candidate{seed.hypothesis} : rate(seed.hypothesis);
  for (const double scale : {kWidestScale, 2.0, 0.5}) {
    const Hypothesis moved = polished(best.hypothesis, scale, 3.0 * scale, 2);
    if (has_clean_leader && share_a_basin(moved.pose, leader->hypothesis.pose)) {
      return *leader;
    }
    const Candidate next = rate(moved);
    best = next.score.support > kTolerableLoss * best.score.support ? next : best;
    if (has_clean_leader && scale < kWidestScale &&
        best.score.support < kHopelessShare * leader->score.support) {
      break;
    }
  }
  if (prefers_exact_ && !has_clean_leader && !is_clean(best.score)) {
    const Candidate exact = rate(polished(best.hypothesis, kFinalScale, 5.0 * kFinalScale, 3));
    best = is_better(exact.score, best.score) ? exact : best;
  }
  return best;
}

std::size_t RefinedPolicy::iterations_needed(const Score& best) const {
  constexpr double kRiskOfMissing = 1e-3;
  // Noise leaves only some samples of inliers near enough to the truth for the polish, and fewer
  // where the solver ignores pitch and roll.
  const double usable_share = solver_.motion == Motion::planar ? 0.25 : 0.35;
  const double success =
      usable_share * std::pow(inlier_share(best), static_cast<double>(solver_.sample_size));
  const double needed = std::log(kRiskOfMissing) / std::log1p(-std::max(success, 1e-12));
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

bool RefinedPolicy::is_clean(const Score& score) const {
  return inlier_share(score) > kCleanShare;
}

Candidate RefinedPolicy::escape_false_minima(Candidate winner, Random& random) const {
  const auto challenge = [&winner](const Candidate& other) {
    winner = is_better(other.score, winner.score) ? other : winner;
  };
  challenge(optimise({planar_twin(observations_, winner.hypothesis, threshold_px_)}, winner));
  if (inlier_share(winner.score) < kCleanShare) {
    // Outliers that fit by chance hold the pose in shallow minima beside the true one. Most small
    // subsets of the inliers are free of them.
    constexpr int kPatience = 3;
    for (int fruitless = 0; fruitless < kPatience;) {
      const double before = winner.score.support;
      challenge(rate(polished(refit_on_subset(winner.hypothesis, random), 0.5, 3.0, 6)));
      fruitless = winner.score.support > 1.01 * before ? 0 : fruitless + 1;
    }
  }
  return winner;
}

PolishModel RefinedPolicy::final_model(std::size_t inliers) const {
  PolishModel model = model_;
  if (model.prior) {
    // Points share the errors of the calibration, so past this many they add little against the
    // prior.
    constexpr double kIndependentPoints = 240.0;
    const double redundancy = std::max(static_cast<double>(inliers) / kIndependentPoints, 1.0);
    model.prior->point_sigma_px *= 0.5 * std::sqrt(redundancy);
  }
  return model;
}

PolishStage RefinedPolicy::final_stage() const {
  constexpr int kMaxSteps = 20;
  return {kFinalScale * threshold_px_, 2.0 * threshold_px_, kMaxSteps};
}

Hypothesis RefinedPolicy::finish(Candidate winner, Random& random) const {
  winner = escape_false_minima(winner, random);
  return polish(observations_, final_model(winner.score.inliers), final_stage(), winner.hypothesis);
}

PoseCovariance RefinedPolicy::covariance(const Hypothesis& hypothesis, std::size_t inliers,
                                         const Measurements& measured,
                                         double least_noise_px) const {
  PolishModel model = final_model(inliers);
  model.least_noise_px = std::max(model.least_noise_px, least_noise_px);
  return polish_covariance(observations_, model, final_stage(), hypothesis, measured);
}

}  // namespace oneac::detail
