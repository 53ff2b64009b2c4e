#include <oneac/odometry/revisits.hpp>

#include <oneac/geometry/random.hpp>
#include <oneac/pipeline/threads.hpp>

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace oneac::detail {
namespace {

/// At the working scale, and empty where a frame cannot be read. The numbers must rise.
std::vector<cv::Mat> read_working_images(const FrameSource& frames, FrameReader& reader,
                                         std::span<const int> numbers) {
  constexpr std::size_t kAtOnce = 8;
  std::vector<cv::Mat> images(numbers.size());
  for (std::size_t first = 0; first < numbers.size(); first += kAtOnce) {
    std::vector<PendingFrame> pending;
    for (const int number : numbers.subspan(first, std::min(kAtOnce, numbers.size() - first))) {
      pending.push_back(reader.fetch(number));
    }
    tbb::parallel_for(std::size_t{0}, pending.size(), [&](std::size_t i) {
      if (const cv::Mat& grey = pending[i].decode().grey; !grey.empty()) {
        images[first + i] = AnalysedFrame(grey, {FeatureKind::tracked}, frames.framing()).image();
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
  for (std::size_t i = 0; i < views.size(); i += stride) {
    numbers.push_back(views[i].frame);
  }
  std::vector<std::optional<LoopLink>> found(numbers.size());
  tbb::task_arena(usable_threads(threads)).execute([&] {
    // The images of the last batch are kept, and those of a short drive are then read only once.
    std::map<int, cv::Mat> images;
    const auto hold = [&](FrameReader& reader, std::vector<int> wanted) {
      std::ranges::sort(wanted);
      wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
      std::erase_if(images,
                    [&](const auto& e) { return !std::ranges::binary_search(wanted, e.first); });
      std::erase_if(wanted, [&](int number) { return images.contains(number); });
      const std::vector<cv::Mat> read = read_working_images(frames, reader, wanted);
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        images.emplace(wanted[i], read[i]);
      }
    };
    std::vector<std::vector<OrbDescriptor>> places(numbers.size());
    const std::unique_ptr<FrameReader> reader = frames.open();
    for (std::size_t first = 0; first < numbers.size(); first += batch) {
      const auto some = std::span(numbers).subspan(first, std::min(batch, numbers.size() - first));
      hold(*reader, {some.begin(), some.end()});
      tbb::parallel_for(first, first + some.size(),
                        [&](std::size_t i) { places[i] = describe_place(images.at(numbers[i])); });
    }

    const PlaceIndex index(std::move(places));
    std::vector<std::optional<std::size_t>> recalled(numbers.size());
    tbb::parallel_for(std::size_t{0}, numbers.size(), [&](std::size_t later) {
      recalled[later] = index.recall(later, [&](std::size_t earlier) {
        return may_revisit(stride * earlier, stride * later);
      });
    });

    for (std::size_t first = 0, end = 0; first < numbers.size(); first = end) {
      std::vector<int> wanted;
      for (; end < numbers.size() && wanted.size() < batch; ++end) {
        if (const std::optional<std::size_t> earlier = recalled[end]) {
          wanted.insert(wanted.end(), {numbers[*earlier], numbers[end]});
        }
      }
      hold(*frames.open(), std::move(wanted));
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
