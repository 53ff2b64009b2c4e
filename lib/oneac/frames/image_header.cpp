#include <oneac/frames/image_header.hpp>

#include <oneac/frames/exif.hpp>
#include <oneac/frames/exif_block.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/file_kinds.hpp>
#include <oneac/io/text.hpp>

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

/// The two numbers after the format's mark. Comments may stand between them.
Extent pnm_extent(std::string_view bytes) {
  constexpr std::size_t kMaxHeaderBytes = 4096;
  std::vector<std::size_t> numbers;
  for (const std::string_view line : split(bytes.substr(2, kMaxHeaderBytes), "\r\n")) {
    for (const std::string_view word : split(line.substr(0, line.find('#')), " \t")) {
      numbers.push_back(static_cast<std::size_t>(parse_count(word).value_or(0)));
    }
    if (numbers.size() >= 2) {
      return {numbers[0], numbers[1]};
    }
  }
  return {};
}

/// Both kinds of picture start with their size, in 14 bits a side.
Extent webp_extent(std::string_view bytes) {
  constexpr std::size_t kSide = 0x3fff;
  if (const std::string_view lossy = detail::webp_chunk(bytes, "VP8 "); lossy.size() >= 10) {
    return {detail::little_endian(lossy, 6, 2) & kSide, detail::little_endian(lossy, 8, 2) & kSide};
  }
  const std::string_view lossless = detail::webp_chunk(bytes, "VP8L");
  const std::size_t sides = lossless.size() >= 5 ? detail::little_endian(lossless, 1, 4) : 0;
  return {1 + (sides & kSide), 1 + ((sides >> 14U) & kSide)};
}

/// Zeros if it is not clear.
Extent other_extent(std::string_view bytes) {
  if (detail::is_tiff(bytes)) {
    const auto [width, height] = detail::tiff_extent(bytes);
    return {width, height};
  }
  if (bytes.starts_with("BM")) {
    // The oldest header has sides of 16 bits. A negative height puts the top row first.
    constexpr std::size_t kWrap = std::size_t{1} << 32U;
    if (bytes.size() < 26 || detail::little_endian(bytes, 14, 4) == 12) {
      return {};
    }
    const std::size_t height = detail::little_endian(bytes, 22, 4);
    return {detail::little_endian(bytes, 18, 4), std::min(height, kWrap - height)};
  }
  if (bytes.starts_with("RIFF")) {
    return webp_extent(bytes);
  }
  return bytes.starts_with('P') ? pnm_extent(bytes) : complete_jpeg(bytes).value_or(Extent{});
}

void require_extent(Extent extent, std::string_view name) {
  if (std::max(extent.width, extent.height) > kMaxImageSide ||
      extent.width * extent.height > kMaxImagePixels) {
    throw InputError(fmt::format(
        "{}: {}x{} pixels is over the limit of {} on a side and {} million in all. Shrink it, and "
        "its calibration",
        name, extent.width, extent.height, kMaxImageSide, kMaxImagePixels / 1'000'000));
  }
}

}  // namespace

void detail::require_stated_size(std::string_view bytes, std::string_view name) {
  require_extent(other_extent(bytes), name);
}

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
    detail::require_stated_size(bytes, name);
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
  require_extent(*extent, name);
  return {static_cast<int>(extent->width), static_cast<int>(extent->height)};
}

void require_size(ImageSize size, ImageSize usual, std::string_view name) {
  if (size != usual) {
    throw InputError(fmt::format("{}: {}x{} pixels, but the other frames have {}x{}", name,
                                 size.width, size.height, usual.width, usual.height));
  }
}

}  // namespace oneac
