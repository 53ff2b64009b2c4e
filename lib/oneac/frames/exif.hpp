#pragma once

// What a photograph says of its camera. The first two directories are read, of at most 1,000
// entries each.

#include <oneac/frames/image_header.hpp>

#include <optional>

namespace oneac::detail {

struct ExifFocalLength {
  double px = 0.0;
  double mm = 0.0;             ///< As stated.
  bool is_equivalent = false;  ///< That is for a frame of 36 by 24 mm.
};

/// For an image of this size, which may have been shrunk since it was taken.
[[nodiscard]] std::optional<ExifFocalLength> exif_focal_length(std::string_view bytes,
                                                               ImageSize size);

/// Of a TIFF file.
[[nodiscard]] bool has_jpeg_compression(std::string_view bytes);

/// The number that `length` bytes from `at` spell, the highest first.
[[nodiscard]] std::size_t big_endian(std::string_view bytes, std::size_t at, std::size_t length);

}  // namespace oneac::detail
