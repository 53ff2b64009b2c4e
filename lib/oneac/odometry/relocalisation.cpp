#include <oneac/odometry/relocalisation.hpp>

#include <oneac/odometry/settings.hpp>

#include <algorithm>

namespace oneac::detail {
namespace {

std::size_t first_recalled(const Reconstruction& scene) {
  return scene.keyframes.size() - std::min(scene.keyframes.size(), tuning::kRecalledKeyframes);
}

/// The guessed frames between two maps share the correction of the later one's start.
void bend_gap(Reconstruction& scene, std::size_t first, std::size_t end, const Pose& correction) {
  for (std::size_t i = first; i < end; ++i) {
    const double share = static_cast<double>(i + 1 - first) / static_cast<double>(end + 1 - first);
    const Pose part = interpolate(Pose(), correction, share);
    const Pose pose = scene.pose_of(i);
    scene.place(i, {part.rotation * pose.rotation, pose.translation + part.translation});
  }
}

}  // namespace

void Relocaliser::note_loss(const Reconstruction& scene) {
  for (std::size_t k = first_recalled(scene); k < scene.keyframes.size(); ++k) {
    if (scene.keyframes[k].map == scene.keyframes.back().map &&
        (lost_.empty() || lost_.back() < k)) {
      lost_.push_back(k);
    }
  }
  lost_.erase(lost_.begin(), lost_.end() - std::min(std::ssize(lost_),
                                                    std::ptrdiff_t{tuning::kMostLostKeyframes}));
  lost_at_ = scene.last_frame();
}

void Relocaliser::add(const cv::Mat& grey, Reconstruction& scene) {
  const bool is_too_late =
      !lost_.empty() && scene.last_keyframe() > lost_.back() + tuning::kSearchKeyframes;
  std::erase_if(lost_, [&](std::size_t k) { return is_too_late || k < scene.first_active; });
  if (grey.empty()) {
    return;
  }
  images_[scene.last_frame()] = grey;
  std::erase_if(images_, [&](const auto& entry) {
    const std::size_t k = scene.frames[entry.first].keyframe.value_or(0);
    Keyframe& keyframe = scene.keyframes[k];
    const bool is_keyframe = keyframe.frame == entry.first;
    const bool is_wanted = k >= first_recalled(scene) || std::ranges::binary_search(lost_, k);
    if (is_keyframe && describes_keyframes_ && entry.first + 1 >= scene.last_frame()) {
      static_cast<void>(descriptors_of(keyframe));
    } else if (is_keyframe && !describes_keyframes_ && !is_wanted) {
      keyframe.descriptors = std::vector<OrbDescriptor>();
    }
    // The last frame may yet become a keyframe.
    return !(is_keyframe && is_wanted) && entry.first != scene.last_frame();
  });
}

/// They are made when they are first asked for.
const std::vector<OrbDescriptor>& Relocaliser::descriptors_of(Keyframe& keyframe) const {
  if (const auto image = images_.find(keyframe.frame);
      keyframe.descriptors.empty() && image != images_.end()) {
    keyframe.descriptors = describe_place(image->second);
  }
  return keyframe.descriptors;
}

std::optional<Relocaliser::Found> Relocaliser::search(Reconstruction& scene,
                                                      const CameraModel& camera,
                                                      std::uint64_t seed) const {
  Keyframe& newest = scene.keyframes.back();
  // A landmark's depth counts from its third keyframe on.
  if (lost_.empty() || newest.frame != scene.last_frame() || !images_.contains(newest.frame) ||
      scene.keyframes[scene.last_keyframe() - 2].map != newest.map) {
    return std::nullopt;
  }
  std::vector<std::span<const OrbDescriptor>> places(lost_.size());
  for (std::size_t i = 0; i < lost_.size(); ++i) {
    if (Keyframe& lost = scene.keyframes[lost_[i]];
        images_.contains(lost.frame) && scene.median_depth(lost)) {
      places[i] = descriptors_of(lost);
    }
  }
  places.emplace_back(descriptors_of(newest));
  const std::optional<std::size_t> place =
      PlaceIndex(std::move(places)).recall(lost_.size(), [](std::size_t) { return true; });
  if (!place) {
    return std::nullopt;
  }
  const Keyframe& lost = scene.keyframes[lost_[*place]];
  const auto link =
      link_keyframes(scene, lost, {images_.at(lost.frame), {FeatureKind::tracked}}, newest,
                     {images_.at(newest.frame), {FeatureKind::tracked}}, camera, seed);
  return link ? std::optional(Found{lost_[*place], link->earlier_from_later}) : std::nullopt;
}

bool Relocaliser::join(const Found& found, std::size_t first, Reconstruction& scene) {
  const Keyframe& lost = scene.keyframes[found.lost_keyframe];
  const Keyframe& start = scene.keyframes[first];
  const Similarity change = Similarity{lost.world_from_camera} * found.lost_from_newest *
                            Similarity{inverse(scene.keyframes.back().world_from_camera)};
  std::vector<Similarity> moved;
  for (std::size_t k = first; k < scene.keyframes.size(); ++k) {
    moved.push_back(change * Similarity{scene.keyframes[k].world_from_camera});
  }
  bend_gap(scene, lost_at_, start.frame,
           {change.pose.rotation, moved[0].pose.translation - start.world_from_camera.translation});
  scene.transform(first, moved);
  scene.recoveries.push_back({lost_at_, scene.keyframes.back().frame});
  lost_.clear();
  if (lost.map + 1 != start.map) {
    return false;
  }
  for (std::size_t k = first; k < scene.keyframes.size(); ++k) {
    scene.keyframes[k].map = lost.map;
  }
  std::erase_if(scene.breaks, [this](std::size_t frame) { return frame >= lost_at_; });
  // One scale was applied, so the two sides of a scale break within the new map still differ.
  std::erase_if(scene.scale_breaks,
                [&](std::size_t frame) { return frame >= lost_at_ && frame <= start.frame; });
  return true;
}

}  // namespace oneac::detail
