#include <oneac/odometry/adjustment.hpp>

#include <oneac/odometry/reprojection.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

using detail::kLossScalePx;
using detail::PoseStep;
using detail::Reprojection;
using detail::stepped;

/// The sightings of landmarks that have a depth.
std::vector<std::pair<const Landmark*, Sighting>> with_depth(const Map& map,
                                                             std::span<const Sighting> sightings) {
  std::vector<std::pair<const Landmark*, Sighting>> known;
  for (const auto& [track, point, through_lens] : sightings) {
    if (const auto found = map.landmarks.find(track);
        found != map.landmarks.end() && found->second.sightings > 1) {
      known.emplace_back(&found->second, Sighting{track, map.lens.corrected(point), through_lens});
    }
  }
  return known;
}

}  // namespace

std::optional<Pose> locate(const Map& map, std::span<const Sighting> sightings, const Pose& guess,
                           double focal_px) {
  constexpr std::size_t kLeastAgreeing = 12;
  constexpr double kAgreesPx = 2.0;
  const auto known = with_depth(map, sightings);
  Pose pose = guess;
  std::size_t agreeing = 0;
  for (const double scale_px : {2.0, 1.0, kLossScalePx, kLossScalePx, kLossScalePx, kLossScalePx}) {
    Eigen::Matrix<double, 6, 6> hessian = 1e-6 * Eigen::Matrix<double, 6, 6>::Identity();
    PoseStep gradient = PoseStep::Zero();
    agreeing = 0;
    for (const auto& [landmark, seen] : known) {
      const Reprojection r(pose, *landmark, seen.point, seen.through_lens, focal_px);
      const double weight = 1.0 / (1.0 + r.residual_px.squaredNorm() / (scale_px * scale_px));
      hessian += weight * r.by_pose.transpose() * r.by_pose;
      gradient += weight * r.by_pose.transpose() * r.residual_px;
      agreeing += r.residual_px.norm() < kAgreesPx ? 1U : 0U;
    }
    pose = stepped(pose, -hessian.ldlt().solve(gradient));
  }
  const bool is_found =
      agreeing >= std::max(kLeastAgreeing, known.size() / 4) && pose.translation.allFinite();
  return is_found ? std::optional(pose) : std::nullopt;
}

std::optional<double> step_length(const Map& map, std::span<const Sighting> sightings,
                                  const Pose& start, const Eigen::Vector3d& direction) {
  // Each landmark gives a length, and counts by how far a unit step would move it in the image.
  std::vector<std::pair<double, double>> votes;
  double total = 0.0;
  for (const auto& [landmark, seen] : with_depth(map, sightings)) {
    const Point2& point = seen.point;
    const Eigen::Vector3d along =
        landmark->parameters.z() * ray(point).cross(start.rotation.transpose() * direction);
    if (std::isnormal(along.squaredNorm())) {
      votes.emplace_back(
          along.dot(ray(point).cross(landmark->seen_from(start))) / along.squaredNorm(),
          along.norm());
      total += along.norm();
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
