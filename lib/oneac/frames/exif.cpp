#include <oneac/frames/exif.hpp>

#include <oneac/frames/exif_block.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string>

namespace oneac {
namespace {

using detail::big_endian;
using detail::exif_block;

/// A directory is a count, and then entries of a tag, a type, a count, and a value or its place.
class TiffDirectory {
 public:
  explicit TiffDirectory(std::string_view tiff) : tiff_(tiff), start_(number(4, 4)) {}

  /// The one that a tag of this one points to.
  [[nodiscard]] TiffDirectory below(std::size_t tag) const {
    TiffDirectory inner = *this;
    const auto end = static_cast<double>(tiff_.size());
    inner.start_ = static_cast<std::size_t>(std::min(value(tag).value_or(end), end));
    return inner;
  }

  /// Nothing unless it is a number above 0.
  [[nodiscard]] std::optional<double> value(std::size_t tag) const {
    constexpr std::size_t kMaxEntries = 1000;
    for (std::size_t i = 0; i < std::min(number(start_, 2), kMaxEntries); ++i) {
      if (const std::size_t entry = start_ + 2 + 12 * i; number(entry, 2) == tag) {
        // No tag that is read is near these bounds, and products of a few stay finite.
        const double found = typed_value(number(entry + 2, 2), entry + 8);
        return found > 1e-10 && found < 1e10 ? std::optional(found) : std::nullopt;
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] bool has_next() const {
    return number(start_ + 2 + 12 * number(start_, 2), 4) != 0;
  }

 private:
  /// 0 for a type that is no number. Values of over four bytes lie where `at` points.
  [[nodiscard]] double typed_value(std::size_t type, std::size_t at) const {
    const auto whole = [this](std::size_t from, std::size_t length) {
      return static_cast<double>(number(from, length));
    };
    const std::size_t word = number(at, 4);
    switch (type) {
      case 1:
        return whole(at, 1);
      case 3:
      case 8:
        return whole(at, 2);
      case 4:
      case 9:
      case 13:
        return whole(at, 4);
      case 5:
      case 10:
        return number(word + 4, 4) == 0 ? 0.0 : whole(word, 4) / whole(word + 4, 4);
      case 11:
        return static_cast<double>(std::bit_cast<float>(static_cast<std::uint32_t>(word)));
      case 12:
        return std::bit_cast<double>(std::uint64_t{number(word, 8)});
      default:
        return 0.0;
    }
  }

  [[nodiscard]] std::size_t number(std::size_t at, std::size_t length) const {
    at = std::min(at, tiff_.size());
    return tiff_.starts_with("II") ? detail::little_endian(tiff_, at, length)
                                   : big_endian(tiff_, at, length);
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

std::size_t detail::little_endian(std::string_view bytes, std::size_t at, std::size_t length) {
  const std::string_view digits = bytes.substr(at, length);
  return big_endian(std::string(digits.rbegin(), digits.rend()), 0, length);
}

int exif_orientation(std::string_view bytes) {
  std::string unpacked;
  constexpr std::size_t kOrientation = 0x112;
  const double value = TiffDirectory(exif_block(bytes, unpacked)).value(kOrientation).value_or(1.0);
  return value >= 1.0 && value <= 8.0 ? static_cast<int>(value) : 1;
}

bool detail::has_jpeg_compression(std::string_view bytes) {
  constexpr std::size_t kCompression = 0x103;
  const std::optional<double> kind = TiffDirectory(bytes).value(kCompression);
  return kind == 6.0 || kind == 7.0;
}

std::array<std::size_t, 2> detail::tiff_extent(std::string_view bytes) {
  constexpr std::size_t kWidth = 0x100;
  constexpr std::size_t kHeight = 0x101;
  const TiffDirectory first(bytes);
  return {static_cast<std::size_t>(first.value(kWidth).value_or(0.0)),
          static_cast<std::size_t>(first.value(kHeight).value_or(0.0))};
}

bool detail::has_more_pictures(std::string_view bytes) {
  if (is_tiff(bytes)) {
    return TiffDirectory(bytes).has_next();
  }
  const std::string_view animation = png_chunk(bytes, "acTL");
  return animation.size() >= 4 && big_endian(animation, 0, 4) > 1;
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
  constexpr std::size_t kDigitalZoom = 0xa404;
  std::string unpacked;
  const TiffDirectory first(exif_block(bytes, unpacked));
  // Some writers of TIFF files put EXIF's tags among the image's own.
  const auto value = [&first, exif = first.below(kExifDirectory)](std::size_t tag) {
    const std::optional<double> found = exif.value(tag);
    return found ? found : first.value(tag);
  };
  const double zoom = value(kDigitalZoom).value_or(1.0);
  // Editors keep the sensor's resolution when they shrink an image, so this is the safer.
  if (const std::optional<double> mm = value(kEquivalentLength)) {
    return {{*mm * std::hypot(size.width, size.height) / std::hypot(36.0, 24.0), *mm, true, zoom}};
  }
  const std::optional<double> mm = value(kFocalLength);
  const std::optional<double> resolution = value(kSensorResolution);
  const double unit = value(kSensorUnit).value_or(2.0);
  if (!mm || !resolution || unit < 2.0 || unit > 4.0) {
    return std::nullopt;
  }
  const double mm_in_unit = unit == 2.0 ? 25.4 : unit == 3.0 ? 10.0 : 1.0;
  const double longer = std::max(size.width, size.height);
  const double taken = std::max(value(kTakenWidth), value(kTakenHeight)).value_or(longer);
  return {{*mm * *resolution / mm_in_unit * longer / taken, *mm, false, zoom}};
}

}  // namespace oneac
