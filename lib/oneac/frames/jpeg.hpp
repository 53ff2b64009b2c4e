#pragma once

#include <opencv2/core.hpp>

#include <optional>
#include <string_view>

namespace oneac::detail {

/// A grey or colour JPEG as grey, or an empty image if its data is corrupt. OpenCV would return the
/// garbage. Nothing for any other kind of file.
[[nodiscard]] std::optional<cv::Mat> decode_jpeg(std::string_view bytes);

}  // namespace oneac::detail
