#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// General motion and a shared focal length from six points (Kukelova, Kileel, Sturmfels and Pajdla
/// 2017). Affinities are ignored.
///
/// The points are measured from the principal point, in any unit that keeps them near 1, and the
/// focal length comes back in that unit. F is a blend of three matrices. Eliminating the focal
/// length leaves a cubic and a quintic, whose resultant has degree 15.
[[nodiscard]] Solutions<Hypothesis, 15> solve_six_point_focal(
    std::span<const AffineCorrespondence, 6> centred);

extern const MinimalSolver kSixPointFocalSolver;

}  // namespace oneac
