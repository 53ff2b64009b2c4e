#pragma once

#include <oneac/features/tracking.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac::detail {

/// Evens out the contrast for detection, so that a shaded side of the street gets features too.
/// Points on one side alone leave the roll poorly fixed.
[[nodiscard]] inline cv::Mat equalised(const cv::Mat& grey, int tile_px = 128) {
  constexpr double kContrastLimit = 3.0;
  cv::Mat even;
  cv::createCLAHE(kContrastLimit, {1 + grey.cols / tile_px, 1 + grey.rows / tile_px})
      ->apply(grey, even);
  return even;
}

/// Halving first leaves a quarter of the work.
[[nodiscard]] inline FlowPyramid equalised_pyramid(const cv::Mat& grey) {
  cv::Mat half;
  cv::pyrDown(grey, half);
  return FlowPyramid::from_half_size(equalised(half, 64));
}

}  // namespace oneac::detail
