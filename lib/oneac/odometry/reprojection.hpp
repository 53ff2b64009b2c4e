#pragma once

#include <oneac/odometry/map.hpp>

#include <Eigen/Geometry>

namespace oneac::detail {

using PoseStep = Eigen::Matrix<double, 6, 1>;

/// A few times the noise of a track.
inline constexpr double kLossScalePx = 0.4;

/// A turn in the camera's own axes, and a move in the world's. Steps are tiny, so the rotation is
/// a quaternion's first order, and the derivatives are those at zero.
inline Pose stepped(const Pose& world_from_camera, const PoseStep& step) {
  const Eigen::Quaterniond turn(2.0, step[0], step[1], step[2]);
  return {world_from_camera.rotation * turn.normalized().toRotationMatrix(),
          world_from_camera.translation + step.tail<3>()};
}

struct Reprojection {
  Eigen::Vector2d residual_px;
  Eigen::Matrix<double, 2, 6, Eigen::RowMajor> by_pose;
  Eigen::Matrix<double, 2, 3, Eigen::RowMajor> by_landmark;

  Reprojection(const Pose& pose, const Landmark& landmark, const Point2& point,
               const Affinity& through_lens, double focal_px) {
    const Eigen::Vector3d seen = landmark.seen_from(pose);
    // A point that a step throws behind the camera gets a large residual, and not a sign flip.
    const double per_depth = 1.0 / std::max(seen.z(), 1e-3);
    const Eigen::Vector2d image = per_depth * seen.head<2>();
    residual_px = focal_px * (through_lens * (image - point));
    Eigen::Matrix<double, 2, 3> projection;
    projection << 1.0, 0.0, -image.x(), 0.0, 1.0, -image.y();
    projection = (focal_px * per_depth) * (through_lens * projection).eval();
    const Eigen::Matrix<double, 2, 3> from_world = projection * pose.rotation.transpose();
    by_pose << projection * cross_matrix(seen), -landmark.parameters.z() * from_world;
    by_landmark << from_world * landmark.world_from_anchor.rotation.leftCols<2>(),
        from_world * (landmark.world_from_anchor.translation - pose.translation);
  }
};

}  // namespace oneac::detail
