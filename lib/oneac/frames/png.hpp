#pragma once

#include <opencv2/core.hpp>

#include <string>
#include <string_view>

namespace oneac::detail {

/// Any PNG of this size as grey of 8 or 16 bits, with OpenCV's values. Empty if it is damaged.
[[nodiscard]] cv::Mat decode_png(std::string_view bytes, cv::Size size);

/// Takes grey, BGR or BGRA. Depths other than 16 bits become 8.
[[nodiscard]] std::string encode_png(const cv::Mat& image);

}  // namespace oneac::detail
