#include <oneac/frames/image_header.hpp>

#include <oneac/frames/exif.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/file_kinds.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <optional>

namespace oneac {
namespace {

struct Extent {
  std::size_t width = 0;
  std::size_t height = 0;
};

using detail::big_endian;

/// Walks the chunks to the closing one. Each is a length, a type, its data and a checksum.
std::optional<Extent> complete_png(std::string_view bytes) {
  for (std::size_t at = 8; at + 12 <= bytes.size(); at += 12 + big_endian(bytes, at, 4)) {
    if (at > 24 && bytes.substr(at + 4, 4) == "IEND") {
      return Extent{big_endian(bytes, 16, 4), big_endian(bytes, 20, 4)};
    }
  }
  return std::nullopt;
}

/// A JPEG file from its frame header on, which then has 9 bytes or more. Empty if it has none.
std::string_view jpeg_frame_header(std::string_view bytes) {
  for (std::size_t at = 2; at + 9 <= bytes.size() && bytes[at] == '\xff';) {
    const std::size_t marker = big_endian(bytes, at + 1, 1);
    if (marker >= 0xc0 && marker <= 0xcf && marker != 0xc4 && marker != 0xc8 && marker != 0xcc) {
      return bytes.substr(at);
    }
    at += marker == 0xff ? 1 : 2 + big_endian(bytes, at + 2, 2);
  }
  return {};
}

/// The closing marker must follow the frame header.
std::optional<Extent> complete_jpeg(std::string_view bytes) {
  const std::string_view frame = jpeg_frame_header(bytes);
  return frame.find("\xff\xd9") == std::string_view::npos
             ? std::nullopt
             : std::optional(Extent{big_endian(frame, 7, 2), big_endian(frame, 5, 2)});
}

}  // namespace

std::optional<detail::OtherImage> detail::other_image_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.size() < 12) {
    return std::nullopt;
  }
  if (bytes[0] == 'P' && bytes[1] >= '1' && bytes[1] <= '6' && bytes[2] <= ' ') {
    return {{"PGM or PPM", "ppm"}};
  }
  if (bytes.starts_with("BM") && bytes[9] == 0) {
    return {{"BMP", "bmp"}};
  }
  if (bytes.starts_with("II*\0"sv) || bytes.starts_with("MM\0*"sv) ||
      bytes.starts_with("II+\0"sv)) {
    return {{"TIFF", "tiff"}};
  }
  if (bytes.starts_with("RIFF") && bytes.substr(8, 4) == "WEBP") {
    return {{"WebP", "webp"}};
  }
  if (const std::string_view frame = bytes.starts_with("\xff\xd8") ? jpeg_frame_header(bytes) : "";
      !frame.empty() && (frame[4] != 8 || frame[1] == '\xc3')) {
    return {{"12-bit or lossless JPEG", "mjpeg"}};
  }
  return std::nullopt;
}

bool is_sixteen_bit(std::string_view bytes) {
  return bytes.starts_with("\x89PNG") && bytes.size() > 24 && bytes[24] == 16;
}

ImageSize check_image(std::string_view bytes, std::string_view name) {
  const bool is_png = bytes.starts_with("\x89PNG\r\n\x1a\n");
  if (detail::other_image_of(bytes)) {
    return detail::other_image_size(bytes, name);
  }
  if (!is_png && !bytes.starts_with("\xff\xd8")) {
    throw InputError(fmt::format(
        "{}: {}", name,
        bytes.empty() ? "the file is empty"
                      : detail::other_format(bytes).value_or(
                            "not a PNG or JPEG image, nor PGM, PPM, BMP, TIFF or WebP")));
  }
  const std::optional<Extent> extent = is_png ? complete_png(bytes) : complete_jpeg(bytes);
  if (!extent || extent->width == 0 || extent->height == 0) {
    throw InputError(fmt::format("{}: the image is cut short or damaged", name));
  }
  if (std::max(extent->width, extent->height) > kMaxImageSide ||
      extent->width * extent->height > kMaxImagePixels) {
    throw InputError(fmt::format(
        "{}: {}x{} pixels is over the limit of {} on a side and {} million in all. Shrink it, and "
        "its calibration",
        name, extent->width, extent->height, kMaxImageSide, kMaxImagePixels / 1'000'000));
  }
  return {static_cast<int>(extent->width), static_cast<int>(extent->height)};
}

void require_size(ImageSize size, ImageSize usual, std::string_view name) {
  if (size != usual) {
    throw InputError(fmt::format("{}: {}x{} pixels, but the other frames have {}x{}", name,
                                 size.width, size.height, usual.width, usual.height));
  }
}

}  // namespace oneac
