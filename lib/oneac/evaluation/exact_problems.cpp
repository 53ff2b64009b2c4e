#include <oneac/evaluation/exact_problems.hpp>

#include <oneac/geometry/angles.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// Two views do not fix a focal length if their optical axes are parallel, or meet at the same
/// distance from both.
bool is_near_critical(const Pose& pose) {
  constexpr double kMargin = to_radians(2.0);
  return std::abs(yaw_rad(pose)) < kMargin ||
         std::abs(wrap_radians(yaw_rad(pose) - 2.0 * heading_rad(pose))) < kMargin;
}

/// On a level plane four steps below the first camera.
AffineCorrespondence ground_correspondence(const Scene& scene, Random& random) {
  while (true) {
    const Eigen::Vector3d levelled{random.uniform(-8.0, 8.0), 4.0, random.uniform(6.0, 30.0)};
    if (const auto ac =
            observe(scene.pose, scene.vertical.level_from_camera1().transpose() * levelled,
                    scene.vertical.down1())) {
      return *ac;
    }
  }
}

}  // namespace

Eigen::Vector3d random_direction(Random& random) {
  return Eigen::Vector3d{random.normal(1.0), random.normal(1.0), random.normal(1.0)}.normalized();
}

std::optional<AffineCorrespondence> observe(const Pose& pose, const Eigen::Vector3d& point,
                                            const Eigen::Vector3d& normal) {
  const Eigen::Matrix3d h =
      pose.rotation + pose.translation * normal.transpose() / normal.dot(point);
  const AffineCorrespondence ac = through_homography(h, point.head<2>() / point.z());
  const Affinity& a = ac.affinity;
  const double area = a(0, 0) * a(1, 1) - a(0, 1) * a(1, 0);
  if ((h * point).z() < 0.5 || area < 0.2 || area > 5.0) {
    return std::nullopt;
  }
  return ac;
}

MatchDepth detail::depth_on_plane(const Eigen::Vector3d& point, const Eigen::Vector3d& normal) {
  return {.inverse = 1.0 / point.z(), .gradient = normal.head<2>() / normal.dot(point)};
}

std::pair<AffineCorrespondence, MatchDepth> detail::random_match_with_depth(const Pose& pose,
                                                                            Random& random) {
  while (true) {
    const Eigen::Vector3d direction{random.uniform(-0.8, 0.8), random.uniform(-0.25, 0.25), 1.0};
    const double depth = random.uniform(4.0, 40.0);
    const Eigen::Vector3d normal = random_direction(random);
    if (const auto ac = observe(pose, depth * direction, normal)) {
      return {*ac, depth_on_plane(depth * direction, normal)};
    }
  }
}

AffineCorrespondence random_correspondence(const Pose& pose, Random& random) {
  return detail::random_match_with_depth(pose, random).first;
}

Scene random_scene(Motion motion, Drive drive, Random& random, double max_tilt_deg) {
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

AffineCorrespondence disturbed(AffineCorrespondence pixels, const Noise& noise, Random& random) {
  pixels.p2 += Point2{random.normal(noise.point_px), random.normal(noise.point_px)};
  for (double& entry : pixels.affinity.reshaped()) {
    entry += random.normal(noise.affinity);
  }
  return pixels;
}

MinimalProblem minimal_problem(const MinimalSolver& solver, Drive drive, Random& random) {
  MinimalProblem problem{random_scene(solver.motion, drive, random)};
  while (solver.estimates_focal && solver.motion == Motion::planar &&
         is_near_critical(problem.scene.pose)) {
    problem.scene = random_scene(solver.motion, drive, random);
  }
  problem.focal = solver.estimates_focal ? random.uniform(0.4, 2.0) : 1.0;
  while (problem.sample.size() < solver.sample_size) {
    const auto [ac, depth] =
        solver.needs_ground_points
            ? std::pair(ground_correspondence(problem.scene, random), MatchDepth())
            : detail::random_match_with_depth(problem.scene.pose, random);
    if (solver.solve_with_depths != nullptr) {
      problem.depths.push_back(depth);
    }
    problem.sample.push_back(to_pixels(ac, {.fx = problem.focal, .fy = problem.focal}));
  }
  return problem;
}

double pose_distance(const Pose& a, const Pose& b) {
  return std::max((a.rotation - b.rotation).norm(), (a.translation - b.translation).norm());
}

double best_distance(const MinimalProblem& problem, const Hypotheses& found) {
  double best = INFINITY;
  for (const Hypothesis& hypothesis : found) {
    best = std::min(best, std::max(pose_distance(hypothesis.pose, problem.scene.pose),
                                   std::abs(hypothesis.focal / problem.focal - 1.0)));
  }
  return best;
}

}  // namespace oneac
