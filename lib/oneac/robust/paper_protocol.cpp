#include <oneac/robust/depth_verdict.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>
#include <oneac/robust/thresholds.hpp>
#include <oneac/robust/translation_sign.hpp>
#include <oneac/robust/voting.hpp>

#include <cmath>
#include <tuple>

namespace oneac::detail {
namespace {

template <class Scorer>
struct PaperPolicy {
  Scorer score;
  std::size_t iterations;

  [[nodiscard]] std::size_t round_size() const { return iterations; }
  [[nodiscard]] std::size_t iterations_needed(const Score& /*best*/) const { return iterations; }
  /// Many hypotheses tie on the count, and then the smaller residuals win.
  [[nodiscard]] static bool is_better(const Score& a, const Score& b) {
    return std::tie(a.inliers, a.support) > std::tie(b.inliers, b.support);
  }
  [[nodiscard]] static bool is_promising(const Score& /*seed*/, const Score& /*best_seed*/) {
    return true;
  }
  [[nodiscard]] static Candidate optimise(const Candidate& seed,
                                          const std::optional<Candidate>& /*best*/) {
    return seed;
  }
};

Estimate estimate_in_metres(const Problem& problem) {
  const DepthObservations observations(problem.observations);
  const std::vector<std::size_t> pool = observations.pool_for(problem.solver);
  if (pool.size() < problem.solver.sample_size) {
    return {.status = Status::sparse};
  }
  const double threshold_px = problem.options.resolved_threshold_px();
  const auto score = [&](const Hypothesis& hypothesis) {
    return observations.score(hypothesis.pose, threshold_px);
  };
  Random random(problem.options.seed);
  const RansacReport report = ransac(
      problem.observations, problem.solver, Vertical(),
      PaperPolicy<decltype(score)>{score, problem.options.resolved_iterations()}, random, pool);
  if (!report.best) {
    return {.status = Status::degenerate, .iterations = report.iterations};
  }
  const Pose& pose = report.best->hypothesis.pose;
  const DepthMeasurements measured = observations.measure(pose, DepthNoise::within(threshold_px));
  Estimate estimate = to_metric_estimate(
      pose, typical_size(measured.parallax_px, pool) < kVerdict.still_px, report.iterations);
  estimate.inliers = measured.within(threshold_px);
  return estimate;
}

}  // namespace

Estimate estimate_as_paper(const Problem& problem) {
  if (problem.solver.solve_with_depths != nullptr) {
    return estimate_in_metres(problem);
  }
  const Observations& observations = problem.observations;
  const Vertical vertical = problem.vertical.value_or(Vertical());
  const double threshold_px = problem.options.resolved_threshold_px();
  const auto score = [&](const Hypothesis& hypothesis) {
    return observations.score(hypothesis, threshold_px, Residual::sampson);
  };
  Random random(problem.options.seed);
  const RansacReport report =
      problem.options.mode == Mode::voting
          ? vote_on(problem)
          : ransac(observations, problem.solver, vertical,
                   PaperPolicy<decltype(score)>{score, problem.options.resolved_iterations()},
                   random);
  if (!report.best) {
    return {.status = Status::degenerate, .iterations = report.iterations};
  }

  Hypothesis best = report.best->hypothesis;
  const Measurements measured = observations.measure(best);
  orient_translation(observations, measured, threshold_px, best);
  Estimate estimate = to_estimate(problem, best, report.iterations);
  for (std::size_t i = 0; i < observations.size(); ++i) {
    if (std::abs(measured.distance_px[i]) <= threshold_px) {
      estimate.inliers.push_back(i);
    }
  }
  return estimate;
}

}  // namespace oneac::detail
