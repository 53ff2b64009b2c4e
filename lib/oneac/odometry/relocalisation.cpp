#include <oneac/odometry/relocalisation.hpp>

#include <oneac/geometry/random.hpp>
#include <oneac/odometry/places.hpp>

namespace oneac::detail {

void relocalise(const cv::Mat& image, const CameraModel& camera, std::uint64_t seed,
                std::map<std::size_t, cv::Mat>& key_images, Odometry& odometry) {
  // A landmark's depth counts from its third keyframe on.
  constexpr std::size_t kLeastKeyframes = 3;
  const Map& map = odometry.map();
  const std::deque<KeyView>& lost = odometry.lost_views();
  const std::size_t index = odometry.frame_count() - 1;
  if (map.keyframes.back().index != index) {
    return;
  }
  key_images.emplace(index, image);
  std::erase_if(key_images, [&](const auto& entry) {
    return entry.first < map.keyframes.front().index &&
           !std::ranges::binary_search(lost, static_cast<int>(entry.first), {}, &KeyView::frame);
  });
  if (lost.empty() || map.keyframes.size() < kLeastKeyframes) {
    return;
  }
  const auto image_of = [&](const KeyView& view) {
    return key_images.at(static_cast<std::size_t>(view.frame));
  };
  const KeyView newest = key_view_of(map, map.keyframes.back(), 0);
  const AnalysedFrame analysed(image, {FeatureKind::tracked});
  std::vector<std::vector<PlaceWord>> words;
  for (const KeyView& view : lost) {
    words.push_back(view.median_depth() ? describe_place(image_of(view))
                                        : std::vector<PlaceWord>());
  }
  words.push_back(describe_place(image));
  const std::optional<std::size_t> place =
      PlaceIndex(std::move(words)).recall(lost.size(), [](std::size_t) { return true; });
  if (!place) {
    return;
  }
  const KeyView& view = lost[*place];
  if (const auto link = link_views(view, {image_of(view), {FeatureKind::tracked}}, newest, analysed,
                                   camera, derive_seed(seed, index))) {
    odometry.rejoin(view, link->pose, link->scale);
  }
}

}  // namespace oneac::detail
