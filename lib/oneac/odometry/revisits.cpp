#include <oneac/odometry/revisits.hpp>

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
        *pending[i].second = AnalysedFrame(grey, {FeatureKind::tracked}, frames.framing()).image();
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

}  // namespace

std::vector<LoopLink> find_revisits(
    const FrameSource& frames, const std::vector<KeyView>& views, const CameraModel& camera,
    std::uint64_t seed, int threads,
    const std::function<bool(std::size_t, std::size_t)>& may_revisit) {
  // Every keyframe of a short drive is a place, and every other one of a long drive.
  const std::size_t stride = views.size() < 300 ? 1 : 2;
  const std::size_t batch = images_at_once(frames);
  const CameraModel reduced = camera.reduced(working_reduction(frames, {FeatureKind::tracked}));
  std::vector<int> numbers;
  std::vector<std::vector<OrbDescriptor>> places;
  for (std::size_t i = 0; i < views.size(); i += stride) {
    numbers.push_back(views[i].frame);
    places.push_back(views[i].descriptors);
  }
  std::vector<std::optional<LoopLink>> found(numbers.size());
  tbb::task_arena(usable_threads(threads)).execute([&] {
    const PlaceIndex index(std::move(places));
    std::vector<std::optional<std::size_t>> recalled(numbers.size());
    tbb::parallel_for(std::size_t{0}, numbers.size(), [&](std::size_t later) {
      recalled[later] = index.recall(later, [&](std::size_t earlier) {
        return may_revisit(stride * earlier, stride * later);
      });
    });

    for (std::size_t first = 0, end = 0; first < numbers.size(); first = end) {
      std::set<int> wanted;
      for (; end < numbers.size() && wanted.size() < batch; ++end) {
        if (const std::optional<std::size_t> earlier = recalled[end]) {
          wanted.insert({numbers[*earlier], numbers[end]});
        }
      }
      const std::map<int, cv::Mat> images = read_working_images(frames, wanted);
      tbb::parallel_for(first, end, [&](std::size_t later) {
        const std::optional<std::size_t> earlier = recalled[later];
        if (!earlier || images.at(numbers[*earlier]).empty() || images.at(numbers[later]).empty()) {
          return;
        }
        // ASIFT takes several times as long, and finds what is seen from another side.
        for (const FeatureKind kind : {FeatureKind::tracked, FeatureKind::asift}) {
          if (auto link =
                  link_views(views[stride * *earlier], {images.at(numbers[*earlier]), {kind}},
                             views[stride * later], {images.at(numbers[later]), {kind}}, reduced,
                             derive_seed(seed, later))) {
            found[later] = {stride * *earlier, stride * later, *std::move(link)};
            return;
          }
        }
      });
    }
  });
  std::vector<LoopLink> links;
  for (std::optional<LoopLink>& link : found) {
    if (link) {
      links.push_back(*std::move(link));
    }
  }
  return links;
}

}  // namespace oneac::detail
