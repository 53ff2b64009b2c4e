#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// Relative pose from one calibrated affine correspondence and the vertical in both views.
///
/// Each of the three constraints is linear in t, so they have a solution where their determinant
/// vanishes: at the roots of a quartic in tan(yaw / 2). These are the solutions of Guan et al.
/// 2020, Sec. 4. Returns up to four poses with |t| = 1 that put the point in front of both cameras,
/// and none if the correspondence is degenerate.
[[nodiscard]] Solutions<Pose, 4> solve_vertical(const AffineCorrespondence& ac,
                                                const Vertical& vertical);

extern const MinimalSolver kVerticalSolver;

}  // namespace oneac
