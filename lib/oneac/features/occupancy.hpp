#pragma once

#include <opencv2/core.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {

/// Which pixels of an image are near a point that has already been taken.
class Occupancy {
 public:
  Occupancy(cv::Size size, int radius_px) : taken_(size, 0), radius_(radius_px) {}

  /// Points outside the image count as taken.
  [[nodiscard]] bool is_free(double x, double y) const {
    return x >= 0.0 && y >= 0.0 && x < taken_.cols && y < taken_.rows &&
           taken_(static_cast<int>(y), static_cast<int>(x)) == 0;
  }

  /// Takes the square of pixels within the radius of a point in the image.
  void take(double x, double y) {
    const int left = std::max(static_cast<int>(x) - radius_, 0);
    const int right = std::min(static_cast<int>(x) + radius_ + 1, taken_.cols);
    const int bottom = std::min(static_cast<int>(y) + radius_ + 1, taken_.rows);
    for (int row = std::max(static_cast<int>(y) - radius_, 0); row < bottom; ++row) {
      std::fill(taken_[row] + left, taken_[row] + right, 1);
    }
  }

 private:
  cv::Mat_<std::uint8_t> taken_;
  int radius_;
};

}  // namespace oneac
