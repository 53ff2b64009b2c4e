#include <oneac/evaluation/simulated_scene.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/calibrate.hpp>

#include <Eigen/Geometry>

namespace oneac {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

constexpr double kBaselineM = 2.0;
/// The scene fills a box of this half width and height, whose floor is the ground.
constexpr double kHalfBoxM = 5.0;

Matrix3d tilt(double pitch_rad, double roll_rad) {
  return rotation_from_vector(roll_rad * Vector3d::UnitZ()) *
         rotation_from_vector(pitch_rad * Vector3d::UnitX());
}

SimulatedTrial draw_motion(SimulatedMotion motion, NoiseKind noise, double level, Random& random) {
  const auto angle = [&random] { return to_radians(random.uniform(-10.0, 10.0)); };
  // Every level draws the same numbers, so that its scenes are those of the other levels.
  const auto error = [&](NoiseKind kind) {
    return random.normal(noise == kind ? to_radians(level) : 0.0);
  };
  const double yaw = angle();
  Matrix3d rotation = planar_pose(yaw, 0.0).rotation;
  if (motion == SimulatedMotion::planar) {
    const double heading = angle();
    const std::array errors{error(NoiseKind::non_planar), error(NoiseKind::non_planar),
                            error(NoiseKind::non_planar)};
    rotation = tilt(errors[0], errors[1]) * rotation;
    const Vector3d step =
        tilt(errors[2], 0.0) * Vector3d(std::sin(heading), 0.0, std::cos(heading));
    return {.truth = {rotation, -kBaselineM * (rotation * step)}};
  }
  const std::array tilts{angle(), angle()};
  rotation = tilt(tilts[0], tilts[1]) * rotation;
  const std::array steps{Vector3d(0.0, 0.0, 1.0), Vector3d(1.0, 0.0, 0.0),
                         random_direction(random)};
  const auto measured_down = [&](double pitch_rad, double roll_rad) -> Vector3d {
    const std::array errors{error(NoiseKind::pitch), error(NoiseKind::roll)};
    return tilt(pitch_rad + errors[0], roll_rad + errors[1]).col(1);
  };
  return {.truth = {rotation,
                    -kBaselineM * (rotation * steps.at(static_cast<std::size_t>(motion) - 1))},
          .vertical = Vertical{measured_down(0.0, 0.0), measured_down(tilts[0], tilts[1])}};
}

/// In both images, from the same side of its plane, and not edge on.
bool is_visible(const Pose& pose, const Vector3d& point, const Vector3d& normal) {
  const double least_cosine = std::cos(to_radians(80.0));
  const auto is_in_image = [](const Vector3d& p) {
    return std::abs(p.x()) * kSimulatedCamera.fx < kSimulatedCamera.cx * p.z() &&
           std::abs(p.y()) * kSimulatedCamera.fy < kSimulatedCamera.cy * p.z();
  };
  const Vector3d second = pose.rotation * point + pose.translation;
  const double facing1 = normal.dot(point.normalized());
  const double facing2 = (pose.rotation * normal).dot(second.normalized());
  return is_in_image(point) && is_in_image(second) && facing1 * facing2 > 0.0 &&
         std::min(std::abs(facing1), std::abs(facing2)) > least_cosine;
}

/// Takes the three axes and (1, 1, 1) to the four points.
Matrix3d projective_frame(const std::array<Point2, 4>& points) {
  Matrix3d first_three;
  first_three << ray(points[0]), ray(points[1]), ray(points[2]);
  return first_three * (first_three.inverse() * ray(points[3])).asDiagonal();
}

/// As the rig sees a point and the corners of its patch.
MatchDepth measure_depth(const Vector3d& point, const std::array<Vector3d, 4>& corners,
                         double noise_px, Random& random) {
  const double sigma = noise_px / (kSimulatedCamera.fx * detail::kSimulatedRigM);
  Matrix3d moments = Matrix3d::Zero();
  Vector3d sums = Vector3d::Zero();
  for (const Vector3d& corner : corners) {
    const Vector3d seen = corner / corner.z();
    moments += seen * seen.transpose();
    sums += (1.0 / corner.z() + random.normal(sigma)) * seen;
  }
  return {1.0 / point.z() + random.normal(sigma), sigma,
          (moments.inverse() * sums).head<2>() / kSimulatedCamera.fx};
}

/// Depths have random numbers of their own, so the matches are those of the paper's study.
void add_patch(SimulatedTrial& trial, const Vector3d& point, const Vector3d& normal, double patch_m,
               double noise_px, Random& random) {
  const Pose& pose = trial.truth;
  Random for_depth(derive_seed(Random(random).next(), ":depth"));
  const auto project = [&](const Vector3d& p) -> Point2 {
    const double sigma = noise_px / kSimulatedCamera.fx;
    return p.hnormalized() + Point2{random.normal(sigma), random.normal(sigma)};
  };
  std::array<Vector3d, 4> corners;
  std::array<Point2, 4> first;
  std::array<Point2, 4> second;
  const double phase = random.uniform(0.0, std::numbers::pi);
  for (std::size_t i = 0; i < 4; ++i) {
    const Eigen::AngleAxisd turn(phase + 0.5 * std::numbers::pi * static_cast<double>(i), normal);
    corners[i] = point + patch_m / std::numbers::sqrt2 * (turn * normal.unitOrthogonal());
    first[i] = project(corners[i]);
    second[i] = project(pose.rotation * corners[i] + pose.translation);
  }
  AffineCorrespondence ac = through_homography(
      projective_frame(second) * projective_frame(first).inverse(), project(point));
  ac.p2 = project(pose.rotation * point + pose.translation);
  trial.pixels.push_back(to_pixels(ac, kSimulatedCamera));
  trial.depths.push_back(measure_depth(point, corners, noise_px, for_depth));
}

}  // namespace

SimulatedTrial simulate_trial(SimulatedMotion motion, NoiseKind noise, double level, double patch_m,
                              Random& random) {
  constexpr std::size_t kPointsOfEachKind = 50;
  SimulatedTrial trial = draw_motion(motion, noise, level, random);
  while (trial.pixels.size() < 2 * kPointsOfEachKind) {
    const bool is_on_ground = trial.pixels.size() < kPointsOfEachKind;
    const Vector3d point{random.uniform(-kHalfBoxM, kHalfBoxM),
                         is_on_ground ? kHalfBoxM : random.uniform(-kHalfBoxM, kHalfBoxM),
                         random.uniform(10.0, 20.0)};
    const Vector3d normal = is_on_ground ? Vector3d::UnitY() : random_direction(random);
    if (is_visible(trial.truth, point, normal)) {
      add_patch(trial, point, normal, patch_m, noise == NoiseKind::image ? level : 1.0, random);
    }
  }
  return trial;
}

}  // namespace oneac
