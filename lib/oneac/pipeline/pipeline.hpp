#pragma once

#include <oneac/features/analysed_frame.hpp>
#include <oneac/frames/frame_source.hpp>
#include <oneac/pipeline/cache.hpp>

#include <functional>
#include <span>

namespace oneac {

namespace detail {
struct DepthSource;
class FrameDepth;
}  // namespace detail

/// Where a pair's correspondences come from: a file, or two frames. With neither, it has none.
struct PairSource {
  std::filesystem::path file{};
  std::filesystem::path first{};
  std::filesystem::path second{};
  ImageSize size{};  ///< What both frames must measure.
  /// With a source, these two of its frames stand in for `first`, `second` and `size`.
  std::shared_ptr<const FrameSource> frames{};
  std::array<int, 2> numbers{};
  std::shared_ptr<const detail::DepthSource>
      depth{};  ///< That of `frames`, to give matches depths.
};

/// A frame's number, time and fault, and unless it has a fault its image.
struct DecodedFrame {
  Frame about{};
  std::shared_ptr<const AnalysedFrame> image{};
  std::shared_ptr<const detail::FrameDepth> depth{};  ///< Null without a sound partner.
  std::string depth_fault{};  ///< Names the partner, if there is one and it could not be used.
};

struct MatchedPair {
  CorrespondenceFile content{};
  std::string fault_message{};           ///< Names the frame, if `content.fault` is set.
  std::array<DecodedFrame, 2> frames{};  ///< With `keeps_images`.
  std::string depth_fault{};  ///< That of the first frame, whose depths are then unknown.
};

struct PipelineOptions {
  FeatureSettings features{};
  std::optional<Cache> cache{};
  int threads = 0;            ///< 0 for all cores.
  bool keeps_images = false;  ///< Decodes every frame, even where the cache has its pairs.
  /// If not, a source's depth goes only to the frames that are kept.
  bool gives_matches_depths = true;
};

/// Seconds are summed over threads.
struct PipelineStatistics {
  double read_seconds = 0.0;
  double detect_seconds = 0.0;
  double match_seconds = 0.0;
  std::size_t frames_detected = 0;
  std::size_t pairs_matched = 0;
  std::size_t pairs_cached = 0;
  std::size_t frames_decoded = 0;
};

/// Gets the correspondences of every pair, on all cores, with a few frames in memory at a time.
///
/// Calls `use` on any thread as each pair is ready, and then `finish` for one pair at a time, in
/// order. A frame is decoded and detected once, and only if the cache lacks one of its pairs. A bad
/// frame is a fault of its pairs; any exception stops the pipeline and is rethrown. OpenCV's thread
/// count is left as the program set it; this is fastest under a `SerialOpenCv`.
PipelineStatistics stream_pairs(std::span<const PairSource> sources, const PipelineOptions& options,
                                const std::function<void(std::size_t, const MatchedPair&)>& use,
                                const std::function<void(std::size_t)>& finish);

}  // namespace oneac
