#pragma once

#include <cstddef>
#include <cstdint>

namespace oneac::detail {

/// Rows of pixels that something else owns.
template <class Pixel>
struct PixelView {
  Pixel* pixels = nullptr;
  int width = 0;
  int height = 0;
  std::ptrdiff_t stride = 0;  ///< In pixels.

  [[nodiscard]] Pixel* row(int y) const { return pixels + y * stride; }
};

using GreyView = PixelView<const std::uint8_t>;

}  // namespace oneac::detail
