#pragma once

#include <oneac/features/front_end.hpp>
#include <oneac/frames/frame_source.hpp>

#include <mutex>

namespace oneac {

/// How many times smaller than stored a frame is matched: a power of two, that brings it to at most
/// 2,048 pixels a side. Patches and flow windows are sized for that, and a larger frame seldom has
/// more detail. `asift-full` takes frames as they are, up to 40 million pixels.
[[nodiscard]] int reduction_for(cv::Size size, const FeatureSettings& settings);

namespace detail {
/// `AnalysedFrame::reduction` of a source's frames.
[[nodiscard]] int working_reduction(const FrameSource& frames, const FeatureSettings& settings);
}  // namespace detail

/// A frame and what is derived from it, each part on first use. Threads may share it.
class AnalysedFrame {
 public:
  /// Takes an 8-bit grey image, which must not change afterwards.
  AnalysedFrame(const cv::Mat& grey, const FeatureSettings& settings);
  /// Soft frames are reduced further, but by `asift-full`. A mask must have the image's size.
  AnalysedFrame(const cv::Mat& grey, const FeatureSettings& settings, const Framing& framing);

  [[nodiscard]] cv::Size stored_size() const { return stored_size_; }
  [[nodiscard]] int reduction() const { return reduction_; }

  // In the reduced image.
  [[nodiscard]] const cv::Mat& image() const { return image_; }
  [[nodiscard]] const FrameFeatures& features() const;
  [[nodiscard]] PatchImage patches() const;
  [[nodiscard]] bool is_masked(const Point2& pixel) const;

 private:
  FeatureSettings settings_;
  cv::Size stored_size_;
  int reduction_;
  cv::Mat image_;
  cv::Mat_<std::uint8_t> clearance_;  ///< From the mask. Empty without one.
  mutable std::mutex mutex_;
  mutable std::optional<FrameFeatures> features_;
  mutable std::optional<PatchImage> patches_;
};

/// `match_features`, in the stored frames' pixels.
[[nodiscard]] std::vector<AffineCorrespondence> match_frames(const AnalysedFrame& first,
                                                             const AnalysedFrame& second);

}  // namespace oneac
