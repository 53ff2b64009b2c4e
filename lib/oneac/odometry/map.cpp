#include <oneac/odometry/map.hpp>
#include <oneac/odometry/reprojection.hpp>

#include <Eigen/Geometry>

namespace oneac {

void Landmark::triangulate(const Pose& world_from_camera, const Point2& point) {
  const Eigen::Vector3d sight = world_from_camera.rotation * ray(point);
  const Eigen::Vector3d along =
      sight.cross(world_from_anchor.translation - world_from_camera.translation);
  constexpr double kAngleSigma = 1e-4;
  const double prior = depth_sigma > 0.0 ? std::pow(kAngleSigma / depth_sigma, 2) : 0.0;
  const double inverse_depth =
      (prior * parameters.z() -
       along.dot(sight.cross(world_from_anchor.rotation * ray(parameters.head<2>())))) /
      (prior + along.squaredNorm());
  parameters.z() = std::isfinite(inverse_depth) ? std::max(inverse_depth, 0.0) : 0.0;
  if (seen_from(world_from_camera).z() < 0.1) {
    parameters.z() = 0.0;  // Beside the epipole, noise can put the point between the cameras.
  }
}

void Map::add_observation(const TrackObservation& observation) {
  const Pose& pose = keyframes.back().world_from_camera;
  const Point2 point = lens.corrected(observation.point);
  const Landmark fresh{pose, {point.x(), point.y(), 0.0}};
  Landmark& landmark = landmarks.try_emplace(observation.track, fresh).first->second;
  ++landmark.kept_observations;
  if (++landmark.sightings == 2) {
    landmark.triangulate(pose, point);
  }
  keyframes.back().sightings.push_back(observation);
}

std::vector<std::uint64_t> Map::cull(double limit) {
  constexpr int kProvenObservations = 6;
  Keyframe& newest = keyframes.back();
  std::vector<std::uint64_t> culled;
  std::vector<std::uint64_t> erased;
  for (const TrackObservation& observation : newest.sightings) {
    Landmark& landmark = landmarks.at(observation.track);
    if (detail::error_of(*this, newest, landmark, observation) <= limit) {
      continue;
    }
    culled.push_back(observation.track);
    --landmark.kept_observations;
    ++landmark.misses;
    if (--landmark.sightings < kProvenObservations - 1 || landmark.kept_observations < 1) {
      erased.push_back(observation.track);
      landmarks.erase(observation.track);
    }
  }
  for (Keyframe& keyframe : keyframes) {
    const std::vector<std::uint64_t>& gone = &keyframe == &newest ? culled : erased;
    if (!gone.empty() && !keyframe.sightings.empty() &&
        keyframe.sightings.back().track >= gone.front()) {
      std::erase_if(keyframe.sightings, [&](const TrackObservation& s) {
        return std::ranges::binary_search(gone, s.track);
      });
    }
  }
  return culled;
}

void Map::forget(const std::deque<Keyframe>::const_iterator& keyframe) {
  for (const TrackObservation& observation : keyframe->sightings) {
    if (const auto found = landmarks.find(observation.track);
        found != landmarks.end() && --found->second.kept_observations < 1) {
      landmarks.erase(found);
    }
  }
  keyframes.erase(keyframe);
}

}  // namespace oneac
