#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Relative pose from three calibrated points and the vertical in both views (Sweeney, Flynn and
/// Turk 2014). Affinities are ignored.
///
/// Their quadratic eigenvalue problem in tan(yaw / 2) has the determinant that `solve_vertical`
/// has, with three epipolar rows, so the two share their code. Returns up to four poses with |t|
/// = 1.
[[nodiscard]] Solutions<Pose, 4> solve_vertical_three_point(
    std::span<const AffineCorrespondence, 3> sample, const Vertical& vertical);

extern const MinimalSolver kVerticalThreePointSolver;

}  // namespace oneac
