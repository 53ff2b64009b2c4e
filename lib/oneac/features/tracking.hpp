#pragma once

#include <oneac/geometry/affine_correspondence.hpp>

#include <opencv2/core.hpp>

#include <span>
#include <vector>

namespace oneac {

/// A frame prepared for optical flow. It starts at half size, since photometric refinement makes
/// the last step at full size anyway.
class FlowPyramid {
 public:
  FlowPyramid() = default;
  explicit FlowPyramid(const cv::Mat& grey);
  /// From a frame that `cv::pyrDown` has already halved.
  [[nodiscard]] static FlowPyramid from_half_size(cv::Mat level);

  /// Shi-Tomasi corners in full-size pixels, strongest first, at most one to a cell of a grid.
  [[nodiscard]] std::vector<Point2> corners() const;

  /// Follows points into `next` by pyramidal Lucas-Kanade flow, and leaves out the lost ones. Each
  /// affinity is the identity.
  [[nodiscard]] std::vector<AffineCorrespondence> track(std::span<const Point2> points,
                                                        const FlowPyramid& next) const;

 private:
  std::vector<cv::Mat> levels_;  ///< In floats, with a margin around each.
};

}  // namespace oneac
