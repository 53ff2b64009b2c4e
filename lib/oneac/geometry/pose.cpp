#include <oneac/geometry/pose.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <Eigen/SVD>
#include <cmath>

namespace oneac {

Pose inverse(const Pose& pose) {
  return {pose.rotation.transpose(), -(pose.rotation.transpose() * pose.translation)};
}

Pose operator*(const Pose& c_from_b, const Pose& b_from_a) {
  return {c_from_b.rotation * b_from_a.rotation,
          c_from_b.rotation * b_from_a.translation + c_from_b.translation};
}

Pose interpolate(const Pose& from, const Pose& to, double share) {
  return {Eigen::Quaterniond(from.rotation)
              .slerp(share, Eigen::Quaterniond(to.rotation))
              .toRotationMatrix(),
          from.translation + share * (to.translation - from.translation)};
}

Eigen::Matrix3d essential_matrix(const Pose& pose) {
  return cross_matrix(pose.translation) * pose.rotation;
}

Eigen::Matrix3d rotation_from_vector(const Eigen::Vector3d& v) {
  const double angle = v.norm();
  if (angle == 0.0) {
    return Eigen::Matrix3d::Identity();
  }
  const Eigen::Matrix3d axis = cross_matrix(v / angle);
  return Eigen::Matrix3d::Identity() + std::sin(angle) * axis +
         (1.0 - std::cos(angle)) * (axis * axis);
}

Eigen::Vector3d rotation_to_vector(const Eigen::Matrix3d& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Eigen::Matrix3d nearest_rotation(const Eigen::Matrix3d& m) {
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(m, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Eigen::Matrix3d u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0.0) {
    u.col(2) = -u.col(2);
  }
  return u * svd.matrixV().transpose();
}

Pose planar_pose(double yaw_rad, double heading_rad) {
  return {yaw_rotation(std::cos(yaw_rad), std::sin(yaw_rad)),
          {std::sin(yaw_rad - heading_rad), 0.0, -std::cos(yaw_rad - heading_rad)}};
}

double yaw_rad(const Pose& pose) {
  const Eigen::Matrix3d& r = pose.rotation;
  return std::atan2(r(2, 0) - r(0, 2), r(0, 0) + r(2, 2));
}

double heading_rad(const Pose& pose) {
  const Eigen::Vector3d centre = -(pose.rotation.transpose() * pose.translation);
  return std::atan2(centre.x(), centre.z());
}

}  // namespace oneac
