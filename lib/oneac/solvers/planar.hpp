#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Planar motion from one calibrated affine correspondence, in closed form.
///
/// The three constraints are linear in the sines and cosines of heading and yaw - heading, and the
/// solution is their null vector (Guan et al. 2020, Sec. 3.1.1). Returns one pose with |t| = 1, and
/// none if the correspondence is degenerate: on the horizon, at infinity, or on an upright plane.
[[nodiscard]] Solutions<Pose, 1> solve_planar(const AffineCorrespondence& ac);

extern const MinimalSolver kPlanarSolver;

}  // namespace oneac
