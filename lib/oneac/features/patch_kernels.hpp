#pragma once

// The loops over the pixels of a patch, vectorised for the CPU found at run time.

#include <array>
#include <cstddef>
#include <cstdint>

namespace oneac::detail {

/// An image in which each word holds a 2x2 block of pixels, so that one load serves a bilinear
/// sample. From the low byte: (x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1).
struct BlockView {
  const std::int32_t* blocks = nullptr;
  int width = 0;
};

inline constexpr std::size_t kMaxPatchSize = 1024;
using PatchColumn = std::array<float, kMaxPatchSize>;

/// Offsets from a patch's centre. `size` is a multiple of 16, and padding has no weight.
struct PatchPattern {
  alignas(64) PatchColumn x{};
  alignas(64) PatchColumn y{};
  alignas(64) PatchColumn weight{};
  std::size_t size = 0;
};

/// Offset (x, y) lands on (x0 + xx x + xy y, y0 + yx x + yy y). The caller keeps every offset at
/// least one pixel inside the image.
struct PatchWarp {
  float x0 = 0.0F;
  float y0 = 0.0F;
  float xx = 1.0F;
  float xy = 0.0F;
  float yx = 0.0F;
  float yy = 1.0F;
};

/// The first view's patch T and its gradient. The second view's patch is regressed on the basis
/// B = (Tx, Ty, x Tx, y Tx, x Ty, y Ty, T - 128, 1): an affine warp, a gain and a bias.
struct PatchTemplate {
  alignas(64) PatchColumn value;
  alignas(64) PatchColumn gradient_x;
  alignas(64) PatchColumn gradient_y;
  std::array<std::array<float, 8>, 8> gram;  ///< The lower triangle of the weighted sum of B B'.
};

/// Weighted sums over the difference r between the warped patch and the template.
struct PatchSums {
  std::array<float, 8> projection{};  ///< Of B r.
  float squared = 0.0F;               ///< Of r^2.
};

void sample_template(const BlockView& image, const PatchPattern& pattern, float x, float y,
                     PatchTemplate& patch);

[[nodiscard]] PatchSums compare_patch(const BlockView& image, const PatchPattern& pattern,
                                      const PatchTemplate& patch, const PatchWarp& warp);

}  // namespace oneac::detail
