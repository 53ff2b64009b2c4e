#pragma once

#include <opencv2/core.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace oneac {

/// Which pixels of an image are near a point that has already been taken.
class Occupancy {
 public:
  Occupancy(cv::Size size, int radius_px)
      : size_(size),
        words_a_row_(static_cast<std::size_t>(size.width) / 64 + 1),
        taken_(words_a_row_ * static_cast<std::size_t>(size.height)),
        radius_(radius_px) {}

  /// Points outside the image count as taken.
  [[nodiscard]] bool is_free(double x, double y) const {
    if (!(x >= 0.0 && y >= 0.0 && x < size_.width && y < size_.height)) {
      return false;
    }
    const auto column = static_cast<int>(x);
    return (taken_[word_of(column, static_cast<int>(y))] >> column % 64 & 1U) == 0;
  }

  /// Takes the square of pixels within the radius of a point in the image.
  void take(double x, double y) {
    const int right = std::min(static_cast<int>(x) + radius_ + 1, size_.width);
    const int bottom = std::min(static_cast<int>(y) + radius_ + 1, size_.height);
    for (int left = std::max(static_cast<int>(x) - radius_, 0); left < right;
         left += 64 - left % 64) {
      const std::uint64_t bits = UINT64_MAX >> std::max(64 - (right - left), 0) << left % 64;
      for (int row = std::max(static_cast<int>(y) - radius_, 0); row < bottom; ++row) {
        taken_[word_of(left, row)] |= bits;
      }
    }
  }

 private:
  [[nodiscard]] std::size_t word_of(int x, int y) const {
    return words_a_row_ * static_cast<std::size_t>(y) + static_cast<std::size_t>(x) / 64;
  }

  cv::Size size_;
  std::size_t words_a_row_;
  std::vector<std::uint64_t> taken_;  ///< A bit for each pixel, so that it stays in the cache.
  int radius_;
};

}  // namespace oneac
