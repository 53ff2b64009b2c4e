#pragma once

// What a photograph says of its camera. The first two directories are read, of at most 1,000
// entries each.

#include <oneac/frames/image_header.hpp>

#include <array>
#include <optional>

namespace oneac::detail {

struct ExifFocalLength {
  double px = 0.0;
  double mm = 0.0;             ///< As stated.
  bool is_equivalent = false;  ///< That is for a frame of 36 by 24 mm.
  double digital_zoom = 1.0;   ///< Makers differ in whether the focal length includes it.
};

/// For an image of this size, which may have been shrunk since it was taken.
[[nodiscard]] std::optional<ExifFocalLength> exif_focal_length(std::string_view bytes,
                                                               ImageSize size);

// Of a TIFF file.
[[nodiscard]] bool has_jpeg_compression(std::string_view bytes);
[[nodiscard]] std::array<std::size_t, 2> tiff_extent(std::string_view bytes);

/// True for a TIFF file with several pages, and for an animated PNG.
[[nodiscard]] bool has_more_pictures(std::string_view bytes);

/// The number that `length` bytes from `at` spell, the highest first.
[[nodiscard]] std::size_t big_endian(std::string_view bytes, std::size_t at, std::size_t length);
[[nodiscard]] std::size_t little_endian(std::string_view bytes, std::size_t at, std::size_t length);

}  // namespace oneac::detail
