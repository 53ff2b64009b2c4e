#include <oneac/odometry/relocalisation.hpp>

#include <oneac/geometry/random.hpp>
#include <oneac/odometry/settings.hpp>

namespace oneac::detail {

void relocalise(const cv::Mat& before, const cv::Mat& image, const CameraModel& camera,
                std::uint64_t seed, std::map<std::size_t, std::shared_ptr<KeyImage>>& key_images,
                Odometry& odometry) {
  // A landmark's depth counts from its third keyframe on.
  constexpr std::ptrdiff_t kLeastKeyframes = 3;
  const std::deque<Keyframe>& keyframes = odometry.map().keyframes;
  const std::deque<KeyView>& lost = odometry.lost_views();
  const std::size_t index = odometry.frame_count() - 1;
  for (const auto& [frame, grey] : {std::pair(index - 1, before), {index, image}}) {
    if (std::ranges::binary_search(keyframes, frame, {}, &Keyframe::index)) {
      key_images.try_emplace(frame, std::make_shared<KeyImage>(grey));
    }
  }
  const std::size_t oldest =
      keyframes[keyframes.size() - std::min(keyframes.size(), tuning::kRecalledKeyframes)].index;
  std::erase_if(key_images, [&](const auto& entry) {
    return entry.first < oldest &&
           !std::ranges::binary_search(lost, static_cast<int>(entry.first), {}, &KeyView::frame);
  });
  if (lost.empty() || keyframes.back().index != index ||
      std::ranges::count(keyframes, keyframes.back().map, &Keyframe::map) < kLeastKeyframes) {
    return;
  }
  std::vector<std::vector<OrbDescriptor>> places;
  for (const KeyView& view : lost) {
    const auto kept = key_images.find(static_cast<std::size_t>(view.frame));
    places.push_back(view.median_depth() && kept != key_images.end()
                         ? kept->second->descriptors()
                         : std::vector<OrbDescriptor>());
  }
  places.push_back(key_images.at(index)->descriptors());
  const std::optional<std::size_t> place =
      PlaceIndex(std::move(places)).recall(lost.size(), [](std::size_t) { return true; });
  if (!place) {
    return;
  }
  const KeyView& view = lost[*place];
  if (const auto link =
          link_views(view, key_images.at(static_cast<std::size_t>(view.frame))->analysed(),
                     key_view_of(odometry.map(), keyframes.back(), 0),
                     key_images.at(index)->analysed(), camera, derive_seed(seed, index))) {
    odometry.rejoin(view, link->earlier_from_later.pose, link->earlier_from_later.scale);
  }
}

}  // namespace oneac::detail
