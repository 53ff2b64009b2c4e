#include <oneac/solvers/affine_depth.hpp>

#include <Eigen/Geometry>

namespace oneac {

Solutions<Pose, 2> solve_affine_depth(const AffineCorrespondence& ac, const MatchDepth& depth) {
  using Eigen::Vector2d;
  using Eigen::Vector3d;
  Solutions<Pose, 2> found;
  if (!depth.has_gradient() || depth.inverse <= 0.0 || !is_well_formed(ac)) {
    return found;
  }
  const double depth_m = 1.0 / depth.inverse;
  const Vector3d p1 = ray(ac.p1);
  const Vector3d p2 = ray(ac.p2);

  // T = Q U by Gram-Schmidt. The same steps on the columns of A give A U^-1.
  const Vector3d tangent0 = Vector3d::UnitX() - depth_m * depth.gradient.x() * p1;
  const Vector3d tangent1 = Vector3d::UnitY() - depth_m * depth.gradient.y() * p1;
  const double per_length0 = 1.0 / tangent0.norm();
  const Vector3d q0 = per_length0 * tangent0;
  const double shared = q0.dot(tangent1);
  const double per_length1 = 1.0 / (tangent1 - shared * q0).norm();
  const Vector3d q1 = per_length1 * (tangent1 - shared * q0);
  const Vector2d a0 = per_length0 * ac.affinity.col(0);
  const Vector2d a1 = per_length1 * (ac.affinity.col(1) - shared * a0);

  // The columns of B, kept as vectors across the second ray.
  const Vector3d sight = p2.normalized();
  const auto across = [&sight](const Vector2d& a) -> Vector3d {
    return Vector3d(a.x(), a.y(), 0.0) - sight.head<2>().dot(a) * sight;
  };
  const Vector3d b0 = across(a0);
  const Vector3d b1 = across(a1);

  // B'B has the eigenvalues mean +- radius, and b b' / s^2 is the larger of them less B'B.
  const double mean = 0.5 * (b0.squaredNorm() + b1.squaredNorm());
  const double half_gap = 0.5 * (b0.squaredNorm() - b1.squaredNorm());
  const double skew = b0.dot(b1);
  const double radius = std::sqrt(half_gap * half_gap + skew * skew);
  const double ratio = 1.0 / std::sqrt(mean + radius);
  // The larger entry of b has all its digits, and the other follows from their product.
  // The root of a mere rounding error would cost half of them.
  constexpr double kRounding = 4e-15;
  const double larger = radius > kRounding * mean ? std::sqrt(radius + std::abs(half_gap)) : 0.0;
  const double smaller = larger > 0.0 ? -skew / larger : 0.0;
  const Vector2d lean = half_gap < 0.0 ? Vector2d(larger, smaller) : Vector2d(smaller, larger);
  if (!(a0.x() * a1.y() > a0.y() * a1.x()) || !std::isfinite(ratio * depth_m + radius)) {
    return found;
  }

  const Vector3d normal = q0.cross(q1);
  for (const double sign : {1.0, -1.0}) {
    const Vector3d turned0 = ratio * (b0 + sign * lean.x() * sight);
    const Vector3d turned1 = ratio * (b1 + sign * lean.y() * sight);
    const Eigen::Matrix3d rotation = turned0 * q0.transpose() + turned1 * q1.transpose() +
                                     turned0.cross(turned1) * normal.transpose();
    const Pose pose{rotation, depth_m * (ratio * p2 - rotation * p1)};
    // Rounding spoils the rotation of a surface that is seen edge on.
    if (std::abs(rotation.squaredNorm() - 3.0) + std::abs(q0.dot(q1)) < 1e-10 &&
        pose.translation.allFinite()) {
      found.push_back(pose);
    }
    if (larger == 0.0) {
      break;
    }
  }
  return found;
}

constinit const MinimalSolver kAffineDepthSolver{
    .sample_size = 1,
    .needs_affinities = true,
    .solve_with_depths = [](std::span<const AffineCorrespondence> sample,
                            std::span<const MatchDepth> depths, Hypotheses& found) {
      append(solve_affine_depth(sample[0], depths[0]), found);
    }};

}  // namespace oneac
