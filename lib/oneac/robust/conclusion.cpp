#include <oneac/robust/conclusion.hpp>

#include <oneac/robust/standstill.hpp>
#include <oneac/robust/verdict.hpp>

#include <numeric>

namespace oneac::detail {
namespace {

Estimate at_rest(Standstill still, std::size_t iterations) {
  return {Status::stationary, {still.rotation}, std::move(still.points), std::nullopt, iterations};
}

}  // namespace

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

Estimate without_solution(const Problem& problem, std::size_t iterations, Random& random) {
  std::vector<std::size_t> all(problem.observations.size());
  std::iota(all.begin(), all.end(), 0);
  const std::optional<Standstill> still =
      find_standstill(problem.observations, all, 1.0, 0.0, random);
  return still && still->is_majority
             ? at_rest(*still, iterations)
             : Estimate{.status = Status::degenerate, .iterations = iterations};
}

std::vector<std::size_t> inliers_of(const Measurements& measured, double threshold_px) {
  std::vector<std::size_t> inliers(measured.distance_px.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < inliers.size(); ++i) {
    inliers[count] = i;
    count += squared_residual(measured, i) <= threshold_px * threshold_px ? 1U : 0U;
  }
  inliers.resize(count);
  return inliers;
}

Estimate conclude(const Problem& problem, const Hypothesis& hypothesis,
                  const Measurements& measured, std::size_t iterations, Random& random) {
  const double threshold_px = problem.options.resolved_threshold_px();
  if (!beats_chance(measured, threshold_px)) {
    return {.status = Status::inconsistent, .iterations = iterations};
  }
  Estimate estimate = to_estimate(problem, hypothesis, iterations);
  estimate.inliers = inliers_of(measured, threshold_px);
  const std::optional<Standstill> still =
      find_standstill(problem.observations, estimate.inliers, hypothesis.focal,
                      median_distance_px(measured, estimate.inliers), random);
  if (still && still->is_majority) {
    return at_rest(*still, iterations);
  }
  estimate.status = judge_few_inliers(problem.observations, hypothesis, estimate.inliers);
  if (estimate.status == Status::sparse) {
    return {.status = Status::sparse, .iterations = iterations};
  }
  estimate.status = still ? Status::ambiguous : estimate.status;
  return estimate;
}

}  // namespace oneac::detail
