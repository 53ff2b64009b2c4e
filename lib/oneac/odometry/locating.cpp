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

/// Weighs a residual, so that a landmark whose depth is in doubt counts only across its line.
Eigen::Matrix2d across_doubt(const Landmark& landmark, const Reprojection& r, double loss_px) {
  const Eigen::Vector2d slide = landmark.depth_sigma / loss_px * r.by_landmark.col(2);
  return Eigen::Matrix2d::Identity() - slide * slide.transpose() / (1.0 + slide.squaredNorm());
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
      const Eigen::Matrix2d information = across_doubt(*landmark, r, loss_px);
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

FoundZoom test_zoom(const Reconstruction& scene, std::span<const TrackObservation> observations,
                    Pose pose, const Velocity& velocity) {
  constexpr std::size_t kEnough = 120;
  constexpr std::size_t kLeast = 40;
  constexpr double kLeastSigmas = 4.0;
  std::vector<TrackObservation> some;
  for (std::size_t i = 0; i < observations.size(); i += 1 + observations.size() / (2 * kEnough)) {
    some.push_back(observations[i]);
  }
  auto known = with_depth(scene, some);
  std::erase_if(known, [](const auto& entry) { return entry.first->observations < 2; });
  const double loss_px = loss_for(scene.median_error_px);
  double zoom = 0.0;
  double sigma = INFINITY;
  std::vector<double> costs;
  for (const double widening : {10.0, 4.0, 1.5, 1.0}) {
    Eigen::Matrix<double, 6, 6> hessian = 1e-6 * Eigen::Matrix<double, 6, 6>::Identity();
    PoseStep gradient = PoseStep::Zero();
    PoseStep coupling = PoseStep::Zero();
    Eigen::Vector2d own(1e-6, 0.0);  // The zoom's curvature and gradient.
    double& cost = costs.emplace_back();
    const double gain = std::exp(zoom);
    for (const auto& [landmark, seen] : known) {
      const Affinity weight = gain * scene.focal_px * seen.weight();
      const Reprojection r(pose, velocity, scene.lens().readout * seen.point.y(),
                           scene.anchor_of(*landmark), landmark->parameters, seen.point / gain,
                           weight);
      Eigen::Matrix2d information = across_doubt(*landmark, r, loss_px);
      const double losses2 = r.residual_px.dot(information * r.residual_px) / (loss_px * loss_px);
      cost += std::log(1.0 + losses2);
      information /= 1.0 + losses2 / (widening * widening);
      const Eigen::Vector2d by_zoom = weight * r.image;
      const Eigen::Matrix<double, 6, 2> to_pose = r.by_pose.transpose() * information;
      hessian += to_pose.lazyProduct(r.by_pose);
      gradient += to_pose * r.residual_px;
      coupling += to_pose * by_zoom;
      own += Eigen::Vector2d(by_zoom.dot(information * by_zoom),
                             by_zoom.dot(information * r.residual_px));
    }
    const PoseStep follows = solve_by_cholesky(hessian, coupling);
    const double curvature = own[0] - follows.dot(coupling);
    const double step = (follows.dot(gradient) - own[1]) / curvature;
    pose = stepped(pose, -solve_by_cholesky(hessian, gradient) - step * follows);
    zoom += step;
    sigma = loss_px / std::sqrt(curvature);
    if (known.size() < kLeast || !(std::abs(zoom) > sigma)) {
      return {};
    }
  }
  return std::abs(zoom) > kLeastSigmas * sigma
             ? FoundZoom{static_cast<float>(zoom), static_cast<float>(costs.back() / costs.front())}
             : FoundZoom();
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
