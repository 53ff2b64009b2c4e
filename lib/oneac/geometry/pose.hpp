#pragma once

#include <Eigen/Core>

namespace oneac {

/// The rigid motion X' = rotation X + translation. Camera axes are x right, y down, z forward.
///
/// A relative pose is always second-from-first. Two views fix only the direction of its
/// translation, so solvers and estimators return |translation| = 1.
struct Pose {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();
};

[[nodiscard]] Pose inverse(const Pose& pose);

/// c_from_a = c_from_b * b_from_a.
[[nodiscard]] Pose operator*(const Pose& c_from_b, const Pose& b_from_a);

/// `share` of the way from one pose to another, along the straight line and the shortest turn.
[[nodiscard]] Pose interpolate(const Pose& from, const Pose& to, double share);

/// The matrix [v]x, for which [v]x w is the cross product of v and w.
[[nodiscard]] inline Eigen::Matrix3d cross_matrix(const Eigen::Vector3d& v) {
  Eigen::Matrix3d m;
  m << 0.0, -v.z(), v.y(), v.z(), 0.0, -v.x(), -v.y(), v.x(), 0.0;
  return m;
}

/// E = [t]x R.
[[nodiscard]] Eigen::Matrix3d essential_matrix(const Pose& pose);

/// The paper's R_y, which has -sin(yaw) in its first row. A right turn has positive yaw.
[[nodiscard]] inline Eigen::Matrix3d yaw_rotation(double cos_yaw, double sin_yaw) {
  Eigen::Matrix3d m;
  m << cos_yaw, 0.0, -sin_yaw, 0.0, 1.0, 0.0, sin_yaw, 0.0, cos_yaw;
  return m;
}

/// The rotation by |v| radians about v.
[[nodiscard]] Eigen::Matrix3d rotation_from_vector(const Eigen::Vector3d& v);

/// The inverse of that.
[[nodiscard]] Eigen::Vector3d rotation_to_vector(const Eigen::Matrix3d& rotation);

/// The rotation nearest to `m` in the Frobenius norm.
[[nodiscard]] Eigen::Matrix3d nearest_rotation(const Eigen::Matrix3d& m);

/// A unit step on the ground plane: the paper's theta and phi.
[[nodiscard]] Pose planar_pose(double yaw_rad, double heading_rad);

/// The yaw of the nearest rotation about y: atan2(R20 - R02, R00 + R22).
[[nodiscard]] double yaw_rad(const Pose& pose);

/// atan2(Cx, Cz), where C = -R^T t is the second camera's centre seen from the first.
[[nodiscard]] double heading_rad(const Pose& pose);

}  // namespace oneac
