#include <oneac/odometry/map.hpp>
#include <oneac/odometry/road.hpp>

namespace oneac {

void Map::add_sighting_on_the_spot(const Sighting& sighting) {
  if (const auto found = landmarks.find(sighting.track);
      found != landmarks.end() && found->second.sightings == 1) {
    ++found->second.kept_observations;
    keyframes.back().sightings.push_back(sighting);
  } else {
    add_observation(sighting);
  }
}

void Map::forget_all_but(std::size_t count) {
  // The caller may have filled the map without counting.
  for (auto& [track, landmark] : landmarks) {
    landmark.kept_observations = 0;
  }
  for (const Keyframe& keyframe : keyframes) {
    for (const TrackObservation& observation : keyframe.sightings) {
      if (const auto found = landmarks.find(observation.track); found != landmarks.end()) {
        ++found->second.kept_observations;
      }
    }
  }
  while (keyframes.size() > count) {
    forget(keyframes.begin());
  }
}

std::optional<std::vector<Pose>> to_metres(const std::vector<Pose>& world_from_camera,
                                           std::span<const RoadMeasurement> measurements,
                                           std::span<const std::size_t> breaks,
                                           double camera_height_m) {
  std::vector<Pose> poses =
      scale_by_road(world_from_camera, measurements, breaks, camera_height_m).world_from_camera;
  return poses.empty() ? std::nullopt : std::optional(std::move(poses));
}

}  // namespace oneac
