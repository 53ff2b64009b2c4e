#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// General motion from two calibrated affine correspondences (Barath and Hajder 2018).
///
/// Six linear constraints leave E a blend of three matrices. The ten cubics that make it essential
/// are solved by least squares, as if their monomials were independent. Returns one pose with
/// |t| = 1, and none if the correspondences are degenerate, as they are on one plane.
[[nodiscard]] Solutions<Pose, 1> solve_two_affine(std::span<const AffineCorrespondence, 2> sample);

extern const MinimalSolver kTwoAffineSolver;

}  // namespace oneac
