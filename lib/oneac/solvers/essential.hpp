#pragma once

// What the solvers for general motion share: constraints on E, and the way from E to a pose.

#include <oneac/solvers/linear_algebra.hpp>
#include <oneac/solvers/minimal_solver.hpp>

namespace oneac::detail {

/// False if a position is not finite, or no point has moved.
[[nodiscard]] bool has_usable_points(std::span<const AffineCorrespondence> sample);

/// The coefficients of E's entries, row by row, in q' E p.
[[nodiscard]] inline std::array<double, 9> bilinear_row(const Vec3& p, const Vec3& q) {
  return {q.x * p.x, q.x * p.y, q.x * p.z, q.y * p.x, q.y * p.y,
          q.y * p.z, q.z * p.x, q.z * p.y, q.z * p.z};
}

/// The matrices that satisfy the epipolar constraint at each point.
template <std::size_t N>
[[nodiscard]] std::optional<MatrixPencil<9 - N>> epipolar_pencil(
    std::span<const AffineCorrespondence, N> sample) {
  Table<N, 9> rows;
  for (std::size_t i = 0; i < N; ++i) {
    rows[i] = bilinear_row(ray_of(sample[i].p1), ray_of(sample[i].p2));
  }
  return has_usable_points(sample) ? null_space(rows) : std::nullopt;
}

/// Of the four poses of the essential matrix nearest to `e`, the one with the points in front of
/// both cameras. Noise can put a far point behind them, so one point may disagree.
[[nodiscard]] std::optional<Pose> pose_from_essential(const Mat3& e,
                                                      std::span<const AffineCorrespondence> sample,
                                                      double focal = 1.0);

/// Newton's method on the epipolar constraints of five points, or of six with the focal length. It
/// restores the digits that elimination lost. False if it does not reach a solution.
template <std::size_t N>
[[nodiscard]] bool sharpen(std::span<const AffineCorrespondence, N> sample, Hypothesis& hypothesis);

}  // namespace oneac::detail
