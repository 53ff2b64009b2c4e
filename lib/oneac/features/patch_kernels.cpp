// Arrays hold references to vectors, for the reason given in robust/kernels.cpp.

#include <oneac/features/patch_kernels.hpp>

#include <utility>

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
HWY_INLINE Floats zero(std::size_t /*element*/) {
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

/// The image at (x, y), and its gradient there.
HWY_INLINE Floats bilinear(const BlockView& image, Floats x, Floats y, Floats& gradient_x,
                           Floats& gradient_y) {
  const IntTag ints;
  const Floats left = hn::Floor(x);
  const Floats top = hn::Floor(y);
  const auto index = hn::Add(hn::Mul(hn::ConvertTo(ints, top), hn::Set(ints, image.width)),
                             hn::ConvertTo(ints, left));
  const auto block = hn::GatherIndex(ints, image.blocks, index);
  const auto byte = hn::Set(ints, 0xff);
  const Floats a = hn::ConvertTo(Tag(), hn::And(block, byte));
  const Floats b = hn::ConvertTo(Tag(), hn::And(hn::ShiftRight<8>(block), byte));
  const Floats c = hn::ConvertTo(Tag(), hn::And(hn::ShiftRight<16>(block), byte));
  const Floats d = hn::ConvertTo(Tag(), hn::And(hn::ShiftRight<24>(block), byte));
  const Floats across = hn::Sub(x, left);
  const Floats down = hn::Sub(y, top);
  const Floats upper_slope = hn::Sub(b, a);
  const Floats lower_slope = hn::Sub(d, c);
  const Floats upper = hn::MulAdd(across, upper_slope, a);
  gradient_x = hn::MulAdd(down, hn::Sub(lower_slope, upper_slope), upper_slope);
  gradient_y = hn::Sub(hn::MulAdd(across, lower_slope, c), upper);
  return hn::MulAdd(down, gradient_y, upper);
}

HWY_INLINE Floats bilinear(const BlockView& image, Floats x, Floats y) {
  Floats unused = hn::Zero(Tag());
  Floats gradient_y = hn::Zero(Tag());
  return bilinear(image, x, y, unused, gradient_y);
}

using Basis = std::array<Element, 8>;

/// Calls `visit` with the place and the `Basis` of each vector of the patch's pixels.
template <class Visit>
HWY_INLINE void for_each_vector(const PatchPattern& pattern, const PatchTemplate& patch,
                                const Visit& visit) {
  for (std::size_t at = 0; at < pattern.size; at += hn::Lanes(Tag())) {
    const Floats x = load(pattern.x, at);
    const Floats y = load(pattern.y, at);
    const Floats gx = load(patch.gradient_x, at);
    const Floats gy = load(patch.gradient_y, at);
    const Basis basis{{{load(patch.gradient_x, at)},
                       {load(patch.gradient_y, at)},
                       {hn::Mul(x, gx)},
                       {hn::Mul(y, gx)},
                       {hn::Mul(x, gy)},
                       {hn::Mul(y, gy)},
                       {hn::Sub(load(patch.value, at), all(kMidGrey))},
                       {all(1.0F)}}};
    visit(at, basis);
  }
}

template <std::size_t Rows, std::size_t Columns>
using Places = std::make_index_sequence<Rows * Columns>;

/// Rows `First` to `Last` - 1 of the Gram matrix. All 36 sums at once would not fit in registers.
template <std::size_t First, std::size_t Last, std::size_t... Each>
HWY_INLINE void sum_gram_rows(const PatchPattern& pattern, PatchTemplate& patch,
                              std::index_sequence<Each...> /*sums*/) {
  static_assert(sizeof...(Each) == (Last - First) * Last);
  const std::array<Element, sizeof...(Each)> sums{{{zero(Each)}...}};
  for_each_vector(pattern, patch, [&](std::size_t at, const Basis& basis) HWY_ATTR {
    HWY_UNROLL(8)
    for (std::size_t i = First; i < Last; ++i) {
      const Floats weighted = hn::Mul(load(pattern.weight, at), basis[i].value);
      HWY_UNROLL(8)
      for (std::size_t j = 0; j <= i; ++j) {
        accumulate(sums[(i - First) * Last + j], weighted, basis[j].value);
      }
    }
  });
  HWY_UNROLL(8)
  for (std::size_t i = First; i < Last; ++i) {
    HWY_UNROLL(8)
    for (std::size_t j = 0; j <= i; ++j) {
      patch.gram[i][j] = total(sums[(i - First) * Last + j].value);
    }
  }
}

void sample(const BlockView& image, const PatchPattern& pattern, float x, float y,
            PatchTemplate& patch) {
  for (std::size_t at = 0; at < pattern.size; at += hn::Lanes(Tag())) {
    Floats gradient_x = hn::Zero(Tag());
    Floats gradient_y = hn::Zero(Tag());
    const Floats value = bilinear(image, hn::Add(all(x), load(pattern.x, at)),
                                  hn::Add(all(y), load(pattern.y, at)), gradient_x, gradient_y);
    hn::Store(value, Tag(), &patch.value[at]);
    hn::Store(gradient_x, Tag(), &patch.gradient_x[at]);
    hn::Store(gradient_y, Tag(), &patch.gradient_y[at]);
  }
  sum_gram_rows<0, 6>(pattern, patch, Places<6, 6>());
  sum_gram_rows<6, 8>(pattern, patch, Places<2, 8>());
}

PatchSums compare(const BlockView& image, const PatchPattern& pattern, const PatchTemplate& patch,
                  const PatchWarp& warp) {
  const std::array<Element, 8> projection{
      {{zero(0)}, {zero(1)}, {zero(2)}, {zero(3)}, {zero(4)}, {zero(5)}, {zero(6)}, {zero(7)}}};
  Floats squared = hn::Zero(Tag());
  for_each_vector(pattern, patch, [&](std::size_t at, const Basis& basis) HWY_ATTR {
    const Floats x = load(pattern.x, at);
    const Floats y = load(pattern.y, at);
    const Floats u = hn::MulAdd(all(warp.xx), x, hn::MulAdd(all(warp.xy), y, all(warp.x0)));
    const Floats v = hn::MulAdd(all(warp.yx), x, hn::MulAdd(all(warp.yy), y, all(warp.y0)));
    const Floats difference = hn::Sub(bilinear(image, u, v), load(patch.value, at));
    const Floats weighted = hn::Mul(load(pattern.weight, at), difference);
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < basis.size(); ++i) {
      accumulate(projection[i], weighted, basis[i].value);
    }
    squared = hn::MulAdd(weighted, difference, squared);
  });
  PatchSums sums{.squared = total(squared)};
  HWY_UNROLL(8)
  for (std::size_t i = 0; i < projection.size(); ++i) {
    sums.projection[i] = total(projection[i].value);
  }
  return sums;
}

}  // namespace oneac::detail::patch::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace patch {

HWY_EXPORT(sample);
HWY_EXPORT(compare);

auto* best_sample() {
  return &HWY_DYNAMIC_DISPATCH(sample);
}
auto* best_compare() {
  return &HWY_DYNAMIC_DISPATCH(compare);
}

}  // namespace patch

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
