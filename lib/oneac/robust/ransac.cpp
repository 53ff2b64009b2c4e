#include <oneac/robust/ransac.hpp>

#include <oneac/robust/five_point_kernels.hpp>

namespace oneac::detail {

std::size_t solve_next_samples(const Observations& observations, const Round& round,
                               std::size_t left, const Vertical& vertical, Random& random,
                               Hypotheses& scratch, std::vector<Hypothesis>& found) {
  if (!round.solver->is_automatic) {
    solve_random_sample(observations, *round.solver, vertical, random, scratch, round.pool);
    found.assign(scratch.begin(), scratch.end());
    return 1;
  }
  constexpr std::size_t kAtOnce = 4;
  const std::size_t count = std::min(left, kAtOnce);
  std::array<AffineCorrespondence, 5 * kAtOnce> samples;
  for (std::size_t i = 0; i < count; ++i) {
    draw_sample(observations, round.pool, random, std::span(samples).subspan(5 * i, 5));
  }
  found.clear();
  solve_five_point_seeds(std::span(samples).first(5 * count), found);
  return count;
}

}  // namespace oneac::detail
