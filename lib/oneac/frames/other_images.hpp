#pragma once

// PGM, PPM, BMP, TIFF, WebP, and JPEG that is lossless or has 12 bits: through FFmpeg's libraries.

#include <oneac/frames/image_header.hpp>

#include <optional>

namespace cv {
class Mat;
}

namespace oneac::detail {

enum class Channels;

struct OtherImage {
  const char* name;
  const char* decoder;  ///< FFmpeg's.
};

[[nodiscard]] std::optional<OtherImage> other_image_of(std::string_view bytes);

/// Throws `InputError` if the file's header states a size that is over the limits.
void require_stated_size(std::string_view bytes, std::string_view name);

/// Of 8 or 16 bits. Throws `InputError`, which names the format and how to convert it.
[[nodiscard]] cv::Mat decode_other_image(std::string_view bytes, std::string_view name,
                                         Channels channels);
/// It is decoded for that.
[[nodiscard]] ImageSize other_image_size(std::string_view bytes, std::string_view name);

}  // namespace oneac::detail
