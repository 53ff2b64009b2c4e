#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// General motion from five calibrated points (Nister 2004). Affinities are ignored.
///
/// E is a blend of four matrices, and ten cubics make it essential. Eliminating two unknowns leaves
/// a polynomial of degree ten in the third. Returns up to ten poses with |t| = 1.
[[nodiscard]] Solutions<Pose, 10> solve_five_point(std::span<const AffineCorrespondence, 5> sample);

extern const MinimalSolver kFivePointSolver;

}  // namespace oneac
