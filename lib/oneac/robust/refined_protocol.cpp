// The refined protocol: search, look for the poses that a search misses, choose, and polish.

#include <oneac/geometry/angles.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/noise.hpp>
#include <oneac/robust/schedule.hpp>
#include <oneac/robust/translation_sign.hpp>
#include <oneac/robust/twin.hpp>
#include <oneac/robust/verdict.hpp>
#include <oneac/robust/voting.hpp>
#include <oneac/solvers/two_affine.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// The distinct local minima of one score, best first.
class Minima {
 public:
  [[nodiscard]] const Candidate& best() const { return all_.front(); }
  [[nodiscard]] const std::vector<Candidate>& all() const { return all_; }

  void add_all(std::span<const Candidate> found) {
    for (const Candidate& candidate : found) {
      add(candidate);
    }
  }

  void add(const Candidate& found) {
    constexpr std::size_t kMostMinima = 6;
    const auto same = std::ranges::find_if(all_, [&](const Candidate& known) {
      const Pose& a = known.hypothesis.pose;
      const Pose& b = found.hypothesis.pose;
      return (a.translation - b.translation).norm() < to_radians(2.0) &&
             (a.rotation - b.rotation).norm() < to_radians(1.0);
    });
    if (same != all_.end()) {
      if (same->score.support >= found.score.support) {
        return;
      }
      all_.erase(same);
    }
    all_.insert(
        std::ranges::upper_bound(all_, found.score, RefinedPolicy::is_better, &Candidate::score),
        found);
    all_.resize(std::min(all_.size(), kMostMinima));
  }

 private:
  std::vector<Candidate> all_;
};

/// The scale of the loss, until the matches' own noise is known. Keypoints often lie on a grid of
/// pixels. Under the noise of that rounding, a sideways step without a turn would win, since it
/// explains exactly every match that stays in its row.
double assumed_noise_px(const Problem& problem) {
  constexpr double kThresholds = 0.25;
  constexpr double kRoundingPx = 0.3;
  return std::max(kThresholds * problem.options.resolved_threshold_px(),
                  has_affinities(problem.observations.pixels()) ? 0.0 : kRoundingPx);
}

/// Points alone need five inliers in one sample, which among 70% of outliers takes thousands.
std::size_t most_samples(const Problem& problem) {
  constexpr std::size_t kWithoutAffinities = 3000;
  return problem.solver.is_automatic && !problem.options.iterations &&
                 !has_affinities(problem.observations.pixels())
             ? kWithoutAffinities
             : problem.options.resolved_iterations();
}

/// Among `observations`, which may be a part of the problem's.
RansacReport search(const Problem& problem, const Observations& observations,
                    std::size_t max_samples, std::size_t least_inliers, Random& random) {
  const RefinedPolicy policy(problem, observations, max_samples, assumed_noise_px(problem));
  if (!problem.solver.is_automatic) {
    return ransac(observations, problem.solver, problem.vertical.value_or(Vertical()), policy,
                  random);
  }
  const auto coherent =
      &observations == &problem.observations ? problem.coherent : std::span<const std::size_t>();
  return ransac_loop(observations, Vertical(), policy,
                     Schedule(observations, policy, problem.options.resolved_threshold_px(),
                              max_samples, least_inliers, coherent),
                     random);
}

RansacReport vote_and_optimise(const Problem& problem, const RefinedPolicy& policy) {
  RansacReport report = vote_on(problem);
  if (report.best) {
    Hypothesis& voted = report.best->hypothesis;
    orient_translation(problem.observations, problem.observations.measure(voted),
                       2.0 * problem.options.resolved_threshold_px(), voted);
    report.best = report.optimised.emplace_back(policy.optimise(*report.best));
  }
  return report;
}

/// A second motion, among the correspondences that the best pose rejects.
std::optional<Candidate> search_the_rest(const Problem& problem, const Candidate& best,
                                         Random& random) {
  constexpr std::size_t kMostSamples = 24;
  const Observations& observations = problem.observations;
  const std::size_t enough = std::max<std::size_t>(best.score.inliers / 5, 8);
  if (observations.size() < best.score.inliers + enough) {
    return std::nullopt;
  }
  const double limit = std::pow(problem.options.resolved_threshold_px(), 2);
  const Measurements measured = observations.measure(best.hypothesis);
  std::vector<std::size_t> rejected;
  for (std::size_t i = 0; i < observations.size(); ++i) {
    if (!(squared_residual(measured, i) <= limit)) {
      rejected.push_back(i);
    }
  }
  const UndistortedMatches rest = observations.subset(std::move(rejected));
  const std::optional<Candidate> second =
      search(problem, Observations(rest), kMostSamples, enough, random).best;
  return second && second->score.inliers >= enough ? second : std::nullopt;
}

/// A wall or a row of trees makes a deep false minimum, and its two poses lead to each other.
void add_second_pose_of_plane(const Problem& problem, const RefinedPolicy& policy, Minima& minima) {
  // Without a dominant plane it explains little. With one it is nearly right as it is.
  constexpr double kLeastShare = 0.3;
  constexpr int kSteps = 8;
  const Candidate other = policy.rate(second_pose_of_plane(
      problem.observations, minima.best().hypothesis, problem.options.resolved_threshold_px()));
  if (other.score.support > kLeastShare * minima.best().score.support) {
    minima.add(policy.settle(other.hypothesis, kSteps));
  }
}

/// The matches that a pose explains or nearly does.
std::vector<std::size_t> near_inliers(const Problem& problem, const Measurements& measured) {
  return inliers_of(measured, 2.0 * problem.options.resolved_threshold_px());
}

/// Inner RANSAC. A search stops at the first pose with enough inliers, which may straddle a
/// repeated pattern. Samples of those inliers lead out of that.
void add_resamples(const Problem& problem, const RefinedPolicy& policy, Minima& minima,
                   Random& random) {
  constexpr std::size_t kSamples = 64;
  constexpr std::size_t kRound = 4;
  const std::vector<std::size_t> pool =
      near_inliers(problem, problem.observations.measure(minima.best().hypothesis));
  const auto next_round = [&](const RansacReport& report) {
    return report.iterations < kSamples && pool.size() > kVerdict.free_inliers
               ? std::optional(Round{&kAutomaticSolver, kRound, pool})
               : std::nullopt;
  };
  minima.add_all(ransac_loop(problem.observations, {}, policy, next_round, random).optimised);
}

void add_refits(const RefinedPolicy& policy, Minima& minima, Random& random) {
  constexpr int kPatience = 3;
  constexpr int kSteps = 6;
  constexpr double kLeastGain = 1.01;
  for (int fruitless = 0; fruitless < kPatience;) {
    const double before = minima.best().score.support;
    minima.add(policy.settle(policy.refit_on_subset(minima.best().hypothesis, random), kSteps));
    fruitless = minima.best().score.support > kLeastGain * before ? 0 : fruitless + 1;
  }
}

/// Of the inliers of a pose.
struct Spread {
  double noise_px = 0.0;
  double parallax_px = 0.0;
};

Spread spread_of(const Problem& problem, const Hypothesis& hypothesis) {
  constexpr double kLeastThresholds = 0.15;  // About twice the noise of an aligned patch.
  const Measurements measured = problem.observations.measure(hypothesis);
  const std::vector<std::size_t> near = near_inliers(problem, measured);
  return {std::max(kLeastThresholds * problem.options.resolved_threshold_px(),
                   noise_among(measured, near)),
          typical_size(measured.parallax_px, near)};
}

/// The vertical's final weight, and a bound on a point's pull only well beyond the pair's parallax.
PolishModel final_model(const Problem& problem, PolishModel model, const Spread& spread,
                        std::size_t inliers) {
  constexpr double kLongPerMedian = 3.0;
  model.long_parallax_rad =
      std::max(PolishModel().long_parallax_rad,
               kLongPerMedian * spread.parallax_px / problem.observations.camera().fx);
  if (model.prior) {
    // Points share the errors of the calibration, so past this many they add little against the
    // prior.
    constexpr double kIndependentPoints = 240.0;
    const double redundancy = std::max(static_cast<double>(inliers) / kIndependentPoints, 1.0);
    model.prior->point_sigma_px *= 0.5 * std::sqrt(redundancy);
  }
  return model;
}

/// Without `minima` if no sample had a solution.
Fit fit_pose(const Problem& problem, Random& random) {
  constexpr int kFinalSteps = 20;
  const Observations& observations = problem.observations;
  const RefinedPolicy rough(problem, observations, 0, assumed_noise_px(problem));
  const RansacReport report = problem.options.mode == Mode::voting
                                  ? vote_and_optimise(problem, rough)
                                  : search(problem, observations, most_samples(problem), 0, random);
  if (!report.best) {
    return {.iterations = report.iterations};
  }
  Minima found;
  found.add_all(report.optimised);
  const std::optional<Candidate> second = search_the_rest(problem, found.best(), random);
  if (second) {
    found.add(rough.optimise(*second, found.best()));
  }
  add_second_pose_of_plane(problem, rough, found);

  // The search's poses are compared again at the noise that the matches really have.
  const Spread spread = spread_of(problem, found.best().hypothesis);
  const RefinedPolicy policy(problem, observations, 0, spread.noise_px);
  Minima minima;
  for (const Candidate& candidate : found.all()) {
    minima.add(policy.rate(candidate.hypothesis));
  }
  if (!policy.is_clean(minima.best().score)) {
    if (problem.solver.is_automatic && !has_affinities(observations.pixels())) {
      add_resamples(problem, policy, minima, random);
    }
    add_refits(policy, minima, random);
  }

  Fit fit{.model = final_model(problem, policy.model(), spread, minima.best().score.inliers),
          .stage = {policy.stage().loss_scale_px, policy.stage().cutoff_px, kFinalSteps},
          .minima = minima.all(),
          .iterations = report.iterations};
  if (second) {  // As it was found: optimised on all matches, it may have straddled both motions.
    fit.minima.push_back(policy.rate(second->hypothesis));
  }
  fit.hypothesis = polish(observations, fit.model, fit.stage, minima.best().hypothesis);
  // With little parallax the loss is nearly flat, and a polish may slide until the points are
  // behind the cameras.
  constexpr double kLeastKeptShare = 0.85;
  if (static_cast<double>(policy.rate(fit.hypothesis).score.inliers) <
      kLeastKeptShare * static_cast<double>(minima.best().score.inliers)) {
    fit.hypothesis = minima.best().hypothesis;
  }
  return fit;
}

}  // namespace

Estimate estimate_refined(const Problem& problem) {
  const Observations& observations = problem.observations;
  // So few points fit many poses, and only their affinities can choose.
  if (problem.solver.is_automatic && observations.size() < kVerdict.free_inliers &&
      !are_points_alone(observations.pixels())) {
    if (Estimate few =
            estimate_refined({observations, kTwoAffineSolver, std::nullopt, problem.options});
        few.status == Status::ok) {
      return few;
    }
  }
  const double given_px = problem.options.resolved_threshold_px();
  const WorkingThreshold threshold(observations, given_px);
  EstimatorOptions options = problem.options;
  options.threshold_px = threshold.first_px();
  const Problem own{observations, problem.solver,         problem.vertical,
                    options,      problem.has_many_fixed, problem.coherent};
  Random random(options.seed);
  Fit fit = fit_pose(own, random);
  if (const double final_px = fit.minima.empty()
                                  ? given_px
                                  : threshold.final_px(fit.hypothesis, fit.stage.loss_scale_px);
      final_px != options.threshold_px) {
    const std::size_t earlier = fit.iterations;
    options.threshold_px = final_px;
    fit = fit_pose(own, random);
    fit.iterations += earlier;
  }
  if (fit.minima.empty()) {
    return judge_without_pose(own, fit.iterations, random);
  }
  fit.magnification = std::max(options.resolved_threshold_px() / std::max(given_px, 1.0), 1.0);
  Estimate estimate = judge(own, fit, random);
  if (options.threshold_px != given_px && estimate.has_translation()) {
    estimate.inliers = inliers_of(observations.measure(fit.hypothesis), given_px);
  }
  return estimate;
}

}  // namespace oneac::detail
