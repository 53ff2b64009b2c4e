#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Planar motion from two calibrated points (Choi and Kim 2018). Affinities are ignored.
///
/// The two epipolar constraints give b = M a, for the unit vectors a of the heading and b of yaw -
/// heading. Then |b| = 1 is a line across the circle of twice the heading. Returns a pose for each
/// crossing, or for the nearest point if noise makes the line miss.
[[nodiscard]] Solutions<Pose, 2> solve_planar_two_point(
    std::span<const AffineCorrespondence, 2> sample);

extern const MinimalSolver kPlanarTwoPointSolver;

}  // namespace oneac
