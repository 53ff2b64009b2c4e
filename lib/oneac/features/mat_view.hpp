#pragma once

#include <oneac/features/pixel_view.hpp>

#include <opencv2/core.hpp>

namespace oneac::detail {

template <class Pixel>
[[nodiscard]] PixelView<Pixel> view_of(const cv::Mat& image) {
  return {reinterpret_cast<Pixel*>(image.data), image.cols, image.rows,
          static_cast<std::ptrdiff_t>(image.step1())};
}

}  // namespace oneac::detail
