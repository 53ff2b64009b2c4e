// The part of `Odometry` that joins a new map to one that was lost.

#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/odometry.hpp>
#include <oneac/odometry/settings.hpp>

#include <algorithm>
#include <set>

namespace oneac {

void Odometry::remember_lost_map() {
  constexpr std::size_t kMostViews = 24;
  for (std::size_t k = std::max(map_.keyframes.size(), detail::tuning::kRecalledKeyframes) -
                       detail::tuning::kRecalledKeyframes;
       k < map_.keyframes.size(); ++k) {
    if (const Keyframe& keyframe = map_.keyframes[k];
        keyframe.map == map_.keyframes.back().map &&
        (lost_views_.empty() || lost_views_.back().frame < static_cast<int>(keyframe.index))) {
      lost_views_.push_back(key_view_of(map_, keyframe, keyframe.map));
    }
  }
  while (lost_views_.size() > kMostViews) {
    lost_views_.pop_front();
  }
  lost_at_ = placements_.size() - 1;
  keyframes_at_loss_ = keyframe_count_;
}

/// The guessed frames between the two maps share the correction of the new one's start.
void Odometry::bend_gap(std::size_t first, const Pose& correction, std::vector<Pose>& poses) const {
  for (std::size_t i = first; i < map_start_; ++i) {
    const double share =
        static_cast<double>(i + 1 - first) / static_cast<double>(map_start_ + 1 - first);
    const Pose part = interpolate(Pose(), correction, share);
    Pose& pose = poses[i - first];
    pose = {part.rotation * pose.rotation, pose.translation + part.translation};
  }
}

void Odometry::rejoin(const KeyView& lost, const Pose& lost_from_newest, double scale) {
  const detail::Similarity change =
      detail::Similarity{pose_of(static_cast<std::size_t>(lost.frame)) * lost_from_newest, scale} *
      detail::Similarity{inverse(map_.keyframes.back().world_from_camera)};
  const auto moved = [&change](const Pose& pose) {
    return (change * detail::Similarity{pose}).pose;
  };
  const std::size_t first = lost_at_;
  std::vector<Pose> poses;
  for (std::size_t i = first; i < placements_.size(); ++i) {
    poses.push_back(i < map_start_ ? pose_of(i) : moved(pose_of(i)));
  }
  bend_gap(first,
           {change.pose.rotation,
            poses[map_start_ - first].translation - pose_of(map_start_).translation},
           poses);
  for (std::size_t i = first; i < placements_.size(); ++i) {
    place(i, poses[i - first], placements_[i].keyframe);
  }
  const std::size_t number = map_.keyframes.back().map;
  // A map that came between the two stays adrift, and so its breaks stay.
  const bool is_whole = lost.map + 1 == number;
  std::set<std::uint64_t> tracks;
  for (Keyframe& keyframe : map_.keyframes) {
    if (keyframe.map == number) {
      keyframe.world_from_camera = moved(keyframe.world_from_camera);
      keyframe.inverse_depth /= scale;
      keyframe.velocity.tail<3>() *= scale;
      keyframe.map = is_whole ? lost.map : number;
      std::ranges::transform(keyframe.sightings, std::inserter(tracks, tracks.end()),
                             &TrackObservation::track);
    }
  }
  for (const std::uint64_t track : tracks) {
    Landmark& landmark = map_.landmarks.at(track);
    landmark.world_from_anchor = moved(landmark.world_from_anchor);
    landmark.parameters.z() /= scale;
    landmark.depth_sigma /= scale;
  }
  speed_ *= scale;
  if (is_whole) {
    std::erase_if(breaks_, [first](std::size_t index) { return index >= first; });
    // One scale was applied, so the two sides of a scale break within the new map still differ.
    std::erase_if(scale_breaks_,
                  [&](std::size_t index) { return index >= first && index <= map_start_; });
    state_ = has_depth() ? State::tracking : state_;
  }
  recoveries_.push_back({first, map_.keyframes.back().index});
  lost_views_.clear();
}

}  // namespace oneac
