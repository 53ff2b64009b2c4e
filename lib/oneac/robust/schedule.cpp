#include <oneac/robust/schedule.hpp>

#include <oneac/robust/coherence.hpp>
#include <oneac/robust/stopping.hpp>
#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/two_affine.hpp>
#include <oneac/solvers/vertical.hpp>

namespace oneac {

constinit const MinimalSolver kAutomaticSolver{
    .sample_size = 5,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& /*vertical*/,
                Hypotheses& found) { append(solve_five_point(sample.first<5>()), found); },
    .is_automatic = true};

namespace detail {
namespace {

struct Draw {
  const MinimalSolver* solver;
  std::size_t samples;
  bool is_guided;  ///< It draws from the coherent matches, if there are enough.
};

/// All that a car's clean matches need.
constexpr std::array<Draw, 2> kOpening{{{&kPlanarSolver, 6, false}, {&kAutomaticSolver, 2, false}}};

/// Repeated after that. The draws that need affinities get a few chances, and more only if the
/// affinities agree with the best pose.
constexpr std::array<Draw, 12> kCycle{{{&kVerticalSolver, 6, true},
                                       {&kTwoAffineSolver, 6, true},
                                       {&kAutomaticSolver, 4, true},
                                       {&kPlanarSolver, 6, true},
                                       {&kTwoAffineSolver, 6, true},
                                       {&kAutomaticSolver, 4, true},
                                       {&kVerticalSolver, 6, true},
                                       {&kTwoAffineSolver, 6, true},
                                       {&kAutomaticSolver, 4, true},
                                       {&kPlanarSolver, 6, false},
                                       {&kTwoAffineSolver, 6, false},
                                       {&kAutomaticSolver, 4, false}}};

/// With no samples if its solver has had its chances.
Draw draw_at(std::size_t count, bool has_good_affinities) {
  if (count < kOpening.size()) {
    return kOpening.at(count);
  }
  const std::size_t cycles = (count - kOpening.size()) / kCycle.size();
  Draw draw = kCycle.at((count - kOpening.size()) % kCycle.size());
  const std::size_t size = draw.solver->sample_size;
  if ((size == 1 && cycles >= 1) || (size == 2 && cycles >= 2 && !has_good_affinities)) {
    draw.samples = 0;
  }
  return draw;
}

}  // namespace

Schedule::Schedule(const Observations& observations, const RefinedPolicy& policy,
                   double threshold_px, std::size_t max_samples, std::size_t least_inliers,
                   std::span<const std::size_t> coherent)
    : observations_(observations),
      policy_(policy),
      threshold_px_(threshold_px),
      max_samples_(max_samples),
      least_inliers_(least_inliers),
      given_coherent_(coherent) {}

void Schedule::weigh_pools(const Candidate& best, bool is_clean) {
  constexpr std::size_t kEnoughAffinities = 32;
  all_.inlier_share = static_cast<double>(std::max(best.score.inliers, least_inliers_)) /
                      static_cast<double>(observations_.size());
  if (best.score.inliers == 0 || is_clean || best.score.support <= weighed_support_) {
    return;
  }
  weighed_support_ = 1.02 * best.score.support;
  const Measurements measured = observations_.measure(best.hypothesis);
  const auto is_inlier = [&](std::size_t i) {
    return squared_residual(measured, i) <= threshold_px_ * threshold_px_;
  };
  coherent_.inlier_share =
      static_cast<double>(std::ranges::count_if(coherent_.members, is_inlier)) /
      static_cast<double>(std::max<std::size_t>(coherent_.members.size(), 1));
  const Eigen::Matrix3d essential = essential_matrix(best.hypothesis.pose);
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

double Schedule::fives_needed(bool is_clean) const {
  constexpr double kUsablePairs = 0.25;
  // With few outliers the loss is smooth, and nearly any sample of inliers will do.
  const auto fives_of = [is_clean](const Pool& pool) {
    return SampleKind{5, pool.inlier_share, is_clean ? 0.95 : 0.8};
  };
  double log_risk = 0.0;
  for (const Pool* pool : {&all_, &coherent_}) {
    const SampleKind pairs{2, pool->inlier_share * agreeing_share_, kUsablePairs};
    log_risk += static_cast<double>(pool->fives_drawn) * fives_of(*pool).log_miss() +
                static_cast<double>(pool->pairs_drawn) * pairs.log_miss();
  }
  return samples_needed(fives_of(all_), log_risk);
}

std::optional<Round> Schedule::operator()(const RansacReport& report) {
  constexpr std::size_t kLeastCoherent = 10;
  constexpr double kGoodAffinities = 0.3;
  const Candidate best = report.best.value_or(Candidate());
  const bool is_clean = policy_.is_clean(best.score);
  if (draws_ == kOpening.size() && !is_clean) {
    coherent_.members = given_coherent_.empty()
                            ? coherent_matches(observations_.pixels())
                            : std::vector(given_coherent_.begin(), given_coherent_.end());
    coherent_.members.resize(coherent_.members.size() < kLeastCoherent ? 0
                                                                       : coherent_.members.size());
    weighed_support_ = -1.0;
  }
  weigh_pools(best, is_clean);
  const double needed = fives_needed(is_clean);
  if (report.iterations >= max_samples_ || needed <= 0.0) {
    return std::nullopt;
  }
  const bool has_good_affinities = agreeing_share_ > kGoodAffinities;
  Draw draw{&kAutomaticSolver, static_cast<std::size_t>(std::ceil(needed)), false};
  if (!is_clean) {
    do {
      draw = draw_at(draws_++, has_good_affinities);
    } while (draw.samples == 0);
  }
  if (draw.solver->sample_size > observations_.size()) {
    return std::nullopt;
  }
  Pool& pool = draw.is_guided && !coherent_.members.empty() ? coherent_ : all_;
  const std::size_t samples = std::min(draw.samples, max_samples_ - report.iterations);
  pool.pairs_drawn += draw.solver->sample_size == 2 ? samples : 0;
  pool.fives_drawn += draw.solver->sample_size == 5 ? samples : 0;
  return Round{draw.solver, samples, pool.members};
}

}  // namespace detail
}  // namespace oneac
