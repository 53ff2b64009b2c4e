#include <oneac/odometry/adjustment.hpp>

#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

/// The observations of landmarks whose depth is known or has a prior, with the lens taken out.
std::vector<std::pair<const Landmark*, TrackObservation>> with_depth(
    const Map& map, std::span<const TrackObservation> observations) {
  std::vector<std::pair<const Landmark*, TrackObservation>> known;
  known.reserve(observations.size());
  for (TrackObservation observation : observations) {
    if (const auto found = map.landmarks.find(observation.track);
        found != map.landmarks.end() &&
        (found->second.sightings > 1 || found->second.depth_sigma > 0.0)) {
      observation.point = map.lens.corrected(observation.point);
      known.emplace_back(&found->second, observation);
    }
  }
  return known;
}

}  // namespace

[[gnu::flatten]] detail::Located detail::adjust_pose(const Map& map,
                                                     std::span<const TrackObservation> observations,
                                                     const Pose& guess, double focal_px,
                                                     const std::optional<Pose>& before,
                                                     int intervals) {
  constexpr double kAgreesLosses = 5.0;
  const auto known = with_depth(map, observations);
  const double loss_px = loss_for(map.median_error_px);
  const double widest_sigma =
      map.keyframes.empty() ? 0.0 : tuning::kDepthShare * map.keyframes.back().inverse_depth;
  Located found{guess};
  for (const double widening : {5.0, 2.5, 1.0, 1.0, 1.0}) {
    const Velocity velocity =
        before ? velocity_between(*before, found.pose, intervals) : Velocity::Zero();
    Eigen::Matrix<double, 6, 6> hessian = 1e-6 * Eigen::Matrix<double, 6, 6>::Identity();
    PoseStep gradient = PoseStep::Zero();
    found = {.pose = found.pose, .seen = known.size()};
    for (const auto& [landmark, seen] : known) {
      const Reprojection r(found.pose, velocity, map.lens.readout * seen.point.y(),
                           landmark->world_from_anchor, landmark->parameters, seen.point,
                           focal_px * seen.weight());
      const Eigen::Vector2d slide = landmark->depth_sigma / loss_px * r.by_landmark.col(2);
      const Eigen::Matrix2d information =
          Eigen::Matrix2d::Identity() - slide * slide.transpose() / (1.0 + slide.squaredNorm());
      const double losses2 = r.residual_px.dot(information * r.residual_px) / (loss_px * loss_px);
      const Eigen::Matrix<double, 6, 2> to_pose =
          r.by_pose.transpose() * (information / (1.0 + losses2 / (widening * widening)));
      hessian += to_pose.lazyProduct(r.by_pose);
      gradient += to_pose * r.residual_px;
      if (losses2 < kAgreesLosses * kAgreesLosses) {
        ++found.agreeing;
        found.with_depth += landmark->depth_sigma <= widest_sigma ? 1U : 0U;
      }
    }
    found.pose = stepped(found.pose, -hessian.ldlt().solve(gradient));
  }
  return found.pose.translation.allFinite() ? found : Located{guess};
}

std::optional<Pose> locate(const Map& map, std::span<const TrackObservation> observations,
                           const Pose& guess, double focal_px) {
  constexpr std::size_t kLeastAgreeing = 12;
  const detail::Located found = detail::adjust_pose(map, observations, guess, focal_px);
  return found.agreeing >= std::max(kLeastAgreeing, found.seen / 4) ? std::optional(found.pose)
                                                                    : std::nullopt;
}

std::optional<double> step_length(const Map& map, std::span<const TrackObservation> observations,
                                  const Pose& start, const Eigen::Vector3d& direction) {
  // Each landmark gives a length, and counts by how far a unit step would move it in the image.
  std::vector<std::pair<double, double>> votes;
  double total = 0.0;
  for (const auto& [landmark, seen] : with_depth(map, observations)) {
    const Point2& point = seen.point;
    const Eigen::Vector3d along =
        landmark->parameters.z() * ray(point).cross(start.rotation.transpose() * direction);
    // A depth that is in doubt has little say.
    const double weight =
        along.norm() / (1.0 + std::pow(10.0 * landmark->depth_sigma / landmark->parameters.z(), 2));
    if (std::isnormal(along.squaredNorm())) {
      votes.emplace_back(
          along.dot(ray(point).cross(landmark->seen_from(start))) / along.squaredNorm(), weight);
      total += weight;
    }
  }
  std::ranges::sort(votes);
  double below = 0.0;
  for (const auto& [length, weight] : votes) {
    below += weight;
    if (below >= 0.5 * total) {
      return length;
    }
  }
  return std::nullopt;
}

}  // namespace oneac
