// The part of `Odometry` that joins a new map to one that was lost.

#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/odometry.hpp>

#include <algorithm>

namespace oneac {

void Odometry::remember_lost_map() {
  constexpr std::size_t kMostViews = 24;
  if (!has_depth()) {
    return;
  }
  for (const Keyframe& keyframe : map_.keyframes) {
    lost_views_.push_back(key_view_of(map_, keyframe, map_count_));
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
  for (Keyframe& keyframe : map_.keyframes) {
    keyframe.world_from_camera = moved(keyframe.world_from_camera);
  }
  for (auto& [track, landmark] : map_.landmarks) {
    landmark.world_from_anchor = moved(landmark.world_from_anchor);
    landmark.parameters.z() /= scale;
  }
  for (KeyView& view : old_views_) {
    view.rescale(view.map == map_count_ ? scale : 1.0);
  }
  speed_ *= scale;
  // A map that came between the two stays adrift, and so its breaks stay.
  if (lost.map + 1 == map_count_) {
    const auto is_healed = [first](std::size_t index) { return index >= first; };
    std::erase_if(breaks_, is_healed);
    std::erase_if(scale_breaks_, is_healed);
  }
  recoveries_.push_back({first, map_.keyframes.back().index});
  lost_views_.clear();
}

}  // namespace oneac
