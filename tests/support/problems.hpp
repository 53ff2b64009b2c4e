#pragma once

// Exact two-view problems, built from planes and projection alone. The benchmarks use them too.

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <optional>
#include <vector>

namespace oneac::test {

inline constexpr Camera kCamera{.fx = 710.0, .fy = 710.0, .cx = 604.0, .cy = 183.0};

inline Eigen::Vector3d random_direction(Random& random) {
  return Eigen::Vector3d{random.normal(1.0), random.normal(1.0), random.normal(1.0)}.normalized();
}

/// The calibrated correspondence of a point on the plane with this normal, or nothing if the second
/// camera cannot see it. The affinity is the derivative of the plane's homography.
inline std::optional<AffineCorrespondence> observe(const Pose& pose, const Eigen::Vector3d& point,
                                                   const Eigen::Vector3d& normal) {
  const Eigen::Matrix3d h =
      pose.rotation + pose.translation * normal.transpose() / normal.dot(point);
  const Point2 p1 = point.head<2>() / point.z();
  const Eigen::Vector3d image = h * ray(p1);
  const Point2 p2 = image.head<2>() / image.z();
  const Affinity a = (h.topLeftCorner<2, 2>() - p2 * h.bottomLeftCorner<1, 2>()) / image.z();
  const double area = a(0, 0) * a(1, 1) - a(0, 1) * a(1, 0);
  if (image.z() * point.z() < 0.5 || area < 0.2 || area > 5.0) {
    return std::nullopt;
  }
  return AffineCorrespondence{p1, p2, a};
}

/// A point 4 to 40 steps away in a KITTI-like view, on a plane of any slant.
inline AffineCorrespondence random_correspondence(const Pose& pose, Random& random) {
  while (true) {
    const Eigen::Vector3d direction{random.uniform(-0.8, 0.8), random.uniform(-0.25, 0.25), 1.0};
    const double depth = random.uniform(4.0, 40.0);
    if (const auto ac = observe(pose, depth * direction, random_direction(random))) {
      return *ac;
    }
  }
}

enum class Drive { any, zero_yaw, level_step, reverse, straight_ahead };

struct Scene {
  Pose pose;
  Vertical vertical;
};

/// A motion of the kind that a solver assumes. Unless it is planar, both views are tilted.
inline Scene random_scene(Motion motion, Drive drive, Random& random, double max_tilt_deg = 20.0) {
  const bool turns = drive != Drive::zero_yaw && drive != Drive::straight_ahead;
  const double yaw = turns ? to_radians(random.uniform(-25.0, 25.0)) : 0.0;
  double heading = random.uniform(-std::numbers::pi, std::numbers::pi);
  heading = drive == Drive::reverse ? std::numbers::pi + 0.1 * heading : heading;
  Pose pose = planar_pose(yaw, drive == Drive::straight_ahead ? 0.0 : heading);
  if (motion == Motion::planar) {
    return {pose, {}};
  }
  if (drive != Drive::level_step && drive != Drive::straight_ahead) {
    pose.translation.y() = random.normal(0.5);
    pose.translation.normalize();
  }
  const auto tilt = [&] {
    const double most = to_radians(max_tilt_deg);
    return Pose{
        rotation_from_vector({random.uniform(-most, most), 0.0, random.uniform(-most, most)})};
  };
  const Pose first = tilt();
  const Pose second = tilt();
  return {second * pose * inverse(first), {first.rotation.col(1), second.rotation.col(1)}};
}

/// A car's step: a slight turn, with the pitch and roll of a bump, seen by a camera on `mount`.
inline Scene car_scene(Random& random, const Eigen::Matrix3d& mount = Eigen::Matrix3d::Identity()) {
  const double yaw = to_radians(random.uniform(-3.0, 3.0));
  const Pose bump{rotation_from_vector(
      {to_radians(random.normal(0.15)), 0.0, to_radians(random.normal(0.15))})};
  const Pose step = planar_pose(yaw, yaw + to_radians(random.normal(1.0)));
  return {Pose{mount} * bump * step * inverse(Pose{mount}),
          {mount.col(1), (mount * bump.rotation).col(1)}};
}

struct Noise {
  double point_px = 0.0;
  double affinity = 0.0;
};

inline AffineCorrespondence disturbed(AffineCorrespondence pixels, const Noise& noise,
                                      Random& random) {
  pixels.p2 += Point2{random.normal(noise.point_px), random.normal(noise.point_px)};
  for (double& entry : pixels.affinity.reshaped()) {
    entry += random.normal(noise.affinity);
  }
  return pixels;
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

/// The larger of the rotation's and the translation's distance from the truth, in the Frobenius
/// norm.
inline double pose_distance(const Pose& a, const Pose& b) {
  return std::max((a.rotation - b.rotation).norm(), (a.translation - b.translation).norm());
}

struct MinimalProblem {
  Scene scene;
  double focal = 1.0;
  std::vector<AffineCorrespondence> sample;
};

/// Two views do not fix a focal length if their optical axes are parallel, or meet at the same
/// distance from both.
inline bool is_near_critical(const Pose& pose) {
  constexpr double kMargin = to_radians(2.0);
  const double skew =
      std::remainder(yaw_rad(pose) - 2.0 * heading_rad(pose), 2.0 * std::numbers::pi);
  return std::abs(yaw_rad(pose)) < kMargin || std::abs(skew) < kMargin;
}

inline MinimalProblem minimal_problem(const MinimalSolver& solver, Drive drive, Random& random) {
  MinimalProblem problem{random_scene(solver.motion, drive, random)};
  while (solver.estimates_focal && is_near_critical(problem.scene.pose)) {
    problem.scene = random_scene(solver.motion, drive, random);
  }
  problem.focal = solver.estimates_focal ? random.uniform(0.4, 2.0) : 1.0;
  while (problem.sample.size() < solver.sample_size) {
    const AffineCorrespondence ac = random_correspondence(problem.scene.pose, random);
    problem.sample.push_back(to_pixels(ac, {.fx = problem.focal, .fy = problem.focal}));
  }
  return problem;
}

/// How far the nearest solution is from the truth, focal length included. Infinite if there is
/// none.
inline double best_distance(const MinimalProblem& problem, const Hypotheses& found) {
  double best = INFINITY;
  for (const Hypothesis& hypothesis : found) {
    best = std::min(best, std::max(pose_distance(hypothesis.pose, problem.scene.pose),
                                   std::abs(hypothesis.focal / problem.focal - 1.0)));
  }
  return best;
}

}  // namespace oneac::test
