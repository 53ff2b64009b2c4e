#pragma once

#include <oneac/robust/ransac.hpp>

namespace oneac {

/// Histogram voting: every correspondence is solved alone, and the pose is read from the peaks of
/// the solutions' angles. docs/method.md explains the weights.
///
/// The sign of the translation is left open, and the result has no score.
[[nodiscard]] RansacReport vote(const Observations& observations, const MinimalSolver& solver,
                                const Vertical& vertical);

namespace detail {

struct Problem;

/// That, or the paper's plain voting if the problem's options ask for it.
[[nodiscard]] RansacReport vote_on(const Problem& problem);

}  // namespace detail
}  // namespace oneac
