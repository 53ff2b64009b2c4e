#pragma once

#include <oneac/solvers/minimal_solver.hpp>

#include <vector>

namespace oneac::detail {

/// Appends the poses that `solve_five_point` gives for each five of `samples` in turn, to within
/// rounding. It solves several samples at once.
void solve_five_point_seeds(std::span<const AffineCorrespondence> samples,
                            std::vector<Hypothesis>& found);

}  // namespace oneac::detail
