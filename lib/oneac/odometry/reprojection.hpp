#pragma once

// The residuals of every adjustment: of a pose, a window, a whole drive and its camera.

#include <oneac/geometry/order_statistic.hpp>
#include <oneac/odometry/map.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <vector>

namespace oneac::detail {

using PoseStep = Eigen::Matrix<double, 6, 1>;

/// A turn in the camera's own axes, and a move in the world's. Steps are tiny, so the rotation is
/// a quaternion's first order, and the derivatives are those at zero.
inline Pose stepped(const Pose& world_from_camera, const PoseStep& step) {
  const Eigen::Quaterniond turn(2.0, step[0], step[1], step[2]);
  return {world_from_camera.rotation * turn.normalized().toRotationMatrix(),
          world_from_camera.translation + step.tail<3>()};
}

/// From one pose to a later one.
inline Velocity velocity_between(const Pose& from, const Pose& to, double intervals) {
  Velocity velocity;
  velocity << rotation_to_vector(from.rotation.transpose() * to.rotation),
      to.rotation.transpose() * (to.translation - from.translation);
  return velocity / intervals;
}

/// How a point in the camera's axes, times its inverse depth, moves in one frame interval.
inline Eigen::Vector3d drift_of(const Eigen::Vector3d& seen, double inverse_depth,
                                const Velocity& velocity) {
  return seen.cross(velocity.head<3>()) - inverse_depth * velocity.tail<3>();
}

/// A landmark's image less where it was seen.
struct Reprojection {
  Eigen::Vector2d image;
  Eigen::Vector2d residual_px;
  Eigen::Matrix<double, 2, 6, Eigen::RowMajor> by_pose;
  Eigen::Matrix<double, 2, 3, Eigen::RowMajor> by_landmark;
  Eigen::Vector2d by_delay;

  /// `weight` takes calibrated units to whitened pixels. The point's row was exposed `delay` frame
  /// intervals after the pose's.
  Reprojection(const Pose& pose, const Velocity& velocity, double delay, const Pose& anchor,
               const Eigen::Vector3d& parameters, const Point2& point, const Affinity& weight) {
    const Eigen::Vector3d baseline = anchor.translation - pose.translation;
    Eigen::Vector3d seen =
        pose.rotation.transpose() *
        (anchor.rotation * ray(parameters.head<2>()) + parameters.z() * baseline);
    const Eigen::Vector3d drift = drift_of(seen, parameters.z(), velocity);
    seen += delay * drift;
    // A point that a step throws behind the camera gets a large residual, and not a sign flip.
    const double per_depth = 1.0 / std::max(seen.z(), 1e-3);
    image = per_depth * seen.head<2>();
    residual_px = weight * (image - point);
    Eigen::Matrix<double, 2, 3> projection;
    projection << per_depth * weight, -per_depth * (weight * image);
    const Eigen::Matrix<double, 2, 3> from_world = projection * pose.rotation.transpose();
    by_pose << projection * cross_matrix(seen), -parameters.z() * from_world;
    by_landmark << from_world * anchor.rotation.leftCols<2>(), from_world * baseline;
    by_delay = projection * drift;
  }
};

/// A landmark's inverse depth in a camera less the one that was measured there, times a weight.
struct DepthError {
  double residual;
  Eigen::Matrix<double, 1, 6> by_pose;
  Eigen::RowVector3d by_landmark;

  DepthError(const Pose& pose, const Pose& anchor, const Eigen::Vector3d& parameters,
             double inverse_depth, double weight) {
    const Eigen::Vector3d baseline = anchor.translation - pose.translation;
    const Eigen::Vector3d seen =
        pose.rotation.transpose() *
        (anchor.rotation * ray(parameters.head<2>()) + parameters.z() * baseline);
    const double per_z = 1.0 / std::max(seen.z(), 1e-3);
    residual = weight * (parameters.z() * per_z - inverse_depth);
    const double by_z = -weight * parameters.z() * per_z * per_z;
    const Eigen::RowVector3d from_world = by_z * pose.rotation.col(2).transpose();
    by_pose << -by_z * seen.y(), by_z * seen.x(), 0.0, -parameters.z() * from_world;
    by_landmark << from_world * anchor.rotation.leftCols<2>(),
        from_world * baseline + weight * per_z;
  }
};

}  // namespace oneac::detail
