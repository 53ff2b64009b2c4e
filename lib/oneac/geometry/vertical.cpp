#include <oneac/geometry/vertical.hpp>

#include <Eigen/Geometry>
#include <cmath>

namespace oneac {
namespace {

/// Keeps the optical axis in the levelled y-z plane, unless the camera looks almost along gravity.
Eigen::Matrix3d levelling_rotation(const Eigen::Vector3d& down) {
  const Eigen::Vector3d y = down / down.norm();
  const Eigen::Vector3d ahead =
      std::abs(y.z()) < 0.9 ? Eigen::Vector3d::UnitZ() : Eigen::Vector3d::UnitY();
  const Eigen::Vector3d x = y.cross(ahead).normalized();
  Eigen::Matrix3d rotation;
  rotation.row(0) = x;
  rotation.row(1) = y;
  rotation.row(2) = x.cross(y);
  return rotation;
}

}  // namespace

Vertical::Vertical(const Eigen::Vector3d& down1, const Eigen::Vector3d& down2)
    : level_from_camera1_(levelling_rotation(down1)),
      level_from_camera2_(levelling_rotation(down2)) {
  for (Eigen::Matrix3d* part : {&constant_part_, &cosine_part_, &sine_part_}) {
    *part = unlevel({*part}).rotation;
  }
}

bool Vertical::is_valid() const {
  return down1().squaredNorm() > 0.5 && down2().squaredNorm() > 0.5;
}

Pose Vertical::level(const Pose& pose) const {
  return {level_from_camera2_ * pose.rotation * level_from_camera1_.transpose(),
          level_from_camera2_ * pose.translation};
}

}  // namespace oneac
