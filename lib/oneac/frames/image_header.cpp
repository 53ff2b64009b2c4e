#include <oneac/frames/image_header.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <optional>

namespace oneac {
namespace {

struct Extent {
  std::size_t width = 0;
  std::size_t height = 0;
};

std::size_t big_endian(std::string_view bytes, std::size_t at, std::size_t length) {
  std::size_t value = 0;
  for (const char byte : bytes.substr(at, length)) {
    value = (value << 8U) | static_cast<unsigned char>(byte);
  }
  return value;
}

/// Walks the chunks to the closing one. Each is a length, a type, its data and a checksum.
std::optional<Extent> complete_png(std::string_view bytes) {
  for (std::size_t at = 8; at + 12 <= bytes.size(); at += 12 + big_endian(bytes, at, 4)) {
    if (at > 24 && bytes.substr(at + 4, 4) == "IEND") {
      return Extent{big_endian(bytes, 16, 4), big_endian(bytes, 20, 4)};
    }
  }
  return std::nullopt;
}

/// Walks the segments to the frame header, and looks for the closing marker after it.
std::optional<Extent> complete_jpeg(std::string_view bytes) {
  for (std::size_t at = 2; at + 9 <= bytes.size() && bytes[at] == '\xff';) {
    const std::size_t marker = big_endian(bytes, at + 1, 1);
    if (marker >= 0xc0 && marker <= 0xcf && marker != 0xc4 && marker != 0xc8 && marker != 0xcc) {
      if (bytes.find("\xff\xd9", at) == std::string_view::npos) {
        break;
      }
      return Extent{big_endian(bytes, at + 7, 2), big_endian(bytes, at + 5, 2)};
    }
    at += marker == 0xff ? 1 : 2 + big_endian(bytes, at + 2, 2);
  }
  return std::nullopt;
}

/// The TIFF structure in a PNG's eXIf chunk or a JPEG's APP1 segment.
std::string_view exif_block(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\x89PNG")) {
    for (std::size_t at = 8; at + 12 <= bytes.size(); at += 12 + big_endian(bytes, at, 4)) {
      if (bytes.substr(at + 4, 4) == "eXIf") {
        return bytes.substr(at + 8, big_endian(bytes, at, 4));
      }
    }
    return {};
  }
  for (std::size_t at = 2; at + 10 <= bytes.size() && bytes[at] == '\xff';
       at += 2 + big_endian(bytes, at + 2, 2)) {
    if (bytes[at + 1] == '\xe1' && bytes.substr(at + 4, 6) == "Exif\0\0"sv) {
      return bytes.substr(at + 10, big_endian(bytes, at + 2, 2));
    }
  }
  return {};
}

}  // namespace

bool is_sixteen_bit(std::string_view bytes) {
  return bytes.starts_with("\x89PNG") && bytes.size() > 24 && bytes[24] == 16;
}

int exif_orientation(std::string_view bytes) {
  constexpr std::size_t kOrientationTag = 0x112;
  const std::string_view tiff = exif_block(bytes);
  const auto number = [tiff](std::size_t at, std::size_t length) {
    std::string digits(tiff.substr(std::min(at, tiff.size()), length));
    if (tiff.starts_with("II")) {
      std::ranges::reverse(digits);
    }
    return big_endian(digits, 0, length);
  };
  // The first directory is a count, and entries of a tag, a type, a count and a value.
  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0; i < number(directory, 2); ++i) {
    const std::size_t entry = directory + 2 + 12 * i;
    if (const std::size_t value = number(entry + 8, 2);
        number(entry, 2) == kOrientationTag && value >= 1 && value <= 8) {
      return static_cast<int>(value);
    }
  }
  return 1;
}

ImageSize check_image(std::string_view bytes, std::string_view name) {
  const bool is_png = bytes.starts_with("\x89PNG\r\n\x1a\n");
  if (!is_png && !bytes.starts_with("\xff\xd8")) {
    throw InputError(fmt::format("{}: {}", name,
                                 bytes.empty() ? "the file is empty" : "not a PNG or JPEG image"));
  }
  const std::optional<Extent> extent = is_png ? complete_png(bytes) : complete_jpeg(bytes);
  if (!extent || extent->width == 0 || extent->height == 0) {
    throw InputError(fmt::format("{}: the image is cut short or damaged", name));
  }
  if (std::max(extent->width, extent->height) > kMaxImageSide ||
      extent->width * extent->height > kMaxImagePixels) {
    throw InputError(fmt::format(
        "{}: {}x{} pixels is over the limit of {} on a side and {} million in all", name,
        extent->width, extent->height, kMaxImageSide, kMaxImagePixels / 1'000'000));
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
