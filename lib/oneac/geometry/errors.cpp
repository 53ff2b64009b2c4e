#include <oneac/geometry/errors.hpp>

#include <oneac/geometry/angles.hpp>

#include <cmath>

namespace oneac {

double rotation_error_deg(const Eigen::Matrix3d& a, const Eigen::Matrix3d& b) {
  const Eigen::Matrix3d r = a * b.transpose();
  const Eigen::Vector3d twice_sine(r(2, 1) - r(1, 2), r(0, 2) - r(2, 0), r(1, 0) - r(0, 1));
  return to_degrees(std::atan2(twice_sine.norm(), r.trace() - 1.0));
}

double direction_error_deg(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return to_degrees(std::atan2((cross_matrix(a) * b).norm(), a.dot(b)));
}

PoseErrors pose_errors(const Pose& estimate, const Pose& truth) {
  return {
      .rotation_deg = rotation_error_deg(estimate.rotation, truth.rotation),
      .translation_deg = direction_error_deg(estimate.translation, truth.translation),
      .yaw_deg = to_degrees(std::abs(wrap_radians(yaw_rad(estimate) - yaw_rad(truth)))),
      .heading_deg = to_degrees(std::abs(wrap_radians(heading_rad(estimate) - heading_rad(truth)))),
  };
}

}  // namespace oneac
