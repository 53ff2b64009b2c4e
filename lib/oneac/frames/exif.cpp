#include <oneac/frames/exif.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace oneac {
namespace {

using detail::big_endian;

/// The TIFF structure that a file is, or has in a PNG's eXIf chunk or a JPEG's APP1 segment.
std::string_view exif_block(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("II*\0"sv) || bytes.starts_with("MM\0*"sv)) {
    return bytes;
  }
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

/// A directory is a count, and then entries of a tag, a type, a count, and a value or its place.
class TiffDirectory {
 public:
  explicit TiffDirectory(std::string_view tiff) : tiff_(tiff), start_(number(4, 4)) {}

  /// The one that a tag of this one points to.
  [[nodiscard]] TiffDirectory below(std::size_t tag) const {
    TiffDirectory inner = *this;
    inner.start_ = static_cast<std::size_t>(value(tag).value_or(static_cast<double>(tiff_.size())));
    return inner;
  }

  /// Nothing unless it is a number above 0.
  [[nodiscard]] std::optional<double> value(std::size_t tag) const {
    constexpr std::size_t kMaxEntries = 1000;
    constexpr std::size_t kShort = 3;
    constexpr std::size_t kRational = 5;
    for (std::size_t i = 0; i < std::min(number(start_, 2), kMaxEntries); ++i) {
      if (const std::size_t entry = start_ + 2 + 12 * i; number(entry, 2) == tag) {
        const std::size_t type = number(entry + 2, 2);
        const std::size_t word = number(entry + 8, type == kShort ? 2 : 4);
        const double found = type == kRational ? static_cast<double>(number(word, 4)) /
                                                     static_cast<double>(number(word + 4, 4))
                                               : static_cast<double>(word);
        return std::isnormal(found) ? std::optional(found) : std::nullopt;
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::size_t number(std::size_t at, std::size_t length) const {
    std::string digits(tiff_.substr(std::min(at, tiff_.size()), length));
    if (tiff_.starts_with("II")) {
      std::ranges::reverse(digits);
    }
    return big_endian(digits, 0, length);
  }

  std::string_view tiff_;
  std::size_t start_;
};

}  // namespace

std::size_t detail::big_endian(std::string_view bytes, std::size_t at, std::size_t length) {
  std::size_t value = 0;
  for (const char byte : bytes.substr(at, length)) {
    value = (value << 8U) | static_cast<unsigned char>(byte);
  }
  return value;
}

int exif_orientation(std::string_view bytes) {
  constexpr std::size_t kOrientation = 0x112;
  const double value = TiffDirectory(exif_block(bytes)).value(kOrientation).value_or(1.0);
  return value >= 1.0 && value <= 8.0 ? static_cast<int>(value) : 1;
}

bool detail::has_jpeg_compression(std::string_view bytes) {
  constexpr std::size_t kCompression = 0x103;
  const std::optional<double> kind = TiffDirectory(bytes).value(kCompression);
  return kind == 6.0 || kind == 7.0;
}

std::optional<detail::ExifFocalLength> detail::exif_focal_length(std::string_view bytes,
                                                                 ImageSize size) {
  constexpr std::size_t kExifDirectory = 0x8769;
  constexpr std::size_t kFocalLength = 0x920a;
  constexpr std::size_t kTakenWidth = 0xa002;
  constexpr std::size_t kTakenHeight = 0xa003;
  constexpr std::size_t kSensorResolution = 0xa20e;
  constexpr std::size_t kSensorUnit = 0xa210;
  constexpr std::size_t kEquivalentLength = 0xa405;
  const TiffDirectory exif = TiffDirectory(exif_block(bytes)).below(kExifDirectory);
  // Editors keep the sensor's resolution when they shrink an image, so this is the safer.
  if (const std::optional<double> mm = exif.value(kEquivalentLength)) {
    return {{*mm * std::hypot(size.width, size.height) / std::hypot(36.0, 24.0), *mm, true}};
  }
  const std::optional<double> mm = exif.value(kFocalLength);
  const std::optional<double> resolution = exif.value(kSensorResolution);
  const double unit = exif.value(kSensorUnit).value_or(2.0);
  if (!mm || !resolution || unit < 2.0 || unit > 4.0) {
    return std::nullopt;
  }
  const double mm_in_unit = unit == 2.0 ? 25.4 : unit == 3.0 ? 10.0 : 1.0;
  const double longer = std::max(size.width, size.height);
  const double taken = std::max(exif.value(kTakenWidth), exif.value(kTakenHeight)).value_or(longer);
  return {{*mm * *resolution / mm_in_unit * longer / taken, *mm}};
}

}  // namespace oneac
