#pragma once

// Where each image format keeps its EXIF.

#include <string>
#include <string_view>

namespace oneac::detail {

/// Of EXIF that a PNG holds as compressed text, which has two letters for a byte.
inline constexpr std::size_t kMaxExifTextBytes = std::size_t{1} << 20U;

/// The TIFF structure that a file is, or that a JPEG, PNG or WebP file holds. Empty if there is
/// none. It lies in `bytes`, or else in `unpacked`.
[[nodiscard]] std::string_view exif_block(std::string_view bytes, std::string& unpacked);

[[nodiscard]] bool is_tiff(std::string_view bytes);

// The data of the first chunk of that type. Empty if there is none, or the file is of another
// format.
[[nodiscard]] std::string_view png_chunk(std::string_view bytes, std::string_view type);
[[nodiscard]] std::string_view webp_chunk(std::string_view bytes, std::string_view type);

}  // namespace oneac::detail
