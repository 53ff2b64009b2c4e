#include <oneac/robust/conclusion.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/refined_policy.hpp>
#include <oneac/robust/verdict.hpp>
#include <oneac/robust/voting.hpp>

#include <cmath>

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

}  // namespace

Estimate estimate_refined(const Problem& problem) {
  // A second motion with this share of the first one's support might be the background's.
  constexpr double kAmbiguousShare = 1.0 / 3.0;
  const Observations& observations = problem.observations;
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
  Estimate estimate = conclude(problem, best.hypothesis, measured, report.iterations, random);
  if (estimate.has_translation()) {
    estimate.covariance = policy.covariance(best.hypothesis, estimate.inliers.size(), measured);
    if (rival && rival->score.support > kAmbiguousShare * best.score.support) {
      estimate.status = Status::ambiguous;
    }
  }
  return estimate;
}

}  // namespace oneac::detail
