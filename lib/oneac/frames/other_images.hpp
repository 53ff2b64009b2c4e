#pragma once

// PGM, PPM, BMP, TIFF, WebP, and JPEG that is lossless or has 12 bits: through FFmpeg's libraries.

#include <opencv2/core.hpp>

#include <string_view>

namespace oneac::detail {

[[nodiscard]] bool is_other_image(std::string_view bytes);

/// Grey, of 8 or 16 bits. Throws `InputError`, which names the format and how to convert it.
[[nodiscard]] cv::Mat decode_other_image(std::string_view bytes, std::string_view name);

/// A JPEG file from its frame header on, which then has 9 bytes or more. Empty if it has none.
[[nodiscard]] std::string_view jpeg_frame_header(std::string_view bytes);

}  // namespace oneac::detail
