#pragma once

#include <oneac/features/mask_files.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/pipeline/partners.hpp>
#include <oneac/pipeline/pipeline.hpp>

#include <map>
#include <memory>
#include <mutex>
#include <set>

namespace oneac::detail {

/// A frame that its pairs share. The first to need a step does the work, and any other waits.
class SharedFrame {
 public:
  SharedFrame(PendingFrame pending, Framing framing, std::optional<PendingPartner> partner)
      : pending_(std::move(pending)), framing_(std::move(framing)), partner_(std::move(partner)) {}

  /// Of all that settles its pixels, and how they are looked at. Empty after a fault.
  std::string hash(PipelineStatistics& statistics) {
    const std::lock_guard lock(mutex_);
    if (!hash_) {
      const Stopwatch stopwatch;
      statistics.frames_decoded +=
          pending_.frame().grey.empty() ? 0U : 1U;  // A video's is already.
      const auto content = pending_.content();
      hash_ = content ? content_hash(content->first) + content->second + framing_id(framing_) : "";
      statistics.read_seconds += stopwatch.seconds();
    }
    return *hash_;
  }

  /// After `hash`.
  DecodedFrame decode(const FeatureSettings& settings, PipelineStatistics& statistics) {
    const std::lock_guard lock(mutex_);
    if (!image_ && pending_.frame().fault.empty()) {
      const Stopwatch stopwatch;
      statistics.frames_decoded += pending_.frame().grey.empty() ? 1U : 0U;
      if (const Frame& frame = pending_.decode(); frame.fault.empty()) {
        image_ = std::make_shared<const AnalysedFrame>(frame.grey, settings, framing_);
        pending_.release_pixels();
      }
      statistics.read_seconds += stopwatch.seconds();
    }
    return {pending_.frame(), image_};
  }

  /// After a `decode` without a fault.
  void detect(PipelineStatistics& statistics) {
    std::call_once(detected_, [&] {
      const Stopwatch stopwatch;
      static_cast<void>(image_->features());
      statistics.detect_seconds += stopwatch.seconds();
      ++statistics.frames_detected;
    });
  }

  /// Empty without a partner that can be read.
  std::string partner_hash(PipelineStatistics& statistics) {
    const std::lock_guard lock(partner_mutex_);
    if (!partner_hash_) {
      const Stopwatch stopwatch;
      partner_hash_ = partner_ ? partner_->hash() : "";
      statistics.read_seconds += stopwatch.seconds();
    }
    return *partner_hash_;
  }

  /// Adds the depth to what `decode` gave without a fault.
  void add_depth(DecodedFrame& frame, const FeatureSettings& settings,
                 PipelineStatistics& statistics) {
    static_cast<void>(partner_hash(statistics));
    const std::lock_guard lock(partner_mutex_);
    if (partner_) {
      const Stopwatch stopwatch;
      depth_ = depth_ ? depth_ : partner_->decode(*frame.image, settings, framing_);
      statistics.read_seconds += stopwatch.seconds();
      frame.depth = depth_;
      frame.depth_fault = partner_->fault_message();
    }
  }

 private:
  std::mutex mutex_;
  PendingFrame pending_;
  Framing framing_;
  std::optional<std::string> hash_;
  std::shared_ptr<const AnalysedFrame> image_;
  std::once_flag detected_;
  std::mutex partner_mutex_;
  std::optional<PendingPartner> partner_;
  std::optional<std::string> partner_hash_;
  std::shared_ptr<const FrameDepth> depth_;
};

using FramePair = std::array<std::shared_ptr<SharedFrame>, 2>;

/// Reads each source forwards, and keeps each frame from its first pair to its last.
class FrameWindow {
 public:
  explicit FrameWindow(std::span<const PairSource> pairs) : pairs_(pairs) {}

  /// Pairs ask in order.
  FramePair take(std::size_t index) {
    // Bounds memory. Across a wider gap than this a frame is decoded twice.
    constexpr std::size_t kLookAhead = 32;
    const PairSource& pair = pairs_[index];
    if (pair.frames != source_ || pair.depth != depth_) {
      kept_.clear();
      readers_ = {};
      source_ = pair.frames;
      depth_ = pair.depth;
      partners_ = depth_ ? std::make_shared<Partners>(depth_) : nullptr;
    }
    std::set<int> later;
    for (std::size_t i = index + 1; i < std::min(pairs_.size(), index + 1 + kLookAhead); ++i) {
      if (pairs_[i].frames == source_) {
        later.insert(pairs_[i].numbers.begin(), pairs_[i].numbers.end());
      }
    }
    const bool is_wide = later.size() == 2 * kLookAhead;
    FramePair frames{get(pair.numbers[0], 0, later), get(pair.numbers[1], is_wide ? 1 : 0, later)};
    std::erase_if(kept_, [&later](const auto& entry) { return !later.contains(entry.first); });
    return frames;
  }

 private:
  struct Cursor {
    std::unique_ptr<FrameReader> reader{};
    int next = 0;  ///< The least number that it can still give.
    std::unique_ptr<FrameReader> partner_reader{};
  };

  /// A video cannot go back, so frames on the way that a later pair needs are kept.
  std::shared_ptr<SharedFrame> get(int number, std::size_t lane, const std::set<int>& later) {
    if (!kept_.contains(number)) {
      lane = readers_[1].reader && readers_[1].next <= number ? 1 : lane;
      Cursor& cursor = readers_.at(lane);
      if (!cursor.reader || cursor.next > number) {
        cursor = {source_->open(), number};
      }
      std::vector<int> wanted(later.lower_bound(cursor.next), later.lower_bound(number));
      wanted.push_back(number);
      for (const int each : wanted) {
        if (!kept_.contains(each)) {
          kept_.emplace(
              each, std::make_shared<SharedFrame>(
                        cursor.reader->fetch(each), framing_of_frame(source_->framing(), each),
                        partners_ ? PendingPartner::fetch(partners_, each, cursor.partner_reader)
                                  : std::nullopt));
        }
      }
      cursor.next = number + 1;
    }
    return kept_.at(number);
  }

  std::span<const PairSource> pairs_;
  std::shared_ptr<const FrameSource> source_;
  std::shared_ptr<const DepthSource> depth_;
  std::shared_ptr<Partners> partners_;
  std::array<Cursor, 2> readers_;
  std::map<int, std::shared_ptr<SharedFrame>> kept_;
};

}  // namespace oneac::detail
