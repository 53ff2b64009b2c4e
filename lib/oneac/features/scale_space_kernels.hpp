#pragma once

// SIFT's scale space in 16-bit integers, vectorised for the CPU found at run time. Every
// instruction set gives the same numbers.

#include <oneac/features/pixel_view.hpp>

#include <array>
#include <span>
#include <vector>

namespace oneac::detail {

/// Its stride is a multiple of `kLayerAlignment`, and the padding may be overwritten.
using Layer = PixelView<std::int16_t>;
inline constexpr int kLayerAlignment = 64;
/// One grey level in a layer. Two pixels add up without overflow.
inline constexpr int kGreyLevel = 64;
/// A filter's weight of one.
inline constexpr int kUnitWeight = 1 << 15;

inline constexpr int kScalesPerOctave = 3;
using Octave = std::array<Layer, kScalesPerOctave + 3>;

/// Bilinear, about pixel corners: the layer's pixel i lies at i / 2 - 1 / 4.
void double_size(const GreyView& grey, const Layer& doubled);

inline constexpr std::size_t kMostTaps = 16;

/// A separable, even filter with mirrored borders. The taps run from the centre outwards. They are
/// at least two, and fewer than the layer's shorter side, which has at least four pixels.
void blur_layer(const Layer& from, std::span<const std::int16_t> taps, const Layer& to);

/// The same for the 3x3 pixels about one, which lies at least two from the edges. It may read
/// `kLayerAlignment` pixels past the end of a row.
void blur_spot(const Layer& from, std::span<const std::int16_t> taps, const Layer& to, int x,
               int y);

/// A pixel of the difference of layers `scale` + 1 and `scale`.
struct Extremum {
  int x = 0;
  int y = 0;
  int scale = 0;
  auto operator<=>(const Extremum&) const = default;
};

/// Those beyond the threshold that none of their 26 neighbours exceeds, by row. The last layer is
/// not read, so those of the coarsest scale are not compared with the 9 above them.
[[nodiscard]] std::vector<Extremum> find_extrema(const Octave& octave, int border, int threshold);

struct SparseTap {
  std::ptrdiff_t offset = 0;
  std::int16_t weight = 0;
};

/// One row of a filter that has each tap at plus and at minus its offset, in whole grey levels. It
/// reads that far around `from`, and both rows need `kLayerAlignment` more pixels than `width`.
void filter_sparse(const std::int16_t* from, std::span<const SparseTap> taps, int width,
                   std::int16_t* to);

}  // namespace oneac::detail
