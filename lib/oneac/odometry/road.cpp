#include <oneac/odometry/road.hpp>

#include <oneac/robust/histogram.hpp>

#include <Eigen/Geometry>

namespace oneac {
namespace {

// Lengths vote by their logarithms, so a bin is a share of the length.
constexpr double kLogRange = 40.0;
constexpr double kHeightBin = 0.03;
constexpr double kScaleBin = 0.06;

/// The log of step over height if the correspondence lies on a level plane, and how much that
/// counts.
Vote road_vote(const AffineCorrespondence& ac, const Pose& pose, const Eigen::Vector3d& down,
               const Eigen::Vector3d& right) {
  // The lane ahead, in camera heights.
  constexpr double kHalfWidth = 2.0;
  constexpr double kReach = 12.0;
  constexpr double kAffinityNoise = 0.04;
  const double drop = down.dot(ray(ac.p1));
  if (drop * kReach < 1.0 || std::abs(right.dot(ray(ac.p1))) > kHalfWidth * drop) {
    return {};
  }
  const Eigen::Vector3d along = ray(ac.p2).cross(pose.translation);
  const double nearness =
      -along.dot(ray(ac.p2).cross(pose.rotation * ray(ac.p1))) / (along.squaredNorm() * drop);
  const Eigen::Matrix3d road = pose.rotation + nearness * pose.translation * down.transpose();
  const Affinity level = through_homography(road, ac.p1).affinity;
  // A surface that faces the camera would give this affinity instead.
  const Eigen::Matrix3d wall =
      pose.rotation + nearness * drop * pose.translation * Eigen::Vector3d::UnitZ().transpose();
  const double misfit = (ac.affinity - level).norm();
  if (!(nearness > 0.0) ||
      misfit > (ac.affinity - through_homography(wall, ac.p1).affinity).norm()) {
    return {};
  }
  return {std::log(nearness), drop * drop / (1.0 + std::pow(misfit / kAffinityNoise, 2))};
}

}  // namespace

RoadMeasurement measure_road(const OdometryFrame& frame, const CameraModel& camera) {
  const Pose& pose = frame.motion.pose;
  const Eigen::Vector3d travel = pose.rotation.transpose() * pose.translation;
  if (!frame.motion.has_translation() || std::abs(travel.z()) < 0.9) {
    return {};
  }
  // The car moves along the road, which fixes the plane's pitch however the camera is mounted.
  const Eigen::Vector3d down = Eigen::Vector3d(0.0, 1.0, -travel.y() / travel.z()).normalized();
  const Eigen::Vector3d right = down.cross(travel).normalized();
  std::vector<Vote> votes;
  for (const std::size_t i : frame.motion.inliers) {
    if (const auto ac = undistort(frame.correspondences[i], camera, camera)) {
      votes.push_back(road_vote(*ac, pose, down, right));
    }
  }
  const Peak peak = find_peak(votes, kHeightBin, kLogRange);
  return {std::exp(peak.value), peak.height};
}

std::optional<std::vector<Pose>> to_metres(const std::vector<Pose>& world_from_camera,
                                           std::span<const RoadMeasurement> measurements,
                                           std::span<const std::size_t> breaks,
                                           double camera_height_m) {
  // The map's scale drifts slowly, so it is smoothed over this many measurements to each side.
  constexpr std::ptrdiff_t kSpread = 60;
  const auto step_into = [&](std::size_t i) -> Eigen::Vector3d {
    return world_from_camera[i].translation - world_from_camera[i - 1].translation;
  };
  std::vector<std::size_t> measured;
  for (std::size_t i = 1; i < world_from_camera.size(); ++i) {
    if (measurements[i].weight > 0.0 && step_into(i).norm() > 0.0) {
      measured.push_back(i);
    }
  }
  if (measured.empty()) {
    return std::nullopt;
  }
  std::vector<Pose> metric = world_from_camera;
  for (std::size_t i = 1; i < metric.size(); ++i) {
    const std::ptrdiff_t centre = std::ranges::lower_bound(measured, i) - measured.begin();
    std::vector<Vote> votes;
    for (std::ptrdiff_t n = std::max(centre - kSpread, std::ptrdiff_t{0});
         n < std::min(centre + kSpread, std::ssize(measured)); ++n) {
      const std::size_t j = measured[static_cast<std::size_t>(n)];
      // Past a break the map has another scale, which is only better than none.
      const double trust =
          std::ranges::upper_bound(breaks, i) == std::ranges::upper_bound(breaks, j) ? 1.0 : 1e-3;
      const double closeness =
          1.0 - static_cast<double>(std::abs(n - centre)) / static_cast<double>(kSpread + 1);
      votes.push_back(
          {std::log(camera_height_m * measurements[j].step_over_height / step_into(j).norm()),
           trust * closeness * std::sqrt(measurements[j].weight)});
    }
    metric[i].translation = metric[i - 1].translation +
                            std::exp(find_peak(votes, kScaleBin, kLogRange).value) * step_into(i);
  }
  return metric;
}

}  // namespace oneac
