// Arrays hold references to vectors, for the reason given in robust/kernels.cpp.

#include <oneac/features/patch_kernels.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <type_traits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/patch_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::patch::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<Tag>;
using Floats = hn::Vec<Tag>;

/// Centres the template, which keeps the gain apart from the bias in single precision.
constexpr float kMidGrey = 128.0F;

HWY_INLINE Floats all(float value) {
  return hn::Set(Tag(), value);
}
HWY_INLINE Floats load(const PatchColumn& column, std::size_t at) {
  return hn::Load(Tag(), &column[at]);
}
HWY_INLINE Floats zero() {
  return hn::Zero(Tag());
}
HWY_INLINE float total(Floats v) {
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}

struct Element {
  Floats&& value;
};

HWY_INLINE void accumulate(const Element& sum, Floats a, Floats b) {
  sum.value = hn::MulAdd(a, b, sum.value);
}

using Ints = hn::Vec<IntTag>;

/// A lane of `four` holds the pixels around a sample, from the low byte: (x, y), (x, y + 1),
/// (x + 1, y), (x + 1, y + 1). Calls `visit` with the value and the gradient.
template <class Visit>
HWY_INLINE void interpolate(std::size_t at, Ints four, Floats across, Floats down,
                            const Visit& visit) {
  const auto byte = hn::Set(IntTag(), 0xff);
  const hn::RebindToUnsigned<IntTag> words;
  const Floats a = hn::ConvertTo(Tag(), hn::And(four, byte));
  const Floats c = hn::ConvertTo(Tag(), hn::And(hn::ShiftRight<8>(four), byte));
  const Floats b = hn::ConvertTo(Tag(), hn::And(hn::ShiftRight<16>(four), byte));
  const Floats d =
      hn::ConvertTo(Tag(), hn::BitCast(IntTag(), hn::ShiftRight<24>(hn::BitCast(words, four))));
  const Floats upper_slope = hn::Sub(b, a);
  const Floats lower_slope = hn::Sub(d, c);
  const Floats upper = hn::MulAdd(across, upper_slope, a);
  const Floats gradient_y = hn::Sub(hn::MulAdd(across, lower_slope, c), upper);
  visit(at, hn::MulAdd(down, gradient_y, upper),
        hn::MulAdd(down, hn::Sub(lower_slope, upper_slope), upper_slope), gradient_y);
}

HWY_INLINE Floats linear(float a, Floats x, float b, Floats y, float c) {
  return hn::MulAdd(all(a), x, hn::MulAdd(all(b), y, all(c)));
}

/// A whole number from 0 to 2^23, without `ConvertTo`'s test for overflow.
HWY_INLINE Ints whole(Floats v) {
  return hn::And(hn::BitCast(IntTag(), hn::Add(v, all(0x1p23F))), hn::Set(IntTag(), 0x7fffff));
}

HWY_INLINE Ints index_of(const BlockView& image, Floats left, Floats top) {
  return hn::Add(hn::Mul(whole(top), hn::Set(IntTag(), image.width)), whole(left));
}

/// For any warp, and any instruction set.
template <class Visit>
HWY_INLINE void gather_samples(const BlockView& image, const PatchPattern& pattern,
                               const PatchWarp& warp, const Visit& visit) {
  for (std::size_t at = 0; at < pattern.x.size(); at += hn::Lanes(Tag())) {
    const Floats u = linear(warp.xx, load(pattern.x, at), warp.xy, load(pattern.y, at), warp.x0);
    const Floats v = linear(warp.yx, load(pattern.x, at), warp.yy, load(pattern.y, at), warp.y0);
    const Ints index = index_of(image, hn::Floor(u), hn::Floor(v));
    const Ints four =
        hn::Or(hn::And(hn::GatherIndex(IntTag(), image.blocks, index), hn::Set(IntTag(), 0xffff)),
               hn::ShiftLeft<16>(hn::GatherIndex(IntTag(), image.blocks + 1, index)));
    interpolate(at, four, hn::Sub(u, hn::Floor(u)), hn::Sub(v, hn::Floor(v)), visit);
  }
}

#if HWY_TARGET != HWY_SCALAR && (HWY_ARCH_X86 || HWY_TARGET == HWY_NEON)

/// One window for each 16 bytes of the vector, from every fourth index.
template <class D>
HWY_INLINE hn::Vec<D> load_windows(D tag, const std::int32_t* blocks, const std::int32_t* indices) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(tag, blocks + *indices);
  } else {
    const hn::Half<D> half;
    return hn::Combine(tag, load_windows(half, blocks, indices + hn::Lanes(half)),
                       load_windows(half, blocks, indices));
  }
}

/// A quarter of the loads of a gather, for a warp that keeps each square within one window.
template <class Visit>
HWY_INLINE void for_each_sample(const BlockView& image, const PatchPattern& pattern,
                                const PatchWarp& warp, const Visit& visit) {
  constexpr float kRounding = 0.002F;
  const float reach_x = 0.5F * (std::abs(warp.xx) + std::abs(warp.xy)) + kRounding;
  const float reach_y = 0.5F * (std::abs(warp.yx) + std::abs(warp.yy)) + kRounding;
  if (std::max(reach_x, reach_y) > 1.0F - kRounding) {
    gather_samples(image, pattern, warp, visit);
    return;
  }
  alignas(64) std::array<std::int32_t, kPatchQuads> indices;
  alignas(64) std::array<float, kPatchQuads> inside_x;
  alignas(64) std::array<float, kPatchQuads> inside_y;
  for (std::size_t at = 0; at < kPatchQuads; at += hn::Lanes(Tag())) {
    const Floats x = hn::Load(Tag(), &pattern.quad_x[at]);
    const Floats y = hn::Load(Tag(), &pattern.quad_y[at]);
    const Floats u = linear(warp.xx, x, warp.xy, y, warp.x0 - reach_x);
    const Floats v = linear(warp.yx, x, warp.yy, y, warp.y0 - reach_y);
    hn::Store(index_of(image, hn::Floor(u), hn::Floor(v)), IntTag(), &indices[at]);
    hn::Store(hn::Sub(u, hn::Floor(u)), Tag(), &inside_x[at]);
    hn::Store(hn::Sub(v, hn::Floor(v)), Tag(), &inside_y[at]);
  }
  const Floats corner_x =
      hn::Sub(load(pattern.x, 0), hn::Broadcast<0>(hn::Load(Tag(), pattern.quad_x.data())));
  const Floats corner_y =
      hn::Sub(load(pattern.y, 0), hn::Broadcast<0>(hn::Load(Tag(), pattern.quad_y.data())));
  alignas(16) constexpr std::array kLowBytes{0, 0x04040404, 0x08080808, 0x0c0c0c0c};
  const Ints low_bytes = hn::LoadDup128(IntTag(), kLowBytes.data());
  const Floats offset_x = linear(warp.xx, corner_x, warp.xy, corner_y, reach_x);
  const Floats offset_y = linear(warp.yx, corner_x, warp.yy, corner_y, reach_y);
  // Fetching and interpolating in one loop is too long a chain for the processor to overlap.
  alignas(64) std::array<std::int32_t, 4 * kPatchQuads> fours;
  alignas(64) PatchColumn across;
  alignas(64) PatchColumn down;
  for (std::size_t at = 0; at < kPatchQuads; at += hn::Lanes(Tag())) {
    const auto sample_quads = [&](auto lane) HWY_ATTR {
      constexpr int kLane = decltype(lane)::value;
      const Floats u = hn::Add(hn::Broadcast<kLane>(hn::Load(Tag(), &inside_x[at])), offset_x);
      const Floats v = hn::Add(hn::Broadcast<kLane>(hn::Load(Tag(), &inside_y[at])), offset_y);
      // The sum's low byte is the first pixel's place in the window.
      const Floats first = hn::MulAdd(all(4.0F), hn::Floor(u), hn::Add(hn::Floor(v), all(0x1p23F)));
      const Ints bytes = hn::Add(hn::TableLookupBytes(hn::BitCast(IntTag(), first), low_bytes),
                                 hn::Set(IntTag(), 0x05040100));
      const std::size_t place = kLane * kPatchQuads + at;
      hn::Store(
          hn::TableLookupBytes(load_windows(IntTag(), image.blocks, &indices[at + kLane]), bytes),
          IntTag(), &fours[place]);
      hn::Store(hn::Sub(u, hn::Floor(u)), Tag(), &across[place]);
      hn::Store(hn::Sub(v, hn::Floor(v)), Tag(), &down[place]);
    };
    sample_quads(std::integral_constant<int, 0>());
    sample_quads(std::integral_constant<int, 1>());
    sample_quads(std::integral_constant<int, 2>());
    sample_quads(std::integral_constant<int, 3>());
  }
  for (std::size_t at = 0; at < kPatchQuads; at += hn::Lanes(Tag())) {
    HWY_UNROLL(4)
    for (std::size_t place = at; place < at + 4 * kPatchQuads; place += kPatchQuads) {
      interpolate(place, hn::Load(IntTag(), &fours[place]), load(across, place), load(down, place),
                  visit);
    }
  }
}

/// The same for a shift by whole pixels, where every square has the same place in its window.
template <class Visit>
HWY_INLINE void for_each_midway(const BlockView& image, const PatchPattern& pattern, float x,
                                float y, const Visit& visit) {
  alignas(64) std::array<std::int32_t, kPatchQuads> indices;
  for (std::size_t at = 0; at < kPatchQuads; at += hn::Lanes(Tag())) {
    hn::Store(index_of(image, hn::Add(hn::Load(Tag(), &pattern.quad_x[at]), all(x - 1.0F)),
                       hn::Add(hn::Load(Tag(), &pattern.quad_y[at]), all(y - 1.0F))),
              IntTag(), &indices[at]);
  }
  alignas(16) constexpr std::array kBytes{0x05040100, 0x09080504, 0x06050201, 0x0a090605};
  for (std::size_t at = 0; at < kPatchQuads; at += hn::Lanes(Tag())) {
    for (std::size_t lane = 0; lane < 4; ++lane) {
      interpolate(lane * kPatchQuads + at,
                  hn::TableLookupBytes(load_windows(IntTag(), image.blocks, &indices[at + lane]),
                                       hn::LoadDup128(IntTag(), kBytes.data())),
                  all(0.5F), all(0.5F), visit);
    }
  }
}

#else

template <class Visit>
HWY_INLINE void for_each_midway(const BlockView& image, const PatchPattern& pattern, float x,
                                float y, const Visit& visit) {
  gather_samples(image, pattern, {x, y}, visit);
}

template <class Visit>
HWY_INLINE void for_each_sample(const BlockView& image, const PatchPattern& pattern,
                                const PatchWarp& warp, const Visit& visit) {
  gather_samples(image, pattern, warp, visit);
}

#endif

/// Sums of a product against the pattern's `moments`. Some uses need only the first few.
using MomentSums = std::array<Element, 6>;

template <std::size_t Count>
HWY_INLINE void add_moments(const MomentSums& sums, const PatchPattern& pattern, std::size_t at,
                            Floats product) {
  HWY_UNROLL(6)
  for (std::size_t i = 0; i < Count; ++i) {
    accumulate(sums[i], product, load(pattern.moments[i], at));
  }
}

// The basis functions of each gradient, by their factors 1, x and y; and the moment of two factors.
using Places = std::array<std::size_t, 3>;
constexpr Places kOfX{0, 2, 3};
constexpr Places kOfY{1, 4, 5};
constexpr std::array<Places, 3> kMomentOf{{{0, 1, 2}, {1, 3, 4}, {2, 4, 5}}};

template <std::size_t Rows, std::size_t Columns>
HWY_INLINE void put_gram(const MomentSums& sums, const Places& rows, const Places& columns,
                         PatchTemplate& patch) {
  HWY_UNROLL(3)
  for (std::size_t i = 0; i < Rows; ++i) {
    HWY_UNROLL(3)
    for (std::size_t j = 0; j < Columns; ++j) {
      patch.gram[rows[i]][columns[j]] = patch.gram[columns[j]][rows[i]] =
          total(sums[kMomentOf[i][j]].value);
    }
  }
}

// All 33 sums of the Gram matrix at once would not fit in registers. With AVX2, twelve do.

HWY_INLINE void sum_gradients_x(const PatchPattern& pattern, PatchTemplate& patch) {
  const MomentSums xx{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  const MomentSums xy{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  for (std::size_t at = 0; at < pattern.x.size(); at += hn::Lanes(Tag())) {
    const Floats gx = load(patch.gradient_x, at);
    add_moments<6>(xx, pattern, at, hn::Mul(gx, gx));
    add_moments<6>(xy, pattern, at, hn::Mul(gx, load(patch.gradient_y, at)));
  }
  put_gram<3, 3>(xx, kOfX, kOfX, patch);
  put_gram<3, 3>(xy, kOfX, kOfY, patch);
}

HWY_INLINE void sum_gradients_y(const PatchPattern& pattern, PatchTemplate& patch) {
  const MomentSums yy{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  const MomentSums y{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  const MomentSums ty{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  for (std::size_t at = 0; at < pattern.x.size(); at += hn::Lanes(Tag())) {
    const Floats gy = load(patch.gradient_y, at);
    add_moments<3>(y, pattern, at, gy);
    add_moments<3>(ty, pattern, at, hn::Mul(hn::Sub(load(patch.value, at), all(kMidGrey)), gy));
    add_moments<6>(yy, pattern, at, hn::Mul(gy, gy));
  }
  put_gram<3, 3>(yy, kOfY, kOfY, patch);
  put_gram<1, 3>(ty, {6}, kOfY, patch);
  put_gram<1, 3>(y, {7}, kOfY, patch);
}

HWY_INLINE void sum_values(const PatchPattern& pattern, PatchTemplate& patch) {
  const MomentSums x{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  const MomentSums tx{{{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  Floats area = zero();
  Floats sum = zero();
  Floats squared = zero();
  for (std::size_t at = 0; at < pattern.x.size(); at += hn::Lanes(Tag())) {
    const Floats value = hn::Sub(load(patch.value, at), all(kMidGrey));
    add_moments<3>(x, pattern, at, load(patch.gradient_x, at));
    add_moments<3>(tx, pattern, at, hn::Mul(value, load(patch.gradient_x, at)));
    const Floats weighted = hn::Mul(value, load(pattern.moments[0], at));
    area = hn::Add(area, load(pattern.moments[0], at));
    sum = hn::Add(sum, weighted);
    squared = hn::MulAdd(weighted, value, squared);
  }
  put_gram<1, 3>(tx, {6}, kOfX, patch);
  put_gram<1, 3>(x, {7}, kOfX, patch);
  patch.gram[6][6] = total(squared);
  patch.gram[6][7] = patch.gram[7][6] = total(sum);
  patch.gram[7][7] = total(area);
}

/// Gauss-Jordan without pivoting is stable on a positive definite matrix, and a row is a vector.
HWY_INLINE void invert_gram(PatchTemplate& patch) {
  const hn::CappedTag<float, 8> tag;
  static constexpr std::array<float, 15> kUnit{0, 0, 0, 0, 0, 0, 0, 1};
  auto& m = patch.inverse_gram = patch.gram;
  for (std::size_t k = 0; k < 8; ++k) {
    std::array<float, 8> factors;
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < 8; ++i) {
      factors[i] = m[i][k];
    }
    for (std::size_t at = 0; at < 8; at += hn::Lanes(tag)) {
      const auto unit = hn::LoadU(tag, &kUnit[7 - k + at]);
      const auto is_pivot = hn::Gt(unit, hn::Zero(tag));
      const auto row = hn::Div(hn::IfThenElse(is_pivot, unit, hn::LoadU(tag, &m[k][at])),
                               hn::Set(tag, factors[k]));
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < 8; ++i) {
        const auto kept = hn::IfThenZeroElse(is_pivot, hn::LoadU(tag, &m[i][at]));
        hn::StoreU(hn::NegMulAdd(hn::Set(tag, factors[i]), row, kept), tag, &m[i][at]);
      }
      hn::StoreU(row, tag, &m[k][at]);
    }
  }
}

HWY_FLATTEN void sample(const BlockView& image, const PatchPattern& pattern, float x, float y,
                        PatchTemplate& patch) {
  for_each_midway(image, pattern, x, y,
                  [&](std::size_t at, Floats value, Floats gradient_x, Floats gradient_y) HWY_ATTR {
                    hn::Store(value, Tag(), &patch.value[at]);
                    hn::Store(gradient_x, Tag(), &patch.gradient_x[at]);
                    hn::Store(gradient_y, Tag(), &patch.gradient_y[at]);
                  });
  sum_gradients_x(pattern, patch);
  sum_gradients_y(pattern, patch);
  sum_values(pattern, patch);
  invert_gram(patch);
}

HWY_FLATTEN PatchSums compare(const BlockView& image, const PatchPattern& pattern,
                              const PatchTemplate& patch, const PatchWarp& warp) {
  // In one pass, the sampling and the sums would need more registers than AVX2 has.
  alignas(64) PatchColumn differences;
  std::array<std::size_t, std::tuple_size_v<PatchColumn>> places;
  std::size_t count = 0;
  for_each_sample(image, pattern, warp, [&](std::size_t at, Floats value, Floats, Floats) HWY_ATTR {
    hn::Store(hn::Sub(value, load(patch.value, at)), Tag(), &differences[at]);
    places[count++] = at;
  });
  const std::array<Element, 8> projection{
      {{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
  Floats squared = hn::Zero(Tag());
  for (const std::size_t at : std::span(places).first(count)) {
    const Floats difference = load(differences, at);
    const Floats weighted = hn::Mul(load(pattern.moments[0], at), difference);
    const Floats along_x = hn::Mul(weighted, load(patch.gradient_x, at));
    const Floats along_y = hn::Mul(weighted, load(patch.gradient_y, at));
    projection[0].value = hn::Add(projection[0].value, along_x);
    projection[1].value = hn::Add(projection[1].value, along_y);
    accumulate(projection[2], along_x, load(pattern.x, at));
    accumulate(projection[3], along_x, load(pattern.y, at));
    accumulate(projection[4], along_y, load(pattern.x, at));
    accumulate(projection[5], along_y, load(pattern.y, at));
    accumulate(projection[6], weighted, hn::Sub(load(patch.value, at), all(kMidGrey)));
    projection[7].value = hn::Add(projection[7].value, weighted);
    squared = hn::MulAdd(weighted, difference, squared);
  }
  PatchSums sums{.squared = total(squared)};
  HWY_UNROLL(8)
  for (std::size_t i = 0; i < projection.size(); ++i) {
    sums.projection[i] = total(projection[i].value);
  }
  return sums;
}

HWY_INLINE std::uint8_t smoothed(std::uint8_t before, std::uint8_t here, std::uint8_t after) {
  return static_cast<std::uint8_t>(
      static_cast<std::uint16_t>(43 * (before + after) + 170 * here + 128) >> 8U);
}

/// Plain loops, which the compiler vectorises for each instruction set.
void pack(const GreyView& grey, const PixelView<std::int32_t>& blocks) {
  const int width = grey.width;
  std::vector<std::uint8_t> buffer(static_cast<std::size_t>(width + 2));
  std::vector<std::uint32_t> words(static_cast<std::size_t>(blocks.width));
  std::uint8_t* HWY_RESTRICT row = buffer.data() + 1;
  std::uint32_t* HWY_RESTRICT column = words.data();
  const auto row_at = [&grey](int y) { return grey.row(std::clamp(y, 0, grey.height - 1)); };
  for (int y = 0; y < blocks.height + 3; ++y) {
    const std::uint8_t* above = row_at(y - 1);
    const std::uint8_t* here = row_at(y);
    const std::uint8_t* below = row_at(y + 1);
    for (int x = 0; x < width; ++x) {
      row[x] = smoothed(above[x], here[x], below[x]);
    }
    row[-1] = row[0];
    row[width] = row[width - 1];
    for (int x = 0; x < width; ++x) {
      column[x] = column[x] >> 8U | std::uint32_t{smoothed(row[x - 1], row[x], row[x + 1])} << 24U;
    }
    if (y >= 3) {
      std::copy(words.begin(), words.end(), blocks.row(y - 3));
    }
  }
}

}  // namespace oneac::detail::patch::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace patch {

HWY_EXPORT(pack);
HWY_EXPORT(sample);
HWY_EXPORT(compare);

auto best_pack() {
  return HWY_DYNAMIC_DISPATCH(pack);
}
auto best_sample() {
  return HWY_DYNAMIC_DISPATCH(sample);
}
auto best_compare() {
  return HWY_DYNAMIC_DISPATCH(compare);
}

}  // namespace patch

void pack_blocks(const GreyView& grey, const PixelView<std::int32_t>& blocks) {
  patch::best_pack()(grey, blocks);
}

void sample_template(const BlockView& image, const PatchPattern& pattern, float x, float y,
                     PatchTemplate& patch) {
  patch::best_sample()(image, pattern, x, y, patch);
}

PatchSums compare_patch(const BlockView& image, const PatchPattern& pattern,
                        const PatchTemplate& patch, const PatchWarp& warp) {
  return patch::best_compare()(image, pattern, patch, warp);
}

}  // namespace oneac::detail
#endif
