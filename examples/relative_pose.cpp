// The library in one page: from affine correspondences in pixels to a relative pose.

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/solvers/planar.hpp>

#include <cstdio>
#include <vector>

int main() {
  const oneac::Camera camera{.fx = 718.9, .fy = 718.9, .cx = 607.2, .cy = 185.2};

  // A correspondence is a point in each image, and the 2x2 derivative of the second by the first.
  // Yours come from a matcher. These are from a car that turns 2 degrees to the right, and sees
  // slanted surfaces at several depths.
  const oneac::Pose truth = oneac::planar_pose(oneac::to_radians(2.0), oneac::to_radians(1.0));
  std::vector<oneac::AffineCorrespondence> matches;
  for (int i = 0; i < 60; ++i) {
    const oneac::Point2 direction(0.025 * i - 0.75, 0.07 * (i % 7) - 0.2);
    const Eigen::Vector3d plane = Eigen::Vector3d(0.2, 0.5, 1.0) / (8.0 + i % 11);
    const Eigen::Matrix3d homography = truth.rotation + truth.translation * plane.transpose();
    matches.push_back(oneac::to_pixels(oneac::through_homography(homography, direction), camera));
  }
  matches[5].p2.y() += 30.0;  // A mismatch.

  // One call finds the inliers and the pose. It maps the first camera's axes to the second's, and
  // its translation has length 1. Check the status: a car that stands still has no direction.
  const oneac::Estimate estimate = oneac::estimate_relative_pose(matches, camera);
  if (estimate.status != oneac::Status::ok) {
    std::printf("no pose: %s\n", name_of(estimate.status).data());
    return 1;
  }
  std::printf("yaw %.3f degrees, from %zu of %zu matches\n",
              oneac::to_degrees(yaw_rad(estimate.pose)), estimate.inliers.size(), matches.size());

  // With an IMU, add the down vector in each camera's axes. Options come last.
  const oneac::Vertical vertical({0.0, 1.0, 0.0}, {0.0, 1.0, 0.0});
  const oneac::Estimate with_imu =
      oneac::estimate_relative_pose(matches, camera, vertical, {.threshold_px = 0.5});

  // A solver on its own takes one calibrated correspondence, for use in a RANSAC of yours.
  const auto poses = oneac::solve_planar(oneac::calibrate(matches[0], camera));

  const auto is_right = [&truth](const oneac::Pose& pose) {
    return oneac::pose_errors(pose, truth).translation_deg < 0.01;
  };
  return is_right(estimate.pose) && is_right(with_imu.pose) && !poses.empty() && is_right(poses[0])
             ? 0
             : 1;
}
