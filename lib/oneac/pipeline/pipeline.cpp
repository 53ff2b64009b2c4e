#include <oneac/pipeline/pipeline.hpp>

#include <oneac/io/stopwatch.hpp>
#include <oneac/pipeline/depth_cache.hpp>
#include <oneac/pipeline/frame_window.hpp>
#include <oneac/pipeline/threads.hpp>

#include <fmt/format.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <map>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// Gives pairs that name their files a source, one for each run of pairs of one size.
std::vector<PairSource> with_sources(std::span<const PairSource> given) {
  std::vector<PairSource> pairs(given.begin(), given.end());
  for (auto first = pairs.begin(); first != pairs.end();) {
    const auto is_alike = [&](const PairSource& pair) {
      return !pair.frames && !pair.first.empty() && pair.size == first->size;
    };
    const auto last = std::find_if_not(first, pairs.end(), is_alike);
    std::map<fs::path, int> numbers;
    std::map<int, fs::path> files;
    for (PairSource& pair : std::span(first, last)) {
      for (const std::size_t side : {0U, 1U}) {
        const fs::path& file = side == 0 ? pair.first : pair.second;
        pair.numbers.at(side) =
            numbers.emplace(file, static_cast<int>(numbers.size())).first->second;
        files.emplace(pair.numbers.at(side), file);
      }
    }
    const auto source = files.empty() ? nullptr : open_images(std::move(files), first->size);
    std::for_each(first, last, [&source](PairSource& pair) { pair.frames = source; });
    first = std::max(last, first + 1);
  }
  return pairs;
}

struct PairTask {
  std::size_t index = 0;
  detail::FramePair frames{};
  PipelineStatistics statistics{};
};

/// Gives a pair's matches their depths, from the cache if it has them.
void measure_depths(std::span<const StoredCorrespondence> rows, const std::string& matches_key,
                    PairTask& task, const PipelineOptions& options, MatchedPair& pair) {
  detail::SharedFrame& shared = *task.frames[0];
  std::vector<MatchDepth>& depths = pair.content.depths;
  const std::string key =
      detail::depths_key(rows, matches_key, shared.partner_hash(task.statistics));
  if (auto stored = options.cache ? detail::load_depths(*options.cache, key) : std::nullopt) {
    depths = *std::move(stored);
    return;
  }
  DecodedFrame frame = shared.decode(options.features, task.statistics);
  if (frame.image) {
    shared.add_depth(frame, options.features, task.statistics);
  }
  pair.depth_fault = frame.depth_fault;
  if (!frame.depth) {
    depths.resize(rows.size());
    return;
  }
  const Stopwatch stopwatch;
  depths = depths_of(pair.content.correspondences, *frame.depth, frame.image->reduction());
  task.statistics.match_seconds += stopwatch.seconds();
  if (options.cache) {
    detail::store_depths(*options.cache, key, depths);
  }
}

MatchedPair match_pair(const PairSource& source, PairTask& task, const PipelineOptions& options) {
  // The second frame goes first, since another thread is likely to be busy with the first.
  constexpr std::array<std::size_t, 2> kOrder{1, 0};
  MatchedPair pair;
  PipelineStatistics& statistics = task.statistics;
  std::array<std::string, 2> hashes;
  for (const std::size_t side : kOrder) {
    hashes.at(side) = task.frames.at(side)->hash(statistics);
  }
  const std::string key = Cache::key(hashes[0], hashes[1], options.features);
  std::vector<StoredCorrespondence> rows;
  bool is_cached = false;
  if (options.cache) {
    if (auto stored = options.cache->load(key)) {
      rows.swap(*stored);
      is_cached = true;
    }
  }
  for (const std::size_t side : kOrder) {
    if (is_cached && !options.keeps_images) {
      break;
    }
    DecodedFrame& frame = pair.frames.at(side) =
        task.frames.at(side)->decode(options.features, statistics);
    if (frame.image && !is_cached) {
      task.frames.at(side)->detect(statistics);
    } else if (!frame.image && pair.content.fault.empty()) {
      pair.content.fault = frame.about.fault;
      pair.fault_message = frame.about.fault_message;
    }
    if (frame.image && options.keeps_images) {
      task.frames.at(side)->add_depth(frame, options.features, statistics);
    }
  }
  if (!pair.content.fault.empty()) {
    return pair;
  }
  if (is_cached) {
    ++statistics.pairs_cached;
  } else {
    const Stopwatch stopwatch;
    std::ranges::transform(match_frames(*pair.frames[0].image, *pair.frames[1].image),
                           std::back_inserter(rows), to_stored);
    statistics.match_seconds += stopwatch.seconds();
    ++statistics.pairs_matched;
    if (options.cache) {
      options.cache->store(key, rows);
    }
  }
  std::ranges::transform(rows, std::back_inserter(pair.content.correspondences), from_stored);
  if (source.depth && options.gives_matches_depths) {
    measure_depths(rows, key, task, options, pair);
  }
  return pair;
}

MatchedPair get_pair(const PairSource& source, PairTask& task, const PipelineOptions& options) {
  if (source.frames) {
    return match_pair(source, task, options);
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
  total.frames_decoded += part.frames_decoded;
}

}  // namespace

PipelineStatistics stream_pairs(std::span<const PairSource> sources, const PipelineOptions& options,
                                const std::function<void(std::size_t, const MatchedPair&)>& use,
                                const std::function<void(std::size_t)>& finish) {
  const std::vector<PairSource> pairs = with_sources(sources);
  detail::FrameWindow window(pairs);
  PipelineStatistics total;
  std::size_t next = 0;

  const auto start = [&](tbb::flow_control& control) {
    PairTask task{.index = next++};
    if (task.index >= pairs.size()) {
      control.stop();
    } else if (pairs[task.index].frames) {
      const Stopwatch stopwatch;
      task.frames = window.take(task.index);
      task.statistics.read_seconds = stopwatch.seconds();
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
