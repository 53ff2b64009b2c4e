#include <oneac/odometry/road.hpp>

#include <oneac/geometry/upright.hpp>
#include <oneac/odometry/road_survey.hpp>
#include <oneac/robust/histogram.hpp>

#include <Eigen/Geometry>
#include <functional>
#include <numeric>

namespace oneac {
namespace {

// Lengths vote by their logarithms, so a bin is a share of the length.
constexpr double kLogRange = 40.0;
constexpr double kHeightBin = 0.03;
constexpr double kScaleBin = 0.06;
/// In camera heights: the nearest road that a camera usually sees.
constexpr double kUsualNearest = 6.0;

/// The log of step over height if the correspondence lies on a level plane, and how much that
/// counts.
Vote road_vote(const AffineCorrespondence& ac, const Pose& pose, const Eigen::Vector3d& down,
               const Eigen::Vector3d& right, double reach) {
  // The lane ahead, in camera heights.
  constexpr double kHalfWidth = 2.0;
  constexpr double kAffinityNoise = 0.04;
  const double drop = down.dot(ray(ac.p1));
  if (drop * reach < 1.0 || std::abs(right.dot(ray(ac.p1))) > kHalfWidth * drop) {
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

/// How many times further off than usual the nearest patch of the lane is that is clear of the
/// image's edge and its mask.
double remoteness_of(const PatchImage& image, const CameraModel& camera,
                     const Eigen::Vector3d& ahead, const Eigen::Vector3d& down) {
  constexpr double kPatchRadiusPx = 12.0;
  constexpr int kSteps = 50;
  // Further off the road says too little, and the window that smooths it would grow without end.
  constexpr int kLeastStep = 12;
  constexpr std::array<double, 7> kSides{0.0, -0.3, 0.3, -0.6, 0.6, -0.9, 0.9};  // Camera heights.
  const auto is_clear = [&](int step) {
    // One gap in a bonnet's mask is no view of the road.
    return 3 <= std::ranges::count_if(kSides, [&](double side) {
             const Eigen::Vector3d sight =
                 ahead + step / (kUsualNearest * kSteps) * (down + side * down.cross(ahead));
             return image.holds(camera.project(sight.hnormalized()).point, Affinity::Identity(),
                                kPatchRadiusPx);
           });
  };
  int step = kSteps;
  while (step > kLeastStep && !is_clear(step)) {
    --step;
  }
  return static_cast<double>(kSteps) / step;
}

/// The camera's height over the points that a pair saw, in the map's unit, taken when it passes
/// them. Far ahead, the road has left the plane that the car is on. Nothing if it never does.
std::optional<double> height_on_passing(const std::vector<Pose>& path, std::size_t i,
                                        std::size_t end, const RoadMeasurement& measured) {
  // In camera heights. A road is cambered, so what lies between the wheels counts most.
  constexpr double kSide = 0.5;
  const double step = (path[i].translation - path[i - 1].translation).norm();
  std::vector<Vote> votes;
  for (const auto& [position, weight] : measured.remote_points) {
    const Eigen::Vector3d point =
        path[i - 1].rotation * (step * position) + path[i - 1].translation;
    for (std::size_t j = i; j < end; ++j) {
      const Eigen::Vector3d seen = path[j].rotation.transpose() * (point - path[j].translation);
      if (seen.z() * position.z() <= 0.0) {
        const double height = seen.dot(measured.down);
        const double aside = seen.cross(measured.down).z() / height;
        if (height > 0.0) {
          votes.push_back({std::log(height), weight / (1.0 + std::pow(aside / kSide, 2))});
        }
        break;
      }
    }
  }
  return votes.empty() ? std::nullopt
                       : std::optional(std::exp(
                             find_peak(votes, kHeightBin * measured.remoteness, kLogRange).value));
}

struct ScaleVote {
  std::size_t frame = 0;
  double log_scale = 0.0;  ///< Of metres in a unit of the map.
  double weight = 0.0;
  double remoteness = 1.0;
  bool is_level = true;
};

std::vector<ScaleVote> scale_votes(const std::vector<Pose>& path,
                                   std::span<const RoadMeasurement> measurements,
                                   std::span<const std::size_t> breaks, double camera_height_m) {
  // For a measurement of road that the car has not reached when its map ends.
  constexpr double kUncheckedTrust = 0.1;
  std::vector<ScaleVote> votes;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const RoadMeasurement& measured = measurements[i];
    const double step = (path[i].translation - path[i - 1].translation).norm();
    if (measured.weight > 0.0 && step > 0.0) {
      const auto next_break = std::ranges::upper_bound(breaks, i);
      const std::optional<double> height = height_on_passing(
          path, i, next_break == breaks.end() ? path.size() : *next_break, measured);
      const double trust = height || measured.remote_points.empty() ? 1.0 : kUncheckedTrust;
      votes.push_back({i,
                       std::log(height ? camera_height_m / *height
                                       : camera_height_m * measured.step_over_height / step),
                       trust * std::sqrt(measured.weight), measured.remoteness, measured.is_level});
    }
  }
  return votes;
}

}  // namespace

RoadMeasurement measure_road(const OdometryFrame& frame, const CameraModel& camera) {
  return detail::measure_rolled_road(frame, camera, 0.0, std::nullopt);
}

RoadMeasurement detail::measure_rolled_road(const OdometryFrame& frame, const CameraModel& camera,
                                            double roll_rad,
                                            std::optional<double> known_remoteness) {
  // The lane is used up to this many camera heights ahead, unless it starts nearly there.
  constexpr double kReach = 12.0;
  constexpr double kBeyondNearest = 1.25;
  constexpr double kPlaneThickness = 0.05;
  const Pose& pose = frame.motion.pose;
  const Eigen::Vector3d travel = pose.rotation.transpose() * pose.translation;
  if (!frame.motion.has_translation() || std::abs(travel.z()) < 0.9) {
    return {};
  }
  // The car moves along the road, which fixes the plane's pitch however the camera is mounted.
  const Eigen::Matrix3d turn = detail::upright_from_camera(frame.quarter_turns);
  const Eigen::Vector3d ahead = std::copysign(1.0, travel.z()) * travel;
  const Eigen::Vector3d down =
      rotation_from_vector(roll_rad * ahead) * turn.transpose() *
      Eigen::Vector3d(0.0, 1.0, -(turn * travel).y() / travel.z()).normalized();
  const Eigen::Vector3d right = down.cross(travel).normalized();
  const double remoteness = known_remoteness ? *known_remoteness
                            : frame.image    ? remoteness_of(*frame.image, camera, ahead, down)
                                             : 1.0;
  const double reach = std::max(kReach, kBeyondNearest * kUsualNearest * remoteness);
  RoadMeasurement measured{.remoteness = remoteness, .down = down};
  std::vector<Vote> votes;
  for (const std::size_t i : frame.motion.inliers) {
    const auto ac = undistort(frame.correspondences[i], camera, camera);
    const Vote vote = ac ? road_vote(*ac, pose, down, right, reach) : Vote{};
    if (vote.weight > 0.0) {
      votes.push_back(vote);
      if (measured.remoteness > 1.0) {
        measured.remote_points.push_back(
            {ray(ac->p1) / (down.dot(ray(ac->p1)) * std::exp(vote.value)), vote.weight});
      }
    }
  }
  const Peak peak = find_peak(votes, kHeightBin, kLogRange);
  measured.step_over_height = std::exp(peak.value);
  measured.weight = peak.height;
  // Trees and houses, as a camera that is upside down has them there, lie at all heights.
  const auto on_plane = std::ranges::count_if(
      votes, [&](const Vote& vote) { return std::abs(vote.value - peak.value) < kPlaneThickness; });
  measured.is_level = on_plane > 1 && 3 * on_plane >= std::ssize(votes);
  return measured;
}

MetricPath scale_by_road(const std::vector<Pose>& world_from_camera,
                         std::span<const RoadMeasurement> measurements,
                         std::span<const std::size_t> breaks, double camera_height_m,
                         std::span<const std::size_t> guessed) {
  // The map's scale drifts slowly, so it is smoothed over this many measurements to each side.
  // Those of a remote road are poorer, and more are taken.
  constexpr double kSpread = 60.0;
  // A step counts as measured if so many of its neighbours in its map agree with its scale.
  constexpr std::size_t kNeighbours = 15;
  constexpr double kAgreeingShare = 0.2;
  constexpr double kAgreement = 0.1;
  const std::vector<ScaleVote> all =
      scale_votes(world_from_camera, measurements, breaks, camera_height_m);
  if (all.empty()) {
    return {};
  }
  const double remoteness = std::transform_reduce(all.begin(), all.end(), 0.0, std::plus(),
                                                  std::mem_fn(&ScaleVote::remoteness)) /
                            static_cast<double>(all.size());
  const auto spread = static_cast<std::ptrdiff_t>(kSpread * remoteness * remoteness);
  MetricPath metric{world_from_camera};
  double length_m = 0.0;
  for (std::size_t i = 1; i < world_from_camera.size(); ++i) {
    const std::ptrdiff_t centre =
        std::ranges::lower_bound(all, i, {}, &ScaleVote::frame) - all.begin();
    const auto is_in_map = [&](const ScaleVote& vote) {
      return std::ranges::upper_bound(breaks, i) == std::ranges::upper_bound(breaks, vote.frame);
    };
    std::vector<Vote> votes;
    for (std::ptrdiff_t n = std::max(centre - spread, std::ptrdiff_t{0});
         n < std::min(centre + spread, std::ssize(all)); ++n) {
      const ScaleVote& vote = all[static_cast<std::size_t>(n)];
      const double closeness =
          1.0 - static_cast<double>(std::abs(n - centre)) / static_cast<double>(spread + 1);
      // Past a break the map has another scale, which is only better than none.
      votes.push_back({vote.log_scale, (is_in_map(vote) ? 1.0 : 1e-3) * closeness * vote.weight});
    }
    const double log_scale = find_peak(votes, kScaleBin * remoteness, kLogRange).value;
    const Eigen::Vector3d step = std::exp(log_scale) * (world_from_camera[i].translation -
                                                        world_from_camera[i - 1].translation);
    metric.world_from_camera[i].translation = metric.world_from_camera[i - 1].translation + step;
    const std::size_t first = std::max(i, kNeighbours + 1) - kNeighbours;
    const std::size_t end = std::min(i + kNeighbours + 1, world_from_camera.size());
    const auto agreeing = std::count_if(std::ranges::lower_bound(all, first, {}, &ScaleVote::frame),
                                        std::ranges::lower_bound(all, end, {}, &ScaleVote::frame),
                                        [&](const ScaleVote& vote) {
                                          return vote.is_level && is_in_map(vote) &&
                                                 std::abs(vote.log_scale - log_scale) < kAgreement;
                                        });
    length_m += step.norm();
    if (static_cast<double>(agreeing) >= kAgreeingShare * static_cast<double>(end - first) &&
        !std::ranges::binary_search(breaks, i) && !std::ranges::binary_search(guessed, i)) {
      metric.measured_share += step.norm();
    }
  }
  metric.measured_share /= length_m;
  return metric;
}

}  // namespace oneac
