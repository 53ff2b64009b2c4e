#pragma once

#include <oneac/geometry/random.hpp>
#include <oneac/robust/observations.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <optional>
#include <vector>

namespace oneac {

struct Candidate {
  Hypothesis hypothesis;
  Score score;
};

/// What a protocol decides for RANSAC.
template <class P>
concept RansacPolicy = requires(const P policy, const Hypothesis& hypothesis, const Score& score,
                                const Candidate& candidate) {
  // How many samples compete before the best of them is optimised.
  { policy.round_size() } -> std::same_as<std::size_t>;
  { policy.score(hypothesis) } -> std::same_as<Score>;
  { policy.is_better(score, score) } -> std::same_as<bool>;
  // Whether a round's winner deserves optimising, given the best winner so far.
  { policy.is_promising(score, score) } -> std::same_as<bool>;
  // Improves a seed. It may give up once it is clear that the best so far will stand.
  { policy.optimise(candidate, std::optional(candidate)) } -> std::same_as<Candidate>;
  // The number of samples to draw in all, given the best score so far.
  { policy.iterations_needed(score) } -> std::same_as<std::size_t>;
};

struct RansacReport {
  std::optional<Candidate> best;  ///< Empty if no sample had a solution.
  std::size_t iterations = 0;
  std::vector<Candidate> optimised{};  ///< Every seed that was, in turn. Many end at one pose.
};

namespace detail {

/// Fills `sample` with distinct correspondences, calibrated, and gives their indices.
inline std::array<std::size_t, kMaxSampleSize> draw_sample(const Observations& observations,
                                                           std::span<const std::size_t> pool,
                                                           Random& random,
                                                           std::span<AffineCorrespondence> sample) {
  std::array<std::size_t, kMaxSampleSize> chosen{};
  for (std::size_t n = 0; n < sample.size();) {
    chosen[n] = pool.empty() ? random.index(observations.size()) : pool[random.index(pool.size())];
    if (std::find(chosen.data(), chosen.data() + n, chosen[n]) == chosen.data() + n) {
      sample[n] = observations.calibrated(chosen[n]);
      ++n;
    }
  }
  return chosen;
}

}  // namespace detail

/// Solves a sample of distinct correspondences, from `pool` unless that is empty. There must be at
/// least `solver.sample_size`.
inline void solve_random_sample(const Observations& observations, const MinimalSolver& solver,
                                const Vertical& vertical, Random& random, Hypotheses& found,
                                std::span<const std::size_t> pool = {}) {
  std::array<AffineCorrespondence, kMaxSampleSize> sample;
  const std::array<std::size_t, kMaxSampleSize> chosen =
      detail::draw_sample(observations, pool, random, std::span(sample).first(solver.sample_size));
  found.clear();
  if (solver.solve_with_depths == nullptr) {
    detail::solve_sample(solver, std::span(sample).first(solver.sample_size), vertical, found);
    return;
  }
  std::array<MatchDepth, kMaxSampleSize> depths;
  for (std::size_t n = 0; n < solver.sample_size; ++n) {
    depths[n] = observations.calibrated_depth(chosen[n]);
  }
  solver.solve_with_depths(std::span(sample).first(solver.sample_size),
                           std::span(depths).first(solver.sample_size), found);
}

namespace detail {

/// Samples that compete, before the best of them is optimised.
struct Round {
  const MinimalSolver* solver = nullptr;
  std::size_t samples = 0;
  std::span<const std::size_t> pool{};  ///< Empty for all the correspondences.
};

/// Draws and solves the next one or more of a round's samples, of which `left` remain, and says how
/// many. The five-point samples of `auto` are solved four at a time.
std::size_t solve_next_samples(const Observations& observations, const Round& round,
                               std::size_t left, const Vertical& vertical, Random& random,
                               Hypotheses& scratch, std::vector<Hypothesis>& found);

/// A policy may take the scores that a seed must beat, and give up on it early.
template <class Policy>
[[nodiscard]] Score score_seed(const Policy& policy, const Hypothesis& seed,
                               const std::optional<Candidate>& of_round,
                               const std::optional<Candidate>& of_all) {
  if constexpr (requires { policy.score(seed, Score(), Score()); }) {
    return policy.score(seed, of_round ? of_round->score : Score(),
                        of_all ? of_all->score : Score());
  } else {
    return policy.score(seed);
  }
}

/// The one loop of every protocol. `next_round` is given the report so far, and ends the search by
/// giving nothing.
template <RansacPolicy Policy, std::invocable<const RansacReport&> Sampler>
[[nodiscard]] RansacReport ransac_loop(const Observations& observations, const Vertical& vertical,
                                       const Policy& policy, Sampler&& next_round, Random& random) {
  const auto keep_better = [&policy](std::optional<Candidate>& best, const Candidate& candidate) {
    if (!best || policy.is_better(candidate.score, best->score)) {
      best = candidate;
    }
  };
  RansacReport report;
  std::optional<Candidate> best_seed;
  Hypotheses scratch;
  std::vector<Hypothesis> found;
  while (const std::optional<Round> round = next_round(report)) {
    std::optional<Candidate> seed;
    for (std::size_t left = round->samples; left > 0;) {
      left -= solve_next_samples(observations, *round, left, vertical, random, scratch, found);
      for (const Hypothesis& hypothesis : found) {
        keep_better(seed, {hypothesis, score_seed(policy, hypothesis, seed, best_seed)});
      }
    }
    report.iterations += round->samples;
    if (seed && (!best_seed || policy.is_promising(seed->score, best_seed->score))) {
      keep_better(best_seed, *seed);
      keep_better(report.best, report.optimised.emplace_back(policy.optimise(*seed, report.best)));
    }
  }
  return report;
}

}  // namespace detail

/// With one solver, whose samples are drawn uniformly, from `pool` unless that is empty.
template <RansacPolicy Policy>
[[nodiscard]] RansacReport ransac(const Observations& observations, const MinimalSolver& solver,
                                  const Vertical& vertical, const Policy& policy, Random& random,
                                  std::span<const std::size_t> pool = {}) {
  const auto next_round = [&](const RansacReport& report) -> std::optional<detail::Round> {
    const std::size_t needed = policy.iterations_needed(report.best ? report.best->score : Score{});
    if ((pool.empty() ? observations.size() : pool.size()) < solver.sample_size ||
        report.iterations >= needed) {
      return std::nullopt;
    }
    return detail::Round{&solver, std::min(needed - report.iterations, policy.round_size()), pool};
  };
  return detail::ransac_loop(observations, vertical, policy, next_round, random);
}

}  // namespace oneac
