#include <oneac/features/patch_kernels.hpp>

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
HWY_INLINE float total(Floats v) {
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}

struct Sample {
  Floats value;
  Floats gradient_x;
  Floats gradient_y;
};

HWY_INLINE Sample bilinear(const BlockView& image, Floats x, Floats y) {
  const IntTag ints;
  const Floats left = hn::Floor(x);
  const Floats top = hn::Floor(y);
  const auto index =
      hn::ConvertTo(ints, top) * hn::Set(ints, image.width) + hn::ConvertTo(ints, left);
  const auto block = hn::GatherIndex(ints, image.blocks, index);
  const auto byte = hn::Set(ints, 0xff);
  const Floats a = hn::ConvertTo(Tag(), block & byte);
  const Floats b = hn::ConvertTo(Tag(), hn::ShiftRight<8>(block) & byte);
  const Floats c = hn::ConvertTo(Tag(), hn::ShiftRight<16>(block) & byte);
  const Floats d = hn::ConvertTo(Tag(), hn::ShiftRight<24>(block) & byte);
  const Floats upper = hn::MulAdd(x - left, b - a, a);
  const Floats lower = hn::MulAdd(x - left, d - c, c);
  return {hn::MulAdd(y - top, lower - upper, upper), hn::MulAdd(y - top, (d - c) - (b - a), b - a),
          lower - upper};
}

HWY_INLINE std::array<Floats, 8> basis(const PatchPattern& pattern, const PatchTemplate& patch,
                                       std::size_t at) {
  const Floats x = load(pattern.x, at);
  const Floats y = load(pattern.y, at);
  const Floats gx = load(patch.gradient_x, at);
  const Floats gy = load(patch.gradient_y, at);
  return {gx, gy, x * gx, y * gx, x * gy, y * gy, load(patch.value, at) - all(kMidGrey), all(1.0F)};
}

/// Rows `First` to `Last` - 1 of the Gram matrix. All 36 sums at once would not fit in registers.
template <std::size_t First, std::size_t Last>
HWY_INLINE void sum_gram_rows(const PatchPattern& pattern, PatchTemplate& patch) {
  std::array<std::array<Floats, Last>, Last - First> sums;
  for (auto& row : sums) {
    row.fill(hn::Zero(Tag()));
  }
  for (std::size_t at = 0; at < pattern.size; at += hn::Lanes(Tag())) {
    const std::array<Floats, 8> b = basis(pattern, patch, at);
    HWY_UNROLL(8)
    for (std::size_t i = First; i < Last; ++i) {
      const Floats weighted = load(pattern.weight, at) * b[i];
      HWY_UNROLL(8)
      for (std::size_t j = 0; j <= i; ++j) {
        sums[i - First][j] = hn::MulAdd(weighted, b[j], sums[i - First][j]);
      }
    }
  }
  for (std::size_t i = First; i < Last; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      patch.gram[i][j] = total(sums[i - First][j]);
    }
  }
}

void sample(const BlockView& image, const PatchPattern& pattern, float x, float y,
            PatchTemplate& patch) {
  for (std::size_t at = 0; at < pattern.size; at += hn::Lanes(Tag())) {
    const Sample s = bilinear(image, all(x) + load(pattern.x, at), all(y) + load(pattern.y, at));
    hn::Store(s.value, Tag(), &patch.value[at]);
    hn::Store(s.gradient_x, Tag(), &patch.gradient_x[at]);
    hn::Store(s.gradient_y, Tag(), &patch.gradient_y[at]);
  }
  sum_gram_rows<0, 6>(pattern, patch);
  sum_gram_rows<6, 8>(pattern, patch);
}

PatchSums compare(const BlockView& image, const PatchPattern& pattern, const PatchTemplate& patch,
                  const PatchWarp& warp) {
  std::array<Floats, 8> projection;
  projection.fill(hn::Zero(Tag()));
  Floats squared = hn::Zero(Tag());
  for (std::size_t at = 0; at < pattern.size; at += hn::Lanes(Tag())) {
    const Floats x = load(pattern.x, at);
    const Floats y = load(pattern.y, at);
    const Floats u = hn::MulAdd(all(warp.xx), x, hn::MulAdd(all(warp.xy), y, all(warp.x0)));
    const Floats v = hn::MulAdd(all(warp.yx), x, hn::MulAdd(all(warp.yy), y, all(warp.y0)));
    const Floats difference = bilinear(image, u, v).value - load(patch.value, at);
    const Floats weighted = load(pattern.weight, at) * difference;
    const std::array<Floats, 8> b = basis(pattern, patch, at);
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < b.size(); ++i) {
      projection[i] = hn::MulAdd(weighted, b[i], projection[i]);
    }
    squared = hn::MulAdd(weighted, difference, squared);
  }
  PatchSums sums{.squared = total(squared)};
  for (std::size_t i = 0; i < projection.size(); ++i) {
    sums.projection[i] = total(projection[i]);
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
