#pragma once

#include <oneac/geometry/plain_vector.hpp>

#include <cmath>

namespace oneac {

/// The sign that `translation` needs for a point to lie in front of both cameras, or 0 if neither
/// sign puts it there. All three vectors are in the second camera's axes: `rotated_ray1` is R ray1.
///
/// The depths are the least-squares solution of d2 ray2 = d1 R ray1 + t, up to a positive factor.
[[nodiscard]] inline double cheirality_sign(const Vec3& rotated_ray1, const Vec3& ray2,
                                            const Vec3& translation) {
  const double between = dot(rotated_ray1, ray2);
  const double along1 = dot(rotated_ray1, translation);
  const double along2 = dot(ray2, translation);
  const double depth1 = between * along2 - squared_norm(ray2) * along1;
  const double depth2 = squared_norm(rotated_ray1) * along2 - between * along1;
  return std::copysign(static_cast<double>(depth1 * depth2 > 0.0), depth1);
}

}  // namespace oneac
