#pragma once

// Systematic errors of measured depths, which show against those that the images alone give.

#include <oneac/geometry/affine_correspondence.hpp>

namespace oneac::detail {

struct Bundle;

/// What the inverse depths from a rig are too large by, as a smooth function of the place in the
/// image.
///
/// No rig's calibration is exact. KITTI's disparities are up to 2 px too small, which makes far
/// scenery too far and a path a tenth too long. The motion shows such an offset, though not a
/// factor: the images alone give all inverse depths but for one.
class DepthBias {
 public:
  /// Per metre, at a calibrated point.
  [[nodiscard]] double at(const Point2& point) const { return coefficients_.dot(basis(point)); }

  /// Adds what an adjusted window shows.
  void learn(const Bundle& window);

 private:
  static constexpr int kTerms = 7;
  using Terms = Eigen::Matrix<double, kTerms, 1>;

  [[nodiscard]] static Terms basis(const Point2& point) {
    const Point2 u = point / std::sqrt(1.0 + 0.25 * point.squaredNorm());  // Bounded for a fisheye.
    const Point2 squared = u.cwiseAbs2();
    return {
        1.0, u.x(), u.y(), squared.x(), u.x() * u.y(), squared.y(), squared.sum() * squared.sum()};
  }

  Terms coefficients_ = Terms::Zero();
  Eigen::Matrix<double, kTerms, kTerms> information_ =
      Eigen::Matrix<double, kTerms, kTerms>::Zero();
  Terms evidence_ = Terms::Zero();
};

/// How far depth maps hold the distance along the ray in place of the depth: 0 for a right map, and
/// 1 for one that does. Such maps fit a bent scene nearly as well, so no single depth stands out.
class RayShare {
 public:
  void learn(const Bundle& window);

  /// By a clear margin.
  [[nodiscard]] bool is_over(double share) const {
    return evidence_ - share * information_ > 3.0 * std::sqrt(information_);
  }

 private:
  double information_ = 0.0;
  double evidence_ = 0.0;
};

}  // namespace oneac::detail
