#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// All six degrees of freedom from one calibrated affine correspondence, its inverse depth r in the
/// first view, and the gradient g of that.
///
/// The rays p1 and p2 of a point satisfy s p2 = R p1 + r t, where s is the ratio of its depths.
/// Differentiating by p1 along the surface, and putting in t from that equation, leaves
///
///   R T = s [A; 0] + p2 m',   with T = [I; 0] - p1 g' / r,
///
/// for some 2-vector m. The columns of T are the surface's tangents. Write T = Q U with orthonormal
/// columns in Q, and take axes V whose third lies along p2. Then m is in the last row alone:
///
///   V' R Q = [s B; b'],   with B the first two rows of V' [A; 0] U^-1.
///
/// These two columns are orthonormal, so s^2 B'B + b b' = I. Hence 1 / s is the larger singular
/// value of B, and b is fixed up to its sign: the surface leans towards the second camera or away
/// from it by the same angle. Each sign gives R, and t = (s p2 - R p1) / r, in metres.
///
/// Nothing is divided by the motion, so a standstill is solved like any other. Noise in A matters
/// most where the surface faces the second camera, since b is then the root of a small number.
/// Returns no pose for a point at infinity, or for an affinity that mirrors or collapses the patch.
///
/// Ventura et al. 2023 ("P1AC") pose the same problem.
[[nodiscard]] Solutions<Pose, 2> solve_affine_depth(const AffineCorrespondence& ac,
                                                    const MatchDepth& depth);

extern const MinimalSolver kAffineDepthSolver;

}  // namespace oneac
