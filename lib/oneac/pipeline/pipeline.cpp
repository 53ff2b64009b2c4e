#include <oneac/pipeline/pipeline.hpp>

#include <oneac/features/front_end.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <map>
#include <memory>
#include <mutex>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// A frame that its pairs share. The first to need it does the work, and any other waits.
class SharedFrame {
 public:
  SharedFrame(fs::path path, ImageSize size, std::optional<int> bits)
      : path_(std::move(path)), size_(size), bits_(bits) {}

  /// Each step gives false, and describes the fault in `pair`, if the frame cannot be used.
  bool read(MatchedPair& pair, PipelineStatistics& statistics) {
    return attempt(read_, pair, [&] {
      const Stopwatch stopwatch;
      bytes_ = read_file(path_, kMaxImageBytes);
      const ImageSize size = check_image(bytes_, path_.string());
      fault_ = size == size_ ? fault_ : "missized";
      require_size(size, size_, path_.string());
      hash_ = content_hash(bytes_);
      if (is_sixteen_bit(bytes_)) {
        hash_ += fmt::format(" at {} bits", bits_.value_or(0));
      } else if (bytes_.starts_with("\xff\xd8")) {
        hash_ += " checked";  // Entries of 0.1.0 may come from a corrupt JPEG.
      }
      statistics.read_seconds += stopwatch.seconds();
    });
  }

  bool detect(const FeatureSettings& settings, MatchedPair& pair, PipelineStatistics& statistics) {
    return attempt(detected_, pair, [&] {
      const Stopwatch reading;
      const cv::Mat grey = decode_grey(std::exchange(bytes_, {}), path_.string(), bits_);
      statistics.read_seconds += reading.seconds();
      const Stopwatch detecting;
      features_ = detect_features(grey, settings);
      statistics.detect_seconds += detecting.seconds();
      ++statistics.frames_detected;
    });
  }

  [[nodiscard]] const std::string& hash() const { return hash_; }
  [[nodiscard]] const FrameFeatures& features() const { return features_; }

 private:
  struct Step {
    std::mutex mutex;
    std::optional<std::string> error;  ///< Set once the step has run, and empty if it worked.
  };

  template <class Work>
  bool attempt(Step& step, MatchedPair& pair, const Work& work) {
    const std::lock_guard lock(step.mutex);
    if (!step.error) {
      try {
        work();
        step.error = "";
      } catch (const InputError& error) {
        step.error = error.what();
      }
    }
    if (!step.error->empty()) {
      pair.content.fault = fault_;
      pair.fault_message = *step.error;
    }
    return step.error->empty();
  }

  fs::path path_;
  ImageSize size_;
  std::optional<int> bits_;
  Step read_;
  Step detected_;
  std::string_view fault_ = "unreadable";
  std::string bytes_;
  std::string hash_;
  FrameFeatures features_;
};

/// Keeps each frame from its first pair to its last.
class FrameWindow {
 public:
  explicit FrameWindow(std::span<const PairSource> pairs) : pairs_(pairs) {}

  /// Pairs ask in order.
  std::shared_ptr<SharedFrame> take(std::size_t index, const fs::path& path) {
    // Bounds memory. Across a wider gap than this a frame is detected twice.
    constexpr std::size_t kLookAhead = 32;
    const auto kept = frames_.extract(path);
    auto frame = kept ? kept.mapped()
                      : std::make_shared<SharedFrame>(path, pairs_[index].size, pairs_[index].bits);
    const auto later = pairs_.subspan(index + 1);
    for (const PairSource& pair : later.first(std::min(later.size(), kLookAhead))) {
      if (pair.first.native() == path.native() || pair.second.native() == path.native()) {
        frames_.emplace(path, frame);
      }
    }
    return frame;
  }

 private:
  std::span<const PairSource> pairs_;
  std::map<fs::path, std::shared_ptr<SharedFrame>> frames_;
};

struct PairTask {
  std::size_t index = 0;
  std::shared_ptr<SharedFrame> first{};
  std::shared_ptr<SharedFrame> second{};
  PipelineStatistics statistics{};
};

MatchedPair match_frames(PairTask& task, const PipelineOptions& options) {
  MatchedPair pair;
  PipelineStatistics& statistics = task.statistics;
  if (!task.second->read(pair, statistics) || !task.first->read(pair, statistics)) {
    return pair;
  }
  const std::string key = Cache::key(task.first->hash(), task.second->hash(), options.features);
  auto stored = options.cache ? options.cache->load(key) : std::nullopt;
  if (stored) {
    ++statistics.pairs_cached;
  } else {
    // The second frame goes first, since another thread is likely to be busy with the first.
    if (!task.second->detect(options.features, pair, statistics) ||
        !task.first->detect(options.features, pair, statistics)) {
      return pair;
    }
    const Stopwatch stopwatch;
    stored.emplace();
    std::ranges::transform(match_features(task.first->features(), task.second->features()),
                           std::back_inserter(*stored), to_stored);
    statistics.match_seconds += stopwatch.seconds();
    ++statistics.pairs_matched;
    if (options.cache) {
      options.cache->store(key, *stored);
    }
  }
  std::ranges::transform(*stored, std::back_inserter(pair.content.correspondences), from_stored);
  return pair;
}

MatchedPair get_pair(const PairSource& source, PairTask& task, const PipelineOptions& options) {
  if (task.first) {
    return match_frames(task, options);
  }
  MatchedPair pair;
  if (!source.file.empty()) {
    const Stopwatch stopwatch;
    pair.content = parse_correspondences(TextReader(source.file));
    task.statistics.read_seconds += stopwatch.seconds();
  }
  if (!pair.content.fault.empty()) {
    pair.fault_message = fmt::format("{}: a frame was {} when this file was extracted",
                                     source.file.string(), pair.content.fault);
  }
  return pair;
}

void add(PipelineStatistics& total, const PipelineStatistics& part) {
  total.read_seconds += part.read_seconds;
  total.detect_seconds += part.detect_seconds;
  total.match_seconds += part.match_seconds;
  total.frames_detected += part.frames_detected;
  total.pairs_matched += part.pairs_matched;
  total.pairs_cached += part.pairs_cached;
}

}  // namespace

PipelineStatistics stream_pairs(std::span<const PairSource> pairs, const PipelineOptions& options,
                                const std::function<void(std::size_t, const MatchedPair&)>& use,
                                const std::function<void(std::size_t)>& finish) {
  FrameWindow window(pairs);
  PipelineStatistics total;
  std::size_t next = 0;

  const auto start = [&](tbb::flow_control& control) {
    PairTask task{.index = next++};
    if (task.index >= pairs.size()) {
      control.stop();
    } else if (const PairSource& source = pairs[task.index]; !source.first.empty()) {
      task.first = window.take(task.index, source.first);
      task.second = window.take(task.index, source.second);
    }
    return task;
  };
  const auto work = [&](PairTask task) {
    use(task.index, get_pair(pairs[task.index], task, options));
    return PairTask{.index = task.index, .statistics = task.statistics};
  };
  const auto collect = [&](const PairTask& task) {
    add(total, task.statistics);
    finish(task.index);
  };

  tbb::task_arena arena(usable_threads(options.threads));
  arena.execute([&] {
    tbb::parallel_pipeline(
        4 * static_cast<std::size_t>(arena.max_concurrency()),
        tbb::make_filter<void, PairTask>(tbb::filter_mode::serial_in_order, start) &
            tbb::make_filter<PairTask, PairTask>(tbb::filter_mode::parallel, work) &
            tbb::make_filter<PairTask, void>(tbb::filter_mode::serial_in_order, collect));
  });
  return total;
}

}  // namespace oneac
