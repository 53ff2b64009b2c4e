#pragma once

#include <oneac/geometry/pose.hpp>

namespace oneac {

/// The angle between two rotations, in [0, 180].
///
/// Uses atan2: the arc cosine of the trace turns rounding in the seventh digit into 0.05 degrees.
[[nodiscard]] double rotation_error_deg(const Eigen::Matrix3d& a, const Eigen::Matrix3d& b);

/// The angle between two vectors, in [0, 180]. Opposite vectors are 180 degrees apart.
[[nodiscard]] double direction_error_deg(const Eigen::Vector3d& a, const Eigen::Vector3d& b);

struct PoseErrors {
  double rotation_deg = 0.0;
  double translation_deg = 0.0;
  double yaw_deg = 0.0;
  double heading_deg = 0.0;
};

[[nodiscard]] PoseErrors pose_errors(const Pose& estimate, const Pose& truth);

}  // namespace oneac
