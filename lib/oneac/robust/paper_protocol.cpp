#include <oneac/robust/protocols.hpp>
#include <oneac/robust/ransac.hpp>
#include <oneac/robust/translation_sign.hpp>
#include <oneac/robust/voting.hpp>

#include <cmath>
#include <tuple>

namespace oneac::detail {
namespace {

struct PaperPolicy {
  const Observations& observations;
  std::size_t iterations;
  double threshold_px;

  [[nodiscard]] std::size_t round_size() const { return iterations; }
  [[nodiscard]] std::size_t iterations_needed(const Score& /*best*/) const { return iterations; }
  [[nodiscard]] Score score(const Hypothesis& hypothesis) const {
    return observations.score(hypothesis, threshold_px, Residual::sampson);
  }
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

}  // namespace

Estimate estimate_as_paper(const Problem& problem) {
  const Observations& observations = problem.observations;
  const Vertical vertical = problem.vertical.value_or(Vertical());
  const double threshold_px = problem.options.resolved_threshold_px();
  Random random(problem.options.seed);
  const RansacReport report =
      problem.options.mode == Mode::voting
          ? vote_on(problem)
          : ransac(observations, problem.solver, vertical,
                   PaperPolicy{observations, problem.options.resolved_iterations(), threshold_px},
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
