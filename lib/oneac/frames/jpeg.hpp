#pragma once

#include <oneac/frames/bit_depth.hpp>

#include <opencv2/core.hpp>

#include <string>
#include <string_view>

namespace oneac::detail {

/// Empty if its data is corrupt. OpenCV would return the garbage.
[[nodiscard]] cv::Mat decode_jpeg(std::string_view bytes, Channels channels);

/// Of 8-bit BGR, with a loss of about one level, and with colour at full resolution.
[[nodiscard]] std::string encode_jpeg(const cv::Mat& image);

}  // namespace oneac::detail
