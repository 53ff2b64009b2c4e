#include <oneac/robust/protocols.hpp>
#include <oneac/robust/refined_policy.hpp>
#include <oneac/robust/standstill.hpp>
#include <oneac/robust/verdict.hpp>
#include <oneac/robust/voting.hpp>

#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

RansacReport search(const Problem& problem, const RefinedPolicy& policy, Random& random) {
  const Vertical vertical = problem.vertical.value_or(Vertical());
  if (problem.options.mode == Mode::ransac) {
    return ransac(problem.observations, problem.solver, vertical, policy, random);
  }
  RansacReport report = vote(problem.observations, problem.solver, vertical);
  if (report.best) {
    Hypothesis& voted = report.best->hypothesis;
    orient_translation(problem.observations.measure(voted),
                       2.0 * problem.options.resolved_threshold_px(), voted.pose);
    report.best = policy.optimise(*report.best);
  }
  return report;
}

/// A second motion among the correspondences that the pose rejects, polished on all of them. A pose
/// can straddle two motions, so the rival may turn out to own many of its inliers too.
std::optional<Candidate> find_rival(const Problem& problem, const RefinedPolicy& policy,
                                    const Measurements& measured, Random& random) {
  constexpr std::size_t kMaxIterations = 36;
  const double threshold_px = problem.options.resolved_threshold_px();
  const std::size_t enough = std::max<std::size_t>(problem.observations.size() / 10, 10);
  std::vector<std::size_t> rejected;
  for (std::size_t i = 0; i < problem.observations.size(); ++i) {
    if (squared_residual(measured, i) > threshold_px * threshold_px) {
      rejected.push_back(i);
    }
  }
  if (rejected.size() < enough) {
    return std::nullopt;
  }
  const UndistortedMatches others = problem.observations.subset(std::move(rejected));
  const Observations rest(others);
  const RansacReport report = ransac(rest, problem.solver, problem.vertical.value_or(Vertical()),
                                     RefinedPolicy(problem, rest, kMaxIterations), random);
  if (!report.best || report.best->score.inliers < enough) {
    return std::nullopt;
  }
  const Candidate rival = policy.optimise(*report.best);
  return rest.score(rival.hypothesis, threshold_px, Residual::cheirality).inliers >= enough
             ? std::optional(rival)
             : std::nullopt;
}

double median_distance_px(const Measurements& measured, std::span<const std::size_t> inliers) {
  std::vector<float> distances;
  distances.reserve(inliers.size());
  for (const std::size_t i : inliers) {
    distances.push_back(std::abs(measured.distance_px[i]));
  }
  const auto middle = distances.begin() + std::ssize(distances) / 2;
  std::nth_element(distances.begin(), middle, distances.end());
  return *middle;
}

Estimate at_rest(Standstill still, std::size_t iterations) {
  return {Status::stationary, {still.rotation}, std::move(still.points), std::nullopt, iterations};
}

/// Exact data without parallax leaves a solver nothing to find.
Estimate without_solution(const Problem& problem, std::size_t iterations, Random& random) {
  std::vector<std::size_t> all(problem.observations.size());
  std::iota(all.begin(), all.end(), 0);
  const std::optional<Standstill> still =
      find_standstill(problem.observations, all, 1.0, 0.0, random);
  return still && still->is_majority
             ? at_rest(*still, iterations)
             : Estimate{.status = Status::degenerate, .iterations = iterations};
}

}  // namespace

Estimate estimate_refined(const Problem& problem) {
  // A second motion with this share of the first one's support might be the background's.
  constexpr double kAmbiguousShare = 1.0 / 3.0;
  const Observations& observations = problem.observations;
  const double threshold_px = problem.options.resolved_threshold_px();
  const RefinedPolicy policy(problem, observations, problem.options.resolved_iterations());
  Random random(problem.options.seed);
  const RansacReport report = search(problem, policy, random);
  if (!report.best) {
    return without_solution(problem, report.iterations, random);
  }
  Candidate best = policy.rate(policy.finish(*report.best, random));
  Measurements measured = observations.measure(best.hypothesis);
  std::optional<Candidate> rival = find_rival(problem, policy, measured, random);
  if (rival && RefinedPolicy::is_better(rival->score, best.score)) {
    best = policy.rate(policy.finish(*rival, random));
    measured = observations.measure(best.hypothesis);
    rival = find_rival(problem, policy, measured, random);
  }
  if (!beats_chance(measured, threshold_px)) {
    return {.status = Status::inconsistent, .iterations = report.iterations};
  }

  Estimate estimate = to_estimate(problem, best.hypothesis, report.iterations);
  estimate.inliers.reserve(observations.size());
  for (std::size_t i = 0; i < observations.size(); ++i) {
    if (squared_residual(measured, i) <= threshold_px * threshold_px) {
      estimate.inliers.push_back(i);
    }
  }
  const std::optional<Standstill> still =
      find_standstill(observations, estimate.inliers, best.hypothesis.focal,
                      median_distance_px(measured, estimate.inliers), random);
  if (still && still->is_majority) {
    return at_rest(*still, report.iterations);
  }
  estimate.status = judge_few_inliers(observations, best.hypothesis, estimate.inliers);
  if (estimate.status == Status::sparse) {
    return {.status = Status::sparse, .iterations = report.iterations};
  }
  if (still || (rival && rival->score.support > kAmbiguousShare * best.score.support)) {
    estimate.status = Status::ambiguous;
  }
  return estimate;
}

}  // namespace oneac::detail
