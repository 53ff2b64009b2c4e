#include <oneac/robust/depth_search.hpp>

#include <oneac/robust/coherence.hpp>
#include <oneac/robust/depth_polish.hpp>
#include <oneac/robust/stopping.hpp>
#include <oneac/solvers/affine_depth.hpp>
#include <oneac/solvers/three_point_depth.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// An affinity that is off by a hundredth turns its pose about its point by a degree or more, so
/// the other points miss by about this angle. In two dimensions chance seldom comes even so near.
constexpr double kAffineSeedRad = 0.03;
/// Local optimisation pulls in from twice as far.
constexpr double kPullInRad = 2.0 * kAffineSeedRad;
constexpr double kPointSeedThresholds = 4.0;

/// How the search scores and optimises.
struct DepthPolicy {
  const DepthObservations& observations;
  const DepthSearch& search;
  double seed_px;

  [[nodiscard]] static std::size_t round_size() { return 8; }
  [[nodiscard]] std::size_t iterations_needed(const Score& /*best*/) const {
    return search.max_samples;
  }
  [[nodiscard]] static bool is_better(const Score& a, const Score& b) {
    return a.support > b.support;
  }
  [[nodiscard]] static bool is_promising(const Score& seed, const Score& best_seed) {
    constexpr double kLeastShare = 0.7;
    return seed.support > kLeastShare * best_seed.support;
  }
  [[nodiscard]] Score score(const Hypothesis& seed) const {
    return observations.score(seed.pose, seed_px);
  }
  [[nodiscard]] Candidate rate(const Pose& pose) const {
    return {{pose}, observations.score(pose, search.threshold_px)};
  }

  /// Whether a seed is only a rougher form of the leader, which already fits most of its matches.
  [[nodiscard]] bool leads_to(const Candidate& seed, const Candidate& leader) const {
    return observations.angle_between(seed.hypothesis.pose, leader.hypothesis.pose) <
               2.0 * seed_px / observations.plain().camera().fx &&
           2 * leader.score.inliers > seed.score.inliers &&
           is_better(score(leader.hypothesis), seed.score);
  }

  /// A wide loss has one smooth basin, and narrowing it by stages sheds the outliers. It can also
  /// drag a good seed away, and is then undone.
  [[nodiscard]] Candidate optimise(const Candidate& seed,
                                   const std::optional<Candidate>& leader) const {
    constexpr double kNarrowing = 3.0;
    constexpr int kSteps = 2;
    const double focal_px = observations.plain().camera().fx;
    const double threshold_px = search.threshold_px;
    Candidate best = rate(seed.hypothesis.pose);
    if (4 * seed.score.inliers < search.least_inliers || (leader && leads_to(seed, *leader))) {
      return best;
    }
    Pose pose = seed.hypothesis.pose;
    for (double width_px = seed_px;; width_px = std::max(width_px / kNarrowing, threshold_px)) {
      pose = polish_with_depths(observations,
                                {DepthNoise::within(width_px), 2.0 * width_px, kSteps}, pose);
      if (leader &&
          focal_px * observations.angle_between(pose, leader->hypothesis.pose) < 0.25 * width_px) {
        return is_better(best.score, leader->score) ? best : *leader;
      }
      const Candidate moved = rate(pose);
      best = is_better(moved.score, best.score) ? moved : best;
      // What has fewer inliers even at this width will not catch up.
      if (width_px <= threshold_px ||
          (leader && observations.score(pose, width_px).inliers < leader->score.inliers / 2)) {
        return best;
      }
    }
  }
};

/// Which solver draws next, and when to stop.
class DepthSchedule {
 public:
  DepthSchedule(const DepthObservations& observations, const DepthSearch& search)
      : observations_(observations), search_(search) {
    if (!search.solver.is_automatic) {
      add(search.solver);
      return;
    }
    if (!are_points_alone(observations.plain().pixels())) {
      add(kAffineDepthSolver);
    }
    add(kThreePointDepthSolver);
  }

  [[nodiscard]] bool draws_affinities() const {
    return !sources_.empty() && sources_.front().solver->needs_affinities;
  }

  [[nodiscard]] std::optional<Round> operator()(const RansacReport& report) {
    if (sources_.empty() || report.iterations >= search_.max_samples) {
      return std::nullopt;
    }
    if (report.best && report.best->score.support > weighed_support_) {
      weigh(*report.best);
    }
    double log_risk = 0.0;
    for (const Source& source : sources_) {
      log_risk += static_cast<double>(source.drawn) * source.kind.log_miss();
    }
    Source& next = sources_[rounds_++ % sources_.size()];
    if (samples_needed(next.kind, log_risk) <= 0.0) {
      return std::nullopt;
    }
    const std::size_t samples =
        std::min(DepthPolicy::round_size(), search_.max_samples - report.iterations);
    next.drawn += samples;
    return Round{next.solver, samples, next.pool};
  }

 private:
  struct Source {
    const MinimalSolver* solver;
    std::vector<std::size_t> pool;
    SampleKind kind;
    std::size_t drawn = 0;
  };

  /// No more than this share of the samples of inliers is trusted to lead to the pose.
  [[nodiscard]] static double most_usable(const MinimalSolver& solver) {
    return solver.needs_affinities ? 0.5 : 0.8;
  }

  void add(const MinimalSolver& solver) {
    std::vector<std::size_t> pool = observations_.pool_for(solver);
    if (pool.size() >= solver.sample_size) {
      const double share = share_of_pool(search_.least_inliers, pool.size());
      sources_.push_back(
          {&solver, std::move(pool), {solver.sample_size, share, most_usable(solver)}});
    }
  }

  [[nodiscard]] static double share_of_pool(std::size_t count, std::size_t pool) {
    return std::min(static_cast<double>(count) / static_cast<double>(pool), 1.0);
  }

  void weigh(const Candidate& best) {
    weighed_support_ = 1.02 * best.score.support;
    const Pose& pose = best.hypothesis.pose;
    const DepthMeasurements measured =
        observations_.measure(pose, DepthNoise::within(search_.threshold_px));
    const double limit = search_.threshold_px * search_.threshold_px;
    for (Source& source : sources_) {
      std::vector<std::size_t> inliers;
      std::ranges::copy_if(source.pool, std::back_inserter(inliers),
                           [&](std::size_t i) { return measured.squared_px[i] <= limit; });
      source.kind.inlier_share =
          share_of_pool(std::max(inliers.size(), search_.least_inliers), source.pool.size());
      if (source.solver->needs_affinities) {
        source.kind.usable_share =
            std::min(share_pulled_in(inliers, pose), most_usable(*source.solver));
      }
    }
  }

  /// Affinities and gradients can be of any quality, so their worth is measured on the inliers.
  [[nodiscard]] double share_pulled_in(std::span<const std::size_t> inliers,
                                       const Pose& pose) const {
    constexpr std::size_t kEnoughSeeds = 32;
    const Observations& plain = observations_.plain();
    double near = 1.0;  // Laplace's rule of succession.
    double tried = 2.0;
    for (std::size_t k = 0; k < inliers.size(); k += 1 + inliers.size() / kEnoughSeeds) {
      const auto is_near = [&](const Pose& seed) {
        return observations_.angle_between(seed, pose) < kPullInRad;
      };
      const Solutions<Pose, 2> seeds =
          solve_affine_depth(plain.calibrated(inliers[k]), plain.calibrated_depth(inliers[k]));
      near += std::ranges::any_of(seeds, is_near) ? 1.0 : 0.0;
      tried += 1.0;
    }
    return near / tried;
  }

  const DepthObservations& observations_;
  const DepthSearch& search_;
  std::vector<Source> sources_;
  std::size_t rounds_ = 0;
  double weighed_support_ = -1.0;
};

}  // namespace

RansacReport search_with_depths(const DepthObservations& observations, const DepthSearch& search,
                                Random& random) {
  DepthSchedule schedule(observations, search);
  const double seed_px = std::max(
      kPointSeedThresholds * search.threshold_px,
      schedule.draws_affinities() ? kAffineSeedRad * observations.plain().camera().fx : 0.0);
  return ransac_loop(observations.plain(), Vertical(), DepthPolicy{observations, search, seed_px},
                     schedule, random);
}

}  // namespace oneac::detail
