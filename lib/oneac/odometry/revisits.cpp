#include <oneac/odometry/revisits.hpp>

#include <oneac/features/mask_files.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/pipeline/threads.hpp>

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <set>

namespace oneac::detail {
namespace {

/// In one pass, at the working scale. An image is empty where its frame cannot be read.
std::map<int, cv::Mat> read_working_images(const FrameSource& frames,
                                           const std::set<int>& numbers) {
  constexpr std::size_t kAtOnce = 8;
  const std::unique_ptr<FrameReader> reader = frames.open();
  std::map<int, cv::Mat> images;
  for (auto next = numbers.begin(); next != numbers.end();) {
    std::vector<std::pair<PendingFrame, cv::Mat*>> pending;
    for (; next != numbers.end() && pending.size() < kAtOnce; ++next) {
      pending.emplace_back(reader->fetch(*next), &images[*next]);
    }
    tbb::parallel_for(std::size_t{0}, pending.size(), [&](std::size_t i) {
      if (const cv::Mat& grey = pending[i].first.decode().grey; !grey.empty()) {
        const Framing framing = framing_of_frame(frames.framing(), pending[i].first.frame().number);
        *pending[i].second = AnalysedFrame(grey, {FeatureKind::tracked}, framing).image();
      }
    });
  }
  return images;
}

/// So many working images fit the memory that is set aside for them.
std::size_t images_at_once(const FrameSource& frames) {
  constexpr double kBytes = 200e6;
  const double reduction = working_reduction(frames, {FeatureKind::tracked});
  return static_cast<std::size_t>(kBytes * reduction * reduction / frames.size().width /
                                  frames.size().height);
}

/// An earlier and a later keyframe.
using KeyframePair = std::array<std::size_t, 2>;

/// Each place, with the earlier one that its descriptors vote for.
std::vector<KeyframePair> recall_places(
    std::span<const Keyframe> keyframes,
    const std::function<bool(std::size_t, std::size_t)>& may_revisit) {
  // Every keyframe of a short drive is a place, and every other one of a long drive.
  const std::size_t stride = keyframes.size() < 300 ? 1 : 2;
  std::vector<std::span<const OrbDescriptor>> places;
  for (std::size_t i = 0; i < keyframes.size(); i += stride) {
    places.emplace_back(keyframes[i].descriptors);
  }
  std::vector<std::optional<std::size_t>> recalled(places.size());
  const PlaceIndex index(std::move(places));
  tbb::parallel_for(std::size_t{0}, recalled.size(), [&](std::size_t later) {
    recalled[later] = index.recall(
        later, [&](std::size_t earlier) { return may_revisit(stride * earlier, stride * later); });
  });
  std::vector<KeyframePair> pairs;
  for (std::size_t later = 0; later < recalled.size(); ++later) {
    if (const std::optional<std::size_t> earlier = recalled[later]) {
      pairs.push_back({stride * *earlier, stride * later});
    }
  }
  return pairs;
}

/// A brief revisit gives too few links to confirm each other. These pairs may give more.
std::vector<KeyframePair> beside_lone_links(std::span<const LoopLink> links) {
  constexpr std::size_t kNearKeyframes = 5;
  constexpr std::ptrdiff_t kEnough = 3;
  std::vector<KeyframePair> pairs;
  for (const LoopLink& link : links) {
    const auto is_near = [&link](const LoopLink& other) {
      return other.later + kNearKeyframes >= link.later &&
             other.later <= link.later + kNearKeyframes;
    };
    if (link.earlier > 0 && std::ranges::count_if(links, is_near) < kEnough) {
      pairs.insert(pairs.end(), {{link.earlier - 1, link.later}, {link.earlier + 1, link.later}});
    }
  }
  return pairs;
}

std::optional<PlaceLink> verify(const Reconstruction& scene, const Keyframe& earlier,
                                const Keyframe& later, const std::map<int, cv::Mat>& images,
                                const CameraModel& reduced, std::uint64_t seed) {
  const cv::Mat& first = images.at(scene.number_of(earlier));
  const cv::Mat& second = images.at(scene.number_of(later));
  if (first.empty() || second.empty()) {
    return std::nullopt;
  }
  // ASIFT takes several times as long, and finds what is seen from another side.
  for (const FeatureKind kind : {FeatureKind::tracked, FeatureKind::asift}) {
    if (auto link = link_keyframes(scene, earlier, {first, {kind}}, later, {second, {kind}},
                                   reduced, seed)) {
      return link;
    }
  }
  return std::nullopt;
}

/// Reads the frames in as few passes as the memory allows.
void add_verified(std::span<const KeyframePair> pairs, const FrameSource& frames,
                  const Reconstruction& scene, const CameraModel& camera, std::uint64_t seed,
                  std::vector<LoopLink>& links) {
  const std::size_t batch = images_at_once(frames);
  const CameraModel reduced = camera.reduced(working_reduction(frames, {FeatureKind::tracked}));
  std::vector<std::optional<PlaceLink>> found(pairs.size());
  for (std::size_t first = 0, end = 0; first < pairs.size(); first = end) {
    std::set<int> wanted;
    for (; end < pairs.size() && wanted.size() < batch; ++end) {
      wanted.insert({scene.number_of(scene.keyframes[pairs[end][0]]),
                     scene.number_of(scene.keyframes[pairs[end][1]])});
    }
    const std::map<int, cv::Mat> images = read_working_images(frames, wanted);
    tbb::parallel_for(first, end, [&](std::size_t i) {
      const auto [earlier, later] = pairs[i];
      found[i] = verify(scene, scene.keyframes[earlier], scene.keyframes[later], images, reduced,
                        derive_seed(seed, later));
    });
  }
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (std::optional<PlaceLink>& place = found[i]) {
      links.push_back({pairs[i][0], pairs[i][1], *std::move(place)});
    }
  }
}

}  // namespace

std::vector<LoopLink> find_revisits(
    const FrameSource& frames, const Reconstruction& scene, const CameraModel& camera,
    std::uint64_t seed, int threads,
    const std::function<bool(std::size_t, std::size_t)>& may_revisit) {
  std::vector<LoopLink> links;
  tbb::task_arena(usable_threads(threads)).execute([&] {
    add_verified(recall_places(scene.keyframes, may_revisit), frames, scene, camera, seed, links);
    std::vector<KeyframePair> more = beside_lone_links(links);
    std::erase_if(more, [&](const KeyframePair& pair) { return !may_revisit(pair[0], pair[1]); });
    add_verified(more, frames, scene, camera, seed, links);
  });
  std::ranges::stable_sort(links, {}, &LoopLink::later);
  return links;
}

}  // namespace oneac::detail
