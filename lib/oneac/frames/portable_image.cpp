#include <oneac/frames/portable_image.hpp>

#include <oneac/frames/exif.hpp>
#include <oneac/frames/exif_block.hpp>
#include <oneac/frames/other_images.hpp>

namespace oneac::detail {

std::optional<std::string> portable_png(std::string_view bytes) {
  constexpr char kGrey = 0;
  constexpr char kRgb = 2;
  const std::string_view header = png_chunk(bytes, "IHDR");
  const bool is_plain =
      header.size() > 9 && header[8] == 8 && (header[9] == kGrey || header[9] == kRgb) &&
      png_chunk(bytes, "tRNS").empty() && !has_more_pictures(bytes) &&
      exif_orientation(bytes) == 1 && bytes.find("XML:com.adobe.xmp") == std::string_view::npos;
  return is_plain ? std::optional<std::string>(bytes) : std::nullopt;
}

std::optional<std::string> portable_jpeg(std::string_view bytes) {
  const std::string start = "\xff\xd8";
  if (!bytes.starts_with(start) || other_image_of(bytes)) {
    return std::nullopt;
  }
  std::string kept = start;
  bytes.remove_prefix(start.size());
  // A segment is a marker and a length. Those before the first scan hold the tags.
  while (bytes.size() >= 10 && bytes[0] == '\xff' && bytes[1] != '\xda') {
    const std::size_t marker = big_endian(bytes, 1, 1);
    const std::string_view segment =
        bytes.substr(0, marker == 0xff ? 1 : 2 + big_endian(bytes, 2, 2));
    const bool is_frame_header = (marker & 0xf0U) == 0xc0 && marker != 0xc4 && marker != 0xcc;
    if (is_frame_header && bytes[9] != 1 && bytes[9] != 3) {
      return std::nullopt;  // It has inks.
    }
    if (marker != 0xe1 || (exif_orientation(start + std::string(segment)) == 1 &&
                           segment.find("tiff:Orientation") == std::string_view::npos)) {
      kept += segment;
    }
    bytes.remove_prefix(segment.size());
  }
  kept += bytes;
  return kept;
}

}  // namespace oneac::detail
