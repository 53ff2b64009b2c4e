#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// P3P: all six degrees of freedom from three calibrated points with depths in the first view.
/// Affinities and gradients are ignored.
///
/// The points' distances d along their unit rays u in the second view keep the triangle's sides:
/// |d_i u_i - d_j u_j|^2 = a_ij. Ratios of these equations are two conics in d. A root of a cubic
/// gives a pair of lines in their pencil, and each line meets a conic twice (Persson and Nordberg
/// 2018). Newton's method on the sides then restores the digits that a narrow view loses.
///
/// Returns up to four poses, with t in metres, and none if the points are on one line or one is at
/// infinity.
[[nodiscard]] Solutions<Pose, 4> solve_three_point_depth(
    std::span<const AffineCorrespondence, 3> sample, std::span<const MatchDepth, 3> depths);

extern const MinimalSolver kThreePointDepthSolver;

}  // namespace oneac
