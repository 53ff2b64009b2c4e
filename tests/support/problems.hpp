#pragma once

// Scenes like those a car sees, with noise and outliers.

#include <oneac/evaluation/exact_problems.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <optional>
#include <vector>

namespace oneac::test {

inline constexpr Camera kCamera{.fx = 710.0, .fy = 710.0, .cx = 604.0, .cy = 183.0};

/// A car's step: a slight turn, with the pitch and roll of a bump, seen by a camera on `mount`.
inline Scene car_scene(Random& random, const Eigen::Matrix3d& mount = Eigen::Matrix3d::Identity()) {
  const double yaw = to_radians(random.uniform(-3.0, 3.0));
  const Pose bump{rotation_from_vector(
      {to_radians(random.normal(0.15)), 0.0, to_radians(random.normal(0.15))})};
  const Pose step = planar_pose(yaw, yaw + to_radians(random.normal(1.0)));
  return {Pose{mount} * bump * step * inverse(Pose{mount}),
          {mount.col(1), (mount * bump.rotation).col(1)}};
}

/// Correspondences in the pixels of `camera`, added to `all`.
inline void add_inliers(const Pose& pose, int count, const Noise& noise, Random& random,
                        std::vector<AffineCorrespondence>& all, const Camera& camera = kCamera) {
  for (int i = 0; i < count; ++i) {
    all.push_back(disturbed(to_pixels(random_correspondence(pose, random), camera), noise, random));
  }
}

/// A false match lands within 100 px of its start, as it does between neighbouring frames.
inline AffineCorrespondence random_outlier(Random& random) {
  const Point2 p1{random.uniform(0.0, 1226.0), random.uniform(0.0, 370.0)};
  const Point2 slip{random.uniform(-100.0, 100.0), random.uniform(-100.0, 100.0)};
  return disturbed({p1, p1 + slip}, {.affinity = 0.1}, random);
}

inline void add_outliers(int count, Random& random, std::vector<AffineCorrespondence>& all) {
  for (int i = 0; i < count; ++i) {
    all.push_back(random_outlier(random));
  }
}

/// The larger of the two errors, and 180 without a pose.
inline double error_deg(const Estimate& estimate, const Pose& truth) {
  const PoseErrors errors = pose_errors(estimate.pose, truth);
  return estimate.has_translation() ? std::max(errors.rotation_deg, errors.translation_deg) : 180.0;
}

}  // namespace oneac::test
