// A `Map` that a program keeps itself. What needs geometry is done on a reconstruction made from
// it.

#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/locating.hpp>
#include <oneac/odometry/mapping.hpp>
#include <oneac/odometry/settings.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// A map's anchors do not move with its keyframes. So each becomes a keyframe that sees nothing,
/// and the map's own come last.
detail::Reconstruction reconstruction_of(const Map& map, double focal_px) {
  detail::Reconstruction scene{focal_px,
                               {map.lens.radial, 1.0, 0.0, 0.0, map.lens.readout},
                               map.refines_lens,
                               false,
                               map.median_error_px};
  for (const auto& [track, landmark] : map.landmarks) {
    const Pose& anchor = landmark.world_from_anchor;
    if (scene.keyframes.empty() ||
        scene.keyframes.back().world_from_camera.translation != anchor.translation ||
        scene.keyframes.back().world_from_camera.rotation != anchor.rotation) {
      scene.keyframes.push_back({.world_from_camera = anchor});
    }
    scene.landmarks[track] = {scene.last_keyframe(), landmark.parameters, landmark.depth_sigma,
                              landmark.sightings};
  }
  for (const Keyframe& keyframe : map.keyframes) {
    scene.keyframes.push_back({keyframe.index, keyframe.world_from_camera, keyframe.map,
                               keyframe.inverse_depth, keyframe.velocity});
    for (const TrackObservation& seen : keyframe.sightings) {
      if (map.landmarks.contains(seen.track)) {
        scene.keyframes.back().observations.emplace_back(seen);
      }
    }
  }
  return scene;
}

}  // namespace

void adjust_window(Map& map, std::size_t free_count, double focal_px) {
  const std::size_t size = map.keyframes.size();
  std::size_t count = 0;
  while (count < free_count && count + 1 < size &&
         map.keyframes[size - count - 2].map == map.keyframes.back().map) {
    ++count;
  }
  if (count == 0) {
    return;
  }
  detail::Reconstruction scene = reconstruction_of(map, focal_px);
  detail::adjust_window(scene, scene.keyframes.size() - count);
  map.median_error_px = scene.median_error_px;
  map.lens = scene.lens();
  for (std::size_t back = 0; back < count; ++back) {
    map.keyframes[size - 1 - back].world_from_camera =
        scene.keyframes[scene.last_keyframe() - back].world_from_camera;
  }
  for (auto& [track, landmark] : map.landmarks) {
    landmark.parameters = scene.landmarks.at(track).parameters;
    landmark.depth_sigma = scene.landmarks.at(track).depth_sigma;
  }
}

std::optional<Pose> locate(const Map& map, std::span<const TrackObservation> observations,
                           const Pose& guess, double focal_px) {
  return detail::locate(reconstruction_of(map, focal_px), observations, guess);
}

std::optional<double> step_length(const Map& map, std::span<const TrackObservation> observations,
                                  const Pose& start, const Eigen::Vector3d& direction) {
  return detail::step_length(reconstruction_of(map, 1.0), observations, start, direction);
}

void Landmark::triangulate(const Pose& world_from_camera, const Point2& point) {
  parameters.z() =
      detail::triangulated(world_from_anchor, parameters, depth_sigma, world_from_camera, point);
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
  const detail::Reconstruction scene = reconstruction_of(*this, 1.0);
  std::vector<std::uint64_t> culled;
  for (const detail::Observation& seen : scene.keyframes.back().observations) {
    if (scene.error_px(scene.keyframes.back(), seen) <= limit) {
      continue;
    }
    culled.push_back(seen.landmark);
    Landmark& landmark = landmarks.at(seen.landmark);
    ++landmark.misses;
    if (--landmark.sightings < detail::tuning::kProvenObservations ||
        --landmark.kept_observations < 1) {
      landmarks.erase(seen.landmark);
    }
  }
  for (Keyframe& keyframe : keyframes) {
    std::erase_if(keyframe.sightings, [&](const TrackObservation& seen) {
      return std::ranges::binary_search(culled, seen.track) &&
             (&keyframe == &keyframes.back() || !landmarks.contains(seen.track));
    });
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

}  // namespace oneac
