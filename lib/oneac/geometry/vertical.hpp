#pragma once

#include <oneac/geometry/pose.hpp>

namespace oneac {

/// The direction of gravity in two views, kept as the rotations that level them.
///
/// A levelled frame has y pointing down, so two of them differ by a yaw alone.
class Vertical {
 public:
  /// Two cameras that are already level.
  Vertical() = default;

  /// Takes the down vector in each camera's own frame, of any length. A vector that is zero or not
  /// finite makes the vertical invalid, and solvers then return no solution.
  Vertical(const Eigen::Vector3d& down1, const Eigen::Vector3d& down2);

  [[nodiscard]] bool is_valid() const;

  [[nodiscard]] Eigen::Vector3d down1() const { return level_from_camera1_.row(1); }
  [[nodiscard]] Eigen::Vector3d down2() const { return level_from_camera2_.row(1); }
  [[nodiscard]] const Eigen::Matrix3d& level_from_camera1() const { return level_from_camera1_; }
  [[nodiscard]] const Eigen::Matrix3d& level_from_camera2() const { return level_from_camera2_; }

  /// A pose between the cameras, as a pose between the levelled frames.
  [[nodiscard]] Pose level(const Pose& pose) const;

  /// The inverse of `level`.
  [[nodiscard]] Pose unlevel(const Pose& levelled) const {
    return {level_from_camera2_.transpose() * (levelled.rotation * level_from_camera1_),
            level_from_camera2_.transpose() * levelled.translation};
  }

  /// The rotation between the cameras, for a yaw between the levelled frames.
  [[nodiscard]] Eigen::Matrix3d rotation_at(double cos_yaw, double sin_yaw) const {
    return constant_part_ + cos_yaw * cosine_part_ + sin_yaw * sine_part_;
  }

 private:
  Eigen::Matrix3d level_from_camera1_ = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d level_from_camera2_ = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d constant_part_ = yaw_rotation(0.0, 0.0);
  Eigen::Matrix3d cosine_part_ = yaw_rotation(1.0, 0.0) - constant_part_;
  Eigen::Matrix3d sine_part_ = yaw_rotation(0.0, 1.0) - constant_part_;
};

}  // namespace oneac
