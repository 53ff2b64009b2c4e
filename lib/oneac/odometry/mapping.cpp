// The part of `Odometry` that adds to the map.

#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/odometry.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/tracker.hpp>

namespace oneac {
namespace {

/// The median of what the newest keyframe sees with a depth, or the last one if that is too little.
double scene_inverse_depth(const Map& map) {
  const Keyframe& newest = map.keyframes.back();
  std::vector<double> values;
  for (const TrackObservation& observation : newest.sightings) {
    const Landmark& landmark = map.landmarks.at(observation.track);
    if (newest.inverse_depth == 0.0 ||
        landmark.depth_sigma < detail::tuning::kDepthShare * newest.inverse_depth) {
      values.push_back(landmark.parameters.z() / landmark.seen_from(newest.world_from_camera).z());
    }
  }
  const double median =
      values.size() < detail::tuning::kLeastWithDepth ? 0.0 : detail::middle_of(std::move(values));
  return median > 0.0 ? median : newest.inverse_depth;
}

/// In calibrated units. A blurred or skewed frame is judged by its own errors.
double outlier_limit(const Map& map, double focal_px) {
  const Keyframe& newest = map.keyframes.back();
  std::vector<double> errors;
  for (const TrackObservation& observation : newest.sightings) {
    errors.push_back(
        detail::error_of(map, newest, map.landmarks.at(observation.track), observation));
  }
  return std::max(detail::tuning::kOutlierPx / focal_px,
                  detail::tuning::kOutlierMedians * detail::middle_of(std::move(errors)));
}

}  // namespace

void Odometry::add_keyframe(std::size_t index, const Pose& pose,
                            std::span<const TrackObservation> observations) {
  const Keyframe& last = map_.keyframes.back();
  // A map's first keyframe counts once it has a second.
  keyframe_count_ += has_depth() ? 1U : 2U;
  map_.keyframes.push_back({index,
                            pose,
                            {},
                            last.map,
                            last.inverse_depth,
                            detail::velocity_between(pose_of(index - 1), pose, last_intervals_)});
  for (const TrackObservation& observation : observations) {
    map_.add_observation(observation);
  }
  map_.keyframes.back().inverse_depth = scene_inverse_depth(map_);
  // A map that has rejoined a lost one shares few landmarks with it, so its first keyframe stays
  // held.
  const auto since_start = static_cast<std::size_t>(
      map_.keyframes.end() -
      std::ranges::upper_bound(map_.keyframes, map_start_, {}, &Keyframe::index));
  adjust_window(map_, std::min(detail::tuning::kFreeKeyframes, since_start), focal_px_);
  const std::vector<std::uint64_t> culled = map_.cull(outlier_limit(map_, focal_px_));
  tracks_.end_if(
      [&culled](const Track& track) { return std::ranges::binary_search(culled, track.id); });
  map_.keyframes.back().inverse_depth = scene_inverse_depth(map_);
  for (const Keyframe& keyframe : map_.keyframes) {
    place(keyframe.index, keyframe.world_from_camera, keyframe.index);
  }
  while (map_.keyframes.size() > detail::tuning::kKeptKeyframes) {
    if (keeps_views_) {
      old_views_.push_back(key_view_of(map_, map_.keyframes.front(), map_.keyframes.front().map));
    }
    map_.forget(map_.keyframes.begin());
  }
  if (keyframe_count_ > keyframes_at_loss_ + detail::tuning::kSearchKeyframes) {
    lost_views_.clear();
  }
}

/// Makes a landmark of each track. They start in the newest keyframe, which is the previous frame.
void Odometry::add_landmarks(std::span<const Track> tracks) {
  const std::vector<TrackObservation> observations = detail::observations_of(tracks, camera_);
  const Keyframe& keyframe = map_.keyframes.back();
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    map_.add_observation(observations[i]);
    Landmark& landmark = map_.landmarks.at(tracks[i].id);
    landmark.parameters.z() = landmark.depth_sigma = keyframe.inverse_depth;
    const Eigen::Vector3d seen = ray(landmark.parameters.head<2>());
    landmark.parameters.head<2>() =
        (seen - map_.lens.readout * seen.y() *
                    detail::drift_of(seen, keyframe.inverse_depth, keyframe.velocity))
            .hnormalized();
    landmark.patch =
        std::make_shared<const detail::Patch>(previous_image_->patch_at(tracks[i].pixel));
  }
}

std::vector<KeyView> Odometry::views() const {
  std::vector<KeyView> all = old_views_;
  for (std::size_t k = 0; keeps_views_ && k + (has_depth() ? 0 : 1) < map_.keyframes.size(); ++k) {
    all.push_back(key_view_of(map_, map_.keyframes[k], map_.keyframes[k].map));
  }
  return all;
}

}  // namespace oneac
