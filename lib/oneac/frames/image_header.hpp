#pragma once

#include <cstddef>
#include <string_view>

namespace oneac {

// Limits on input, far above real use: a KITTI frame has 0.5 million pixels.
inline constexpr std::size_t kMaxImagePixels = 128'000'000;
/// Of a video's frames, and of the image that `asift-full` searches.
inline constexpr std::size_t kMaxWholePixels = 40'000'000;
inline constexpr std::size_t kMaxImageSide = 16'000;
inline constexpr std::size_t kMaxImageBytes = std::size_t{256} << 20U;

struct ImageSize {
  int width = 0;
  int height = 0;

  bool operator==(const ImageSize&) const = default;
};

/// The size of an image. A PNG or an ordinary JPEG is not decoded for that.
///
/// Throws `InputError` if the bytes are no image, are cut short, or exceed the limits. A decoder
/// would allocate first, and would fill a cut-off JPEG with grey.
[[nodiscard]] ImageSize check_image(std::string_view bytes, std::string_view name);

[[nodiscard]] bool is_sixteen_bit(std::string_view bytes);

/// EXIF's orientation of a PNG, JPEG or TIFF image, from 1 to 8. It is 1 if upright or not stated.
[[nodiscard]] int exif_orientation(std::string_view bytes);

/// Throws `InputError` if a frame's size is not that of the others.
void require_size(ImageSize size, ImageSize usual, std::string_view name);

}  // namespace oneac
