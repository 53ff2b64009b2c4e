#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Planar motion from one calibrated affine correspondence, by least squares.
///
/// Finds the global minimum of |C x|^2 with both halves of x on the unit circle (Guan et al. 2020,
/// Sec. 3.1.2). Returns one pose with |t| = 1, and none if the correspondence is degenerate or the
/// minimum puts the point behind one of the cameras.
[[nodiscard]] Solutions<Pose, 1> solve_planar_least_squares(const AffineCorrespondence& ac);

extern const MinimalSolver kPlanarLeastSquaresSolver;

}  // namespace oneac
