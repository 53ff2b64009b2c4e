#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Planar motion and a shared focal length from one affine correspondence (Guan et al. 2020,
/// Sec. 3.2).
///
/// `centred` is measured from the principal point, in any unit that keeps coordinates near 1; the
/// focal length comes back in that unit. The null vector of the calibrated system is now
/// n = (x1, x2 / f, x3, x4 / f), and the two unit circles give f^2 = (n3^2 - n1^2) / (n2^2 - n4^2).
/// That is 0 / 0 when yaw = 0 or yaw = 2 heading, where two views do not fix f. Returns one
/// solution, and none if the correspondence is degenerate or f^2 is not positive.
[[nodiscard]] Solutions<Hypothesis, 1> solve_planar_focal(const AffineCorrespondence& centred);

extern const MinimalSolver kPlanarFocalSolver;

}  // namespace oneac
