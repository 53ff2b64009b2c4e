#pragma once

#include <opencv2/core.hpp>

#include <string_view>

namespace oneac::detail {

/// A JPEG as grey, or an empty image if its data is corrupt. OpenCV would return the
/// garbage.
[[nodiscard]] cv::Mat decode_jpeg(std::string_view bytes);

}  // namespace oneac::detail
