#pragma once

// A frame's partner, which gives its points their depths: the second camera's frame, or a map.

#include <oneac/features/frame_depth.hpp>
#include <oneac/frames/depth_source.hpp>

#include <mutex>

namespace oneac::detail {

/// What the partners of one source share. Threads may share it too.
class Partners {
 public:
  explicit Partners(std::shared_ptr<const DepthSource> source) : source_(std::move(source)) {}

  [[nodiscard]] const DepthSource& source() const { return *source_; }
  /// It is made for the first two frames that ask.
  [[nodiscard]] std::shared_ptr<const Rectification> rectification(const AnalysedFrame& first,
                                                                   const AnalysedFrame& second);

 private:
  std::shared_ptr<const DepthSource> source_;
  std::once_flag once_;
  std::shared_ptr<const Rectification> rectification_;
};

/// Like a `PendingFrame`, it may be left to another thread, and one thread may use it at a time.
class PendingPartner {
 public:
  /// Nothing if the frame has no partner. `reader` is that of the second camera, and is opened when
  /// it is first needed. Numbers must rise.
  [[nodiscard]] static std::optional<PendingPartner> fetch(std::shared_ptr<Partners> partners,
                                                           int number,
                                                           std::unique_ptr<FrameReader>& reader);

  /// Of all that settles the depths, besides the frame itself. Empty after a fault.
  [[nodiscard]] std::string hash();

  /// Null after a fault. It can be called once, and after `hash`.
  [[nodiscard]] std::shared_ptr<const FrameDepth> decode(const AnalysedFrame& frame,
                                                         const FeatureSettings& settings,
                                                         const Framing& framing);

  [[nodiscard]] const std::string& fault_message() const { return fault_message_; }

 private:
  explicit PendingPartner(std::shared_ptr<Partners> partners) : partners_(std::move(partners)) {}

  std::shared_ptr<Partners> partners_;
  std::optional<PendingFrame> frame_;
  std::filesystem::path map_;
  std::string map_bytes_;
  std::string fault_message_;
};

/// The depth of each match's first point, for matches in stored pixels, at the precision that is
/// stored.
[[nodiscard]] std::vector<MatchDepth> depths_of(std::span<const AffineCorrespondence> matches,
                                                const FrameDepth& depth, int reduction);

}  // namespace oneac::detail
