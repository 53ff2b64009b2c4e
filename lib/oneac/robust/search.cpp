#include <oneac/robust/search.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/polish.hpp>
#include <oneac/robust/twin.hpp>
#include <oneac/robust/verdict.hpp>
#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/two_affine.hpp>
#include <oneac/solvers/vertical.hpp>

namespace oneac::detail {
namespace {

bool is_same_minimum(const Pose& a, const Pose& b) {
  return (a.translation - b.translation).norm() < to_radians(2.0) &&
         (a.rotation - b.rotation).norm() < to_radians(1.0);
}

}  // namespace

Search::Search(const Problem& problem, const Observations& observations, Random& random)
    : observations_(observations),
      threshold_px_(problem.options.resolved_threshold_px()),
      policy_({observations, kAutomaticSolver, std::nullopt, problem.options}, observations, 0),
      random_(random) {}

void Search::offer(const Candidate& seed) {
  keep(policy_.optimise(seed, minima_.empty() ? std::nullopt : std::optional(minima_[0])));
}

void Search::weigh_twin() {
  // Without a dominant plane the twin explains little. With one it is nearly right as it is, and
  // the wide loss of `offer` might drag it away.
  constexpr double kPlaneShare = 0.3;
  const Candidate twin =
      policy_.rate(exact_planar_twin(observations_, minima_[0].hypothesis, threshold_px_));
  const bool has_plane = twin.score.support > kPlaneShare * minima_[0].score.support;
  offer({planar_twin(observations_, minima_[0].hypothesis, threshold_px_)});
  if (has_plane) {
    offer(twin);
    keep(policy_.rate(
        polish(observations_, {}, {0.5 * threshold_px_, 3.0 * threshold_px_, 8}, twin.hypothesis)));
  }
  // A few points off the plane decide, and a close second may not have reached them yet.
  constexpr double kCloseShare = 0.8;
  if (minima_.size() > 1 && minima_[1].score.support > kCloseShare * minima_[0].score.support) {
    offer(Candidate(minima_[1]));
  }
}

void Search::keep(const Candidate& found) {
  constexpr std::size_t kMaxMinima = 6;
  const auto same = std::ranges::find_if(minima_, [&](const Candidate& known) {
    return is_same_minimum(known.hypothesis.pose, found.hypothesis.pose);
  });
  if (same == minima_.end()) {
    minima_.push_back(found);
  } else if (found.score.support > same->score.support) {
    *same = found;
  }
  std::ranges::stable_sort(minima_, RefinedPolicy::is_better, &Candidate::score);
  minima_.resize(std::min(minima_.size(), kMaxMinima));
}

void Search::play_round(const MinimalSolver& solver, std::size_t count, Pool& pool) {
  const std::size_t size = pool.members.empty() ? observations_.size() : pool.members.size();
  if (size < solver.sample_size) {
    samples_ += count;
    return;
  }
  static const Vertical upright;
  std::optional<Candidate> seed;
  Hypotheses found;
  for (std::size_t drawn = 0; drawn < count; ++drawn) {
    solve_random_sample(observations_, solver, upright, random_, found, pool.members);
    for (const Hypothesis& hypothesis : found) {
      if (const Score score = policy_.score(hypothesis);
          !seed || score.support > seed->score.support) {
        seed = {hypothesis, score};
      }
    }
  }
  samples_ += count;
  pool.pairs_drawn += solver.sample_size == 2 ? count : 0;
  pool.fives_drawn += solver.sample_size == 5 ? count : 0;
  if (seed && RefinedPolicy::is_promising(seed->score, {.support = best_seed_support_})) {
    best_seed_support_ = std::max(best_seed_support_, seed->score.support);
    offer(*seed);
  }
}

void Search::weigh_pools(std::size_t least_inliers) {
  constexpr std::size_t kEnoughAffinities = 32;
  const Score best = minima_.empty() ? Score() : minima_[0].score;
  all_.inlier_share = static_cast<double>(std::max(best.inliers, least_inliers)) /
                      static_cast<double>(observations_.size());
  if (minima_.empty() || policy_.is_clean(best) || best.support <= weighed_support_) {
    return;
  }
  weighed_support_ = 1.02 * best.support;
  const Measurements measured = observations_.measure(minima_[0].hypothesis);
  const auto is_inlier = [&](std::size_t i) {
    return squared_residual(measured, i) <= threshold_px_ * threshold_px_;
  };
  coherent_.inlier_share =
      static_cast<double>(std::ranges::count_if(coherent_.members, is_inlier)) /
      static_cast<double>(std::max<std::size_t>(coherent_.members.size(), 1));
  const Eigen::Matrix3d essential = essential_matrix(minima_[0].hypothesis.pose);
  double agreeing = 0.0;
  std::size_t tried = 0;
  for (std::size_t i = 0; i < observations_.size() && tried < kEnoughAffinities; ++i) {
    if (is_inlier(i)) {
      ++tried;
      agreeing += affinity_agrees(observations_.calibrated(i), essential) ? 1.0 : 0.0;
    }
  }
  agreeing_share_ = agreeing / static_cast<double>(std::max<std::size_t>(tried, 1));
}

bool Search::is_clean() const {
  return !minima_.empty() && policy_.is_clean(minima_[0].score);
}

double Search::fives_needed() const {
  // Noise leaves only some samples of inliers near enough to the truth for the polish. With few
  // outliers the loss is smooth, and nearly any is.
  constexpr double kRiskOfMissing = 1e-3;
  constexpr double kUsablePairs = 0.25;
  const double usable_fives = is_clean() ? 0.95 : 0.8;
  const auto log_miss = [](double usable, double share, int size) {
    return std::log1p(-usable * std::pow(std::clamp(share, 1e-3, 1.0), size));
  };
  double log_risk = 0.0;
  for (const Pool* pool : {&all_, &coherent_}) {
    log_risk +=
        static_cast<double>(pool->fives_drawn) * log_miss(usable_fives, pool->inlier_share, 5) +
        static_cast<double>(pool->pairs_drawn) *
            log_miss(kUsablePairs, pool->inlier_share * agreeing_share_, 2);
  }
  return (std::log(kRiskOfMissing) - log_risk) / log_miss(usable_fives, all_.inlier_share, 5);
}

void Search::run(std::size_t max_samples, std::size_t least_inliers) {
  constexpr std::size_t kLeastCoherent = 10;
  // Each round's best is optimised. Cheap samples come in larger rounds, and are given up if they
  // have had their chance, or the affinities prove poor.
  constexpr std::size_t kCheapRound = 6;
  constexpr std::size_t kFivesRound = 4;
  constexpr std::size_t kRoundsOfOne = 4;
  constexpr std::size_t kRoundsOfTwo = 8;
  constexpr double kGoodAffinities = 0.3;
  const auto goes_on = [&] {
    weigh_pools(least_inliers);
    return samples_ < max_samples && fives_needed() > 0.0;
  };
  const auto play = [&](const MinimalSolver& solver, std::size_t count, Pool& pool) {
    if (!is_clean() && goes_on()) {
      play_round(solver, std::min(count, max_samples - samples_), pool);
    }
  };
  play(kPlanarSolver, kCheapRound, all_);
  play(kFivePointSolver, kFivesRound / 2, all_);
  if (!is_clean()) {
    coherent_.members = coherent_matches(observations_.pixels());
    coherent_.members.resize(coherent_.members.size() < kLeastCoherent ? 0
                                                                       : coherent_.members.size());
    weighed_support_ = -1.0;
  }
  for (std::size_t round = 0; goes_on(); ++round) {
    Pool& pool = coherent_.members.empty() || round % 4 == 3 ? all_ : coherent_;
    if (round < kRoundsOfOne) {
      play(round % 2 == 0 ? kVerticalSolver : kPlanarSolver, kCheapRound, pool);
    }
    if (round < kRoundsOfTwo || agreeing_share_ > kGoodAffinities) {
      play(kTwoAffineSolver, kCheapRound, pool);
    }
    play(kFivePointSolver, kFivesRound, pool);
    if (is_clean() && goes_on()) {
      play_round(
          kFivePointSolver,
          std::min(static_cast<std::size_t>(std::ceil(fives_needed())), max_samples - samples_),
          all_);
    }
  }
}

}  // namespace oneac::detail
