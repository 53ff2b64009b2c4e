#pragma once

// The algebra that the planar solvers share. Their unknown is
// x = (sin(yaw - heading), cos(yaw - heading), sin(heading), cos(heading)).

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/cheirality.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/geometry/solutions.hpp>

#include <array>
#include <cmath>
#include <optional>

namespace oneac::detail {

using PlanarVector = std::array<double, 4>;
using PlanarConstraints = std::array<PlanarVector, 3>;

[[nodiscard]] inline double dot(const PlanarVector& a, const PlanarVector& b) {
  return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
}

/// The epipolar constraint on x.
[[nodiscard]] inline PlanarVector planar_point_constraint(const Point2& p1, const Point2& p2) {
  return {p1.y(), p1.y() * p2.x(), p2.y(), -p1.x() * p2.y()};
}

/// The rows of C in C x = 0: the epipolar constraint and its derivatives along both image axes
/// (Guan et al. 2020, Sec. 3.1).
[[nodiscard]] inline PlanarConstraints planar_constraints(const AffineCorrespondence& ac) {
  const Affinity& a = ac.affinity;
  const double u1 = ac.p1.x();
  const double v1 = ac.p1.y();
  return {planar_point_constraint(ac.p1, ac.p2),
          PlanarVector{0.0, a(0, 0) * v1, a(1, 0), -(a(1, 0) * u1 + ac.p2.y())},
          PlanarVector{1.0, a(0, 1) * v1 + ac.p2.x(), a(1, 1), -a(1, 1) * u1}};
}

/// The null vector of C from its four cofactors, or nothing if the rows are dependent.
[[nodiscard]] inline std::optional<PlanarVector> null_vector(const PlanarConstraints& c) {
  const auto minor = [&c](std::size_t i, std::size_t j) {
    return c[1][i] * c[2][j] - c[1][j] * c[2][i];
  };
  const PlanarVector& top = c[0];
  const PlanarVector n{top[1] * minor(2, 3) - top[2] * minor(1, 3) + top[3] * minor(1, 2),
                       top[2] * minor(0, 3) - top[0] * minor(2, 3) - top[3] * minor(0, 2),
                       top[0] * minor(1, 3) - top[1] * minor(0, 3) + top[3] * minor(0, 1),
                       top[1] * minor(0, 2) - top[0] * minor(1, 2) - top[2] * minor(0, 1)};
  // |n| is the volume that the rows span; below this share of its bound it is rounding error.
  constexpr double kMinVolume = 1e-13;
  if (dot(n, n) > kMinVolume * kMinVolume * dot(top, top) * dot(c[1], c[1]) * dot(c[2], c[2])) {
    return n;
  }
  return std::nullopt;
}

/// The pose for x, whose two halves may have any length, with the point in front of both cameras.
[[nodiscard]] inline Solutions<Pose, 1> planar_pose_from(const PlanarVector& x, const Point2& p1,
                                                         const Point2& p2) {
  const double first = 1.0 / std::sqrt(x[0] * x[0] + x[1] * x[1]);
  const double both = first / std::sqrt(x[2] * x[2] + x[3] * x[3]);
  const double cos_yaw = both * (x[1] * x[3] - x[0] * x[2]);
  const double sin_yaw = both * (x[0] * x[3] + x[1] * x[2]);
  const Vec3 translation{first * x[0], 0.0, -first * x[1]};
  const double sign = cheirality_sign(
      {cos_yaw * p1.x() - sin_yaw, p1.y(), sin_yaw * p1.x() + cos_yaw}, ray_of(p2), translation);
  Solutions<Pose, 1> found;
  // Overflow or underflow in a length leaves x off its circles.
  if (sign != 0.0 &&
      std::abs(cos_yaw * cos_yaw + sin_yaw * sin_yaw + squared_norm(translation) - 2.0) < 1e-9) {
    found.push_back({yaw_rotation(cos_yaw, sin_yaw), (sign * translation).to_eigen()});
  }
  return found;
}

}  // namespace oneac::detail
