#include <oneac/odometry/locating.hpp>

#include <oneac/geometry/cholesky.hpp>
#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac::detail {
namespace {

/// The observations of landmarks whose depth is known or has a prior, with the lens taken out.
std::vector<std::pair<const Landmark*, TrackObservation>> with_depth(
    const Reconstruction& scene, std::span<const TrackObservation> observations) {
  std::vector<std::pair<const Landmark*, TrackObservation>> known;
  known.reserve(observations.size());
  for (TrackObservation observation : observations) {
    if (const auto found = scene.landmarks.find(observation.track);
        found != scene.landmarks.end() &&
        (found->second.observations > 1 || found->second.depth_sigma > 0.0)) {
      observation.point = scene.lens().corrected(observation.point);
      known.emplace_back(&found->second, observation);
    }
  }
  return known;
}

}  // namespace

[[gnu::flatten]] Located adjust_pose(const Reconstruction& scene,
                                     std::span<const TrackObservation> observations,
                                     const Pose& guess, const std::optional<Pose>& before,
                                     int intervals) {
  const auto known = with_depth(scene, observations);
  const double loss_px = loss_for(scene.median_error_px);
  const double widest_sigma =
      scene.keyframes.empty() ? 0.0 : tuning::kDepthShare * scene.keyframes.back().inverse_depth;
  Located found{guess};
  for (const double widening : {5.0, 2.5, 1.0, 1.0, 1.0}) {
    const Velocity velocity =
        before ? velocity_between(*before, found.pose, intervals) : Velocity::Zero();
    Eigen::Matrix<double, 6, 6> hessian = 1e-6 * Eigen::Matrix<double, 6, 6>::Identity();
    PoseStep gradient = PoseStep::Zero();
    found = {.pose = found.pose, .seen = known.size()};
    for (const auto& [landmark, seen] : known) {
      const Reprojection r(found.pose, velocity, scene.lens().readout * seen.point.y(),
                           scene.anchor_of(*landmark), landmark->parameters, seen.point,
                           scene.focal_px * seen.weight());
      const Eigen::Vector2d slide = landmark->depth_sigma / loss_px * r.by_landmark.col(2);
      const Eigen::Matrix2d information =
          Eigen::Matrix2d::Identity() - slide * slide.transpose() / (1.0 + slide.squaredNorm());
      const double losses2 = r.residual_px.dot(information * r.residual_px) / (loss_px * loss_px);
      const Eigen::Matrix<double, 6, 2> to_pose =
          r.by_pose.transpose() * (information / (1.0 + losses2 / (widening * widening)));
      hessian += to_pose.lazyProduct(r.by_pose);
      gradient += to_pose * r.residual_px;
      if (losses2 < tuning::kAgreesLosses * tuning::kAgreesLosses) {
        ++found.agreeing;
        found.with_depth += landmark->depth_sigma <= widest_sigma ? 1U : 0U;
      }
    }
    found.pose = stepped(found.pose, -solve_by_cholesky(hessian, gradient));
  }
  return found.pose.translation.allFinite() ? found : Located{guess};
}

std::optional<Pose> locate(const Reconstruction& scene,
                           std::span<const TrackObservation> observations, const Pose& guess) {
  const Located found = adjust_pose(scene, observations, guess);
  return found.agreeing >= std::max(tuning::kLeastAgreeingAlone, found.seen / 4)
             ? std::optional(found.pose)
             : std::nullopt;
}

std::optional<double> step_length(const Reconstruction& scene,
                                  std::span<const TrackObservation> observations, const Pose& start,
                                  const Eigen::Vector3d& direction) {
  // Each landmark gives a length, and counts by how far a unit step would move it in the image.
  std::vector<std::pair<double, double>> votes;
  double total = 0.0;
  for (const auto& [landmark, seen] : with_depth(scene, observations)) {
    const Point2& point = seen.point;
    const Eigen::Vector3d along =
        landmark->parameters.z() * ray(point).cross(start.rotation.transpose() * direction);
    // A depth that is in doubt has little say.
    const double weight =
        along.norm() / (1.0 + std::pow(10.0 * landmark->depth_sigma / landmark->parameters.z(), 2));
    if (std::isnormal(along.squaredNorm())) {
      votes.emplace_back(
          along.dot(ray(point).cross(scene.seen_from(start, *landmark))) / along.squaredNorm(),
          weight);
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

void place_or_hold(Reconstruction& scene, std::size_t frame, Pose pose) {
  const Eigen::Vector3d before = scene.pose_of(frame - 1).translation;
  if (scene.focal_px * scene.keyframes.back().inverse_depth * (pose.translation - before).norm() <
      tuning::kStillPx) {
    pose.translation = before;
  }
  scene.place(frame, pose);
}

}  // namespace oneac::detail
