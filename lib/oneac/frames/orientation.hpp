#pragma once

// The eight ways in which a tag turns or mirrors stored pixels for display, by EXIF's numbers.

#include <opencv2/core.hpp>

namespace oneac::detail {

/// Of a map from stored to displayed coordinates, with y down.
[[nodiscard]] int nearest_orientation(const cv::Matx22d& displayed_from_stored);

[[nodiscard]] cv::Mat displayed(const cv::Mat& stored, int orientation);

[[nodiscard]] constexpr bool swaps_sides(int orientation) {
  return orientation >= 5;
}

/// The clockwise quarter turns that bring the displayed bottom to the bottom.
[[nodiscard]] int quarter_turns_of(int orientation);

/// Clockwise, or if negative the other way.
[[nodiscard]] cv::Mat turned(const cv::Mat& image, int quarter_turns);

}  // namespace oneac::detail
