#include <oneac/odometry/map.hpp>

#include <Eigen/Geometry>

namespace oneac {

void Landmark::triangulate(const Pose& world_from_camera, const Point2& point) {
  const Eigen::Vector3d sight = world_from_camera.rotation * ray(point);
  const Eigen::Vector3d along =
      sight.cross(world_from_anchor.translation - world_from_camera.translation);
  const double inverse_depth =
      -along.dot(sight.cross(world_from_anchor.rotation * ray(parameters.head<2>()))) /
      along.squaredNorm();
  parameters.z() = std::isfinite(inverse_depth) ? std::max(inverse_depth, 0.0) : 0.0;
  if (seen_from(world_from_camera).z() < 0.1) {
    parameters.z() = 0.0;  // Beside the epipole, noise can put the point between the cameras.
  }
}

void Map::add_sighting(const Sighting& sighting) {
  const Pose& pose = keyframes.back().world_from_camera;
  const Point2 point = lens.corrected(sighting.point);
  const Landmark fresh{pose, {point.x(), point.y(), 0.0}};
  Landmark& landmark = landmarks.try_emplace(sighting.track, fresh).first->second;
  if (++landmark.sightings == 2) {
    landmark.triangulate(pose, point);
  }
  keyframes.back().sightings.push_back(sighting);
}

void Map::add_sighting_on_the_spot(const Sighting& sighting) {
  if (const auto found = landmarks.find(sighting.track);
      found != landmarks.end() && found->second.sightings == 1) {
    keyframes.back().sightings.push_back(sighting);
  } else {
    add_sighting(sighting);
  }
}

std::vector<std::uint64_t> Map::cull(double limit) {
  const Keyframe& newest = keyframes.back();
  std::vector<std::uint64_t> culled;
  for (const auto& [track, point, through_lens] : newest.sightings) {
    Landmark in_front = landmarks.at(track);
    in_front.parameters.z() = std::max(in_front.parameters.z(), 0.0);
    if (!(in_front.error(newest.world_from_camera, lens.corrected(point), through_lens) <= limit)) {
      culled.push_back(track);
      landmarks.erase(track);
    }
  }
  for (Keyframe& keyframe : keyframes) {
    std::erase_if(keyframe.sightings,
                  [&](const Sighting& s) { return std::ranges::binary_search(culled, s.track); });
  }
  return culled;
}

void Map::forget_all_but(std::size_t count) {
  for (; keyframes.size() > count; keyframes.pop_front()) {
    // Tracks are unbroken, so one that the next keyframe lacks has ended.
    const std::vector<Sighting>& next = keyframes[1].sightings;
    for (const Sighting& sighting : keyframes.front().sightings) {
      if (!std::ranges::binary_search(next, sighting.track, {}, &Sighting::track)) {
        landmarks.erase(sighting.track);
      }
    }
  }
}

}  // namespace oneac
