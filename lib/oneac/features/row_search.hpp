#pragma once

// Block matching along the rows of a rectified pair, for single points.

#include <opencv2/core.hpp>

#include <array>
#include <optional>

namespace oneac::detail {

struct RowMatch {
  double disparity = 0.0;  ///< How much further left the second image shows the point.
  double shear = 0.0;      ///< The disparity's growth from one row to the next.
};

class RowSearch {
 public:
  /// Takes two grey images of one size.
  RowSearch(const cv::Mat& first, const cv::Mat& second, int most_disparity);

  /// Nothing if another place fits nearly as well, or if the place that is found fits another point
  /// of the first image better.
  [[nodiscard]] std::optional<RowMatch> find(cv::Point at) const;

 private:
  int range_;
  cv::Size size_;
  std::array<cv::Mat_<std::uint8_t>, 2> images_;  ///< Of local contrast, with a margin.
};

}  // namespace oneac::detail
