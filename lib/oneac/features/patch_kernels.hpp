#pragma once

// The loops over the pixels of a patch, vectorised for the CPU found at run time.

#include <oneac/features/pixel_view.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace oneac::detail {

/// An image in which the word at (x, y) holds the pixels from there down to (x, y + 3). Sixteen
/// bytes are then a window of 4x4 pixels, from which one shuffle takes four bilinear samples.
struct BlockView {
  const std::int32_t* blocks = nullptr;
  int width = 0;  ///< With at least three columns to spare.
};

/// Smooths by (43, 170, 43) / 256 in both directions, and packs. The edges go on outwards.
void pack_blocks(const GreyView& grey, const PixelView<std::int32_t>& blocks);

inline constexpr std::size_t kPatchQuads = 112;
using PatchColumn = std::array<float, 4 * kPatchQuads>;

/// Offsets from a patch's centre, in squares of 2x2 pixels.
struct PatchPattern {
  alignas(64) std::array<float, kPatchQuads> quad_x{};
  alignas(64) std::array<float, kPatchQuads> quad_y{};
  alignas(64) PatchColumn x{};
  alignas(64) PatchColumn y{};
  /// Each pixel's weight times 1, x, y, xx, xy and yy.
  alignas(64) std::array<PatchColumn, 6> moments{};

  /// Places a square about a whole pixel, with Gaussian weights.
  void set_quad(std::size_t quad, int centre_x, int centre_y, float sigma) {
    quad_x.at(quad) = static_cast<float>(centre_x);
    quad_y.at(quad) = static_cast<float>(centre_y);
    for (std::size_t corner = 0; corner < 4; ++corner) {
      const std::size_t i = quad % 4 * kPatchQuads + quad / 4 * 4 + corner;
      const float u = x.at(i) = quad_x[quad] + (corner % 2 == 0 ? -0.5F : 0.5F);
      const float v = y.at(i) = quad_y[quad] + (corner < 2 ? -0.5F : 0.5F);
      const std::array factors{1.0F, u, v, u * u, u * v, v * v};
      for (std::size_t k = 0; k < factors.size(); ++k) {
        moments[k][i] = factors[k] * std::exp(-0.5F * (u * u + v * v) / (sigma * sigma));
      }
    }
  }
};

/// Offset (x, y) lands on (x0 + xx x + xy y, y0 + yx x + yy y). The caller keeps every offset
/// inside the image.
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
  alignas(64) std::array<std::array<float, 8>, 8> gram;  ///< The weighted sum of B B'.
  alignas(64) std::array<std::array<float, 8>, 8> inverse_gram;
};

/// Weighted sums over the difference r between the warped patch and the template.
struct PatchSums {
  std::array<float, 8> projection{};  ///< Of B r.
  float squared = 0.0F;               ///< Of r^2.
};

/// About a whole pixel.
void sample_template(const BlockView& image, const PatchPattern& pattern, float x, float y,
                     PatchTemplate& patch);

[[nodiscard]] PatchSums compare_patch(const BlockView& image, const PatchPattern& pattern,
                                      const PatchTemplate& patch, const PatchWarp& warp);

}  // namespace oneac::detail
