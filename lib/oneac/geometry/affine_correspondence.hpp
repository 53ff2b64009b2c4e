#pragma once

#include <Eigen/Core>
#include <cmath>

namespace oneac {

// Unaligned, so that the layout is the same whatever instruction set a caller compiles for.
using Point2 = Eigen::Matrix<double, 2, 1, Eigen::DontAlign>;
using Affinity = Eigen::Matrix<double, 2, 2, Eigen::DontAlign>;

/// A point seen in two views, and how its neighbourhood deforms: affinity = dp2 / dp1.
///
/// Estimators take pixels. Solvers take calibrated coordinates; see `calibrate`.
struct AffineCorrespondence {
  Point2 p1 = Point2::Zero();
  Point2 p2 = Point2::Zero();
  Affinity affinity = Affinity::Identity();
};

/// False if a number is not finite, or the affinity collapses the neighbourhood to a line.
[[nodiscard]] inline bool is_well_formed(const AffineCorrespondence& ac) {
  const Affinity& a = ac.affinity;
  const double determinant = a(0, 0) * a(1, 1) - a(0, 1) * a(1, 0);
  return std::abs(determinant) > 1e-12 && std::isfinite(determinant + ac.p1.sum() + ac.p2.sum());
}

/// The viewing ray (x, y, 1) of a calibrated point.
[[nodiscard]] inline Eigen::Vector3d ray(const Point2& point) {
  return {point.x(), point.y(), 1.0};
}

/// Where a homography takes a point, and its derivative there.
[[nodiscard]] inline AffineCorrespondence through_homography(const Eigen::Matrix3d& h,
                                                             const Point2& p1) {
  const Eigen::Vector3d image = h * ray(p1);
  const Point2 p2 = image.head<2>() / image.z();
  return {p1, p2, (h.topLeftCorner<2, 2>() - p2 * h.bottomLeftCorner<1, 2>()) / image.z()};
}

}  // namespace oneac
