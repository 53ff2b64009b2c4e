#pragma once

#include <oneac/frames/bit_depth.hpp>

#include <opencv2/core.hpp>

#include <string>
#include <string_view>

namespace oneac::detail {

/// Any PNG of this size in 8 or 16 bits, with OpenCV's values. Empty if it is damaged.
[[nodiscard]] cv::Mat decode_png(std::string_view bytes, cv::Size size, Channels channels);

/// Takes grey, BGR or BGRA. Depths other than 16 bits become 8.
[[nodiscard]] std::string encode_png(const cv::Mat& image);

}  // namespace oneac::detail
