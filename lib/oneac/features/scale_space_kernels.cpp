#include <oneac/features/scale_space_kernels.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/scale_space_kernels.cpp"
#include <hwy/aligned_allocator.h>
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::scales::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<std::int16_t, kLayerAlignment / 2>;
using Shorts = hn::Vec<Tag>;

HWY_INLINE int lanes() {
  return static_cast<int>(hn::Lanes(Tag()));
}
HWY_INLINE Shorts load(const std::int16_t* at) {
  return hn::LoadU(Tag(), at);
}
HWY_INLINE Shorts all(int value) {
  return hn::Set(Tag(), static_cast<std::int16_t>(value));
}

void enlarge(const GreyView& grey, const Layer& doubled) {
  const int width = grey.width;
  std::vector<std::int16_t> between(static_cast<std::size_t>(width + 2));
  std::int16_t* HWY_RESTRICT mixed = between.data() + 1;
  for (int y = 0; y < doubled.height; ++y) {
    const std::uint8_t* near = grey.row(y / 2);
    const std::uint8_t* far = grey.row(std::clamp(y / 2 + 2 * (y % 2) - 1, 0, grey.height - 1));
    for (int x = 0; x < width; ++x) {
      mixed[x] = static_cast<std::int16_t>((3 * near[x] + far[x]) * (kGreyLevel / 16));
    }
    mixed[-1] = mixed[0];
    mixed[width] = mixed[width - 1];
    std::int16_t* out = doubled.row(y);
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      out[2 * x] = static_cast<std::int16_t>(3 * mixed[x] + mixed[x - 1]);
      out[2 * x + 1] = static_cast<std::int16_t>(3 * mixed[x] + mixed[x + 1]);
    }
    std::fill(out + doubled.width, out + doubled.stride, 0);
  }
}

/// A filter goes over four rows at once, which share its weights, and going down also its loads.
constexpr int kRows = 4;

/// Each weight as a whole vector, since spreading one is an instruction of its own.
class Weights {
 public:
  explicit Weights(std::span<const std::int16_t> taps) : reach_(static_cast<int>(taps.size()) - 1) {
    for (std::size_t k = 0; k < taps.size(); ++k) {
      hn::Store(all(taps[k]), Tag(), rows_.at(k).data());
    }
  }

  [[nodiscard]] int reach() const { return reach_; }
  [[nodiscard]] HWY_INLINE Shorts at(int k) const {
    return hn::Load(Tag(), rows_[static_cast<std::size_t>(k)].data());
  }

 private:
  int reach_;
  alignas(64) std::array<std::array<std::int16_t, kLayerAlignment / 2>, kMostTaps> rows_;
};

HWY_INLINE Shorts add_tap(Shorts sum, Shorts a, Shorts b, Shorts weight) {
  return hn::Add(sum, hn::MulFixedPoint15(hn::Add(a, b), weight));
}

/// Rows `y` to `y` + 3, for `count` columns from `x`, into rows that lie `apart`.
HWY_INLINE void filter_down(const Layer& from, const Weights& weights, int x, int y, int count,
                            std::int16_t* HWY_RESTRICT out, std::ptrdiff_t apart) {
  const int reach = weights.reach();
  std::array<const std::int16_t*, 2 * kMostTaps + kRows> rows;
  for (int i = 0; i < 2 * reach + kRows; ++i) {
    const int row = y - reach + i;
    rows[static_cast<std::size_t>(i)] =
        from.row(std::min(std::abs(row), 2 * (from.height - 1) - row)) + x;
  }
  const std::int16_t* const* lines = rows.data() + reach;
  for (std::ptrdiff_t i = 0; i < count; i += lanes()) {
    Shorts up0 = load(lines[0] + i);
    Shorts up1 = load(lines[1] + i);
    Shorts up2 = load(lines[2] + i);
    Shorts down1 = up1;
    Shorts down2 = up2;
    Shorts down3 = load(lines[3] + i);
    Shorts sum0 = hn::MulFixedPoint15(up0, weights.at(0));
    Shorts sum1 = hn::MulFixedPoint15(up1, weights.at(0));
    Shorts sum2 = hn::MulFixedPoint15(up2, weights.at(0));
    Shorts sum3 = hn::MulFixedPoint15(down3, weights.at(0));
    for (int k = 1; k <= reach; ++k) {
      const Shorts above = load(lines[-k] + i);
      const Shorts below = load(lines[k + 3] + i);
      sum0 = add_tap(sum0, above, down1, weights.at(k));
      sum1 = add_tap(sum1, up0, down2, weights.at(k));
      sum2 = add_tap(sum2, up1, down3, weights.at(k));
      sum3 = add_tap(sum3, up2, below, weights.at(k));
      up2 = up1;
      up1 = up0;
      up0 = above;
      down1 = down2;
      down2 = down3;
      down3 = below;
    }
    hn::StoreU(sum0, Tag(), out + i);
    hn::StoreU(sum1, Tag(), out + apart + i);
    hn::StoreU(sum2, Tag(), out + 2 * apart + i);
    hn::StoreU(sum3, Tag(), out + 3 * apart + i);
  }
}

/// The vector that starts `Shift` pixels after `first` does, given the one that starts 8 after.
template <int Shift>
HWY_INLINE Shorts shifted([[maybe_unused]] Shorts first, [[maybe_unused]] Shorts later,
                          [[maybe_unused]] const std::int16_t* at) {
#if HWY_TARGET == HWY_SCALAR
  return load(at + Shift);
#else
  return hn::CombineShiftRightBytes<2 * Shift>(Tag(), later, first);
#endif
}

/// Loads from odd places are slow, so the near taps on the left come from shifts.
template <int... K>
HWY_INLINE void filter_across(const std::int16_t* in, std::ptrdiff_t apart, const Weights& weights,
                              int count, std::int16_t* HWY_RESTRICT out, std::ptrdiff_t out_apart,
                              std::integer_sequence<int, K...>) {
  for (int row = 0; row < kRows; ++row, in += apart, out += out_apart) {
    for (std::ptrdiff_t i = 0; i < count; i += lanes()) {
      const std::int16_t* at = in + i;
      const Shorts own = load(at);
      const Shorts before = load(at - 8);
      Shorts sum = hn::MulFixedPoint15(own, weights.at(0));
      ((sum =
            add_tap(sum, shifted<7 - K>(before, own, at - 8), load(at + K + 1), weights.at(K + 1))),
       ...);
      for (int k = sizeof...(K) + 1; k <= weights.reach(); ++k) {
        sum = add_tap(sum, load(at - k), load(at + k), weights.at(k));
      }
      hn::StoreU(sum, Tag(), out + i);
    }
  }
}

HWY_INLINE void filter_across(const std::int16_t* in, std::ptrdiff_t apart, const Weights& weights,
                              int count, std::int16_t* HWY_RESTRICT out, std::ptrdiff_t out_apart) {
  if (weights.reach() >= 7) {
    filter_across(in, apart, weights, count, out, out_apart, std::make_integer_sequence<int, 7>());
  } else if (weights.reach() >= 4) {
    filter_across(in, apart, weights, count, out, out_apart, std::make_integer_sequence<int, 4>());
  } else {
    filter_across(in, apart, weights, count, out, out_apart, std::make_integer_sequence<int, 1>());
  }
}

/// Goes on beyond an edge pixel, in the direction of `step`.
HWY_INLINE void mirror(std::int16_t* edge, std::ptrdiff_t apart, int step, int reach) {
  for (int row = 0; row < kRows; ++row, edge += apart) {
    for (int k = step; k != step * (reach + 1); k += step) {
      edge[k] = edge[-k];
    }
  }
}

/// Down and then across, a few rows at a time, so that what lies between stays in the cache.
void blur(const Layer& from, std::span<const std::int16_t> taps, const Layer& to) {
  const Weights weights(taps);
  const std::ptrdiff_t apart = from.stride + kLayerAlignment;
  const auto buffer = hwy::AllocateAligned<std::int16_t>(static_cast<std::size_t>(kRows * apart));
  std::fill_n(buffer.get(), kRows * apart, 0);
  std::int16_t* rows = buffer.get() + kLayerAlignment / 2;
  for (int next = 0; next < from.height; next += kRows) {
    const int y = std::min(next, from.height - kRows);
    filter_down(from, weights, 0, y, from.width, rows, apart);
    mirror(rows, apart, -1, weights.reach());
    mirror(rows + from.width - 1, apart, 1, weights.reach());
    filter_across(rows, apart, weights, from.width, to.row(y), to.stride);
  }
}

void spot(const Layer& from, std::span<const std::int16_t> taps, const Layer& to, int x, int y) {
  constexpr std::ptrdiff_t kApart = 2 * kLayerAlignment;
  const Weights weights(taps);
  const int left = std::max(x - 1 - weights.reach(), 0);
  const int end = std::min(x + 2 + weights.reach(), from.width);
  alignas(64) std::array<std::int16_t, kRows * kApart> buffer{};
  alignas(64) std::array<std::int16_t, kRows * kApart> blurred;
  std::int16_t* rows = buffer.data() + kLayerAlignment / 2;
  filter_down(from, weights, left, y - 1, end - left, rows, kApart);
  if (left == 0) {
    mirror(rows, kApart, -1, weights.reach());
  }
  if (end == from.width) {
    mirror(rows + end - 1 - left, kApart, 1, weights.reach());
  }
  filter_across(rows + x - 1 - left, kApart, weights, 3, blurred.data(), kApart);
  for (int row = 0; row < 3; ++row) {
    std::copy_n(blurred.data() + row * kApart, 3, to.row(y - 1 + row) + x - 1);
  }
}

/// A row of the difference of two layers.
struct Difference {
  const std::int16_t* fine;
  const std::int16_t* coarse;

  Difference(const Octave& octave, int scale, int y)
      : fine(octave[static_cast<std::size_t>(scale)].row(y)),
        coarse(octave[static_cast<std::size_t>(scale) + 1].row(y)) {}

  [[nodiscard]] HWY_INLINE Shorts at(std::ptrdiff_t x) const {
    return hn::Sub(load(coarse + x), load(fine + x));
  }
};

/// Keeps the places that pass a test, with no branch to mispredict.
template <class Test>
HWY_INLINE std::span<int> passing(std::span<const int> places, std::vector<int>& kept,
                                  const Test& test) {
  int* next = kept.data();
  for (const int x : places) {
    *next = x;
    next += hn::AllFalse(Tag(), test(x)) ? 0 : 1;
  }
  return {kept.data(), next};
}

/// Where a value lies beyond the threshold, and beyond or at both bounds of its neighbours.
HWY_INLINE hn::Mask<Tag> stands_out(Shorts value, Shorts high, Shorts low, int threshold) {
  return hn::Or(hn::Eq(value, hn::Max(high, hn::Max(value, all(threshold + 1)))),
                hn::Eq(value, hn::Min(low, hn::Min(value, all(-threshold - 1)))));
}

/// Each test leaves a few of a row's vectors for the next, which costs more.
void add_extrema(const Octave& octave, int scale, int y, int threshold, std::span<const int> places,
                 std::vector<int>& kept, std::vector<Extremum>& found) {
  const std::ptrdiff_t down = octave[0].stride;
  const Difference own(octave, scale, y);
  const Difference finer(octave, scale - 1, y);
  const Difference coarser(octave, scale == kScalesPerOctave ? scale : scale + 1, y);
  places = passing(places, kept, [&](int x) HWY_ATTR {
    // The later tests read here and there, which the processor cannot foresee.
    hwy::Prefetch(finer.fine + 2 * down + x);
    hwy::Prefetch(own.coarse + 2 * down + x);
    return hn::Gt(hn::Abs(own.at(x)), all(threshold));
  });
  places = passing(places, kept, [&](int x) HWY_ATTR {
    const Shorts above = own.at(x - down);
    const Shorts below = own.at(x + down);
    const Shorts left = own.at(x - 1);
    const Shorts right = own.at(x + 1);
    const Shorts next = coarser.at(x);
    return stands_out(
        own.at(x), hn::Max(hn::Max(above, below), hn::Max(next, hn::Max(left, right))),
        hn::Min(hn::Min(above, below), hn::Min(next, hn::Min(left, right))), threshold);
  });
  for (const int x : places) {
    Shorts high = own.at(x);
    Shorts low = high;
    for (const Difference& layer : {finer, own, coarser}) {
      for (const std::ptrdiff_t at : {x - down, std::ptrdiff_t{x}, x + down}) {
        high = hn::Max(hn::Max(high, layer.at(at)), hn::Max(layer.at(at - 1), layer.at(at + 1)));
        low = hn::Min(hn::Min(low, layer.at(at)), hn::Min(layer.at(at - 1), layer.at(at + 1)));
      }
    }
    auto hits = stands_out(own.at(x), high, low, threshold);
    for (std::intptr_t lane = 0; (lane = hn::FindFirstTrue(Tag(), hits)) >= 0;) {
      found.push_back({x + static_cast<int>(lane), y, scale});
      hits = hn::AndNot(hn::FirstN(Tag(), static_cast<std::size_t>(lane) + 1), hits);
    }
  }
}

std::vector<Extremum> extrema(const Octave& octave, int border, int threshold) {
  const int end = octave[0].width - border;
  std::vector<int> places;
  for (int x = 0; x < end; x += lanes()) {
    places.push_back(x);
  }
  std::vector<int> kept(places.size());
  std::vector<Extremum> found;
  for (int y = border; y < octave[0].height - border; ++y) {
    for (int scale = 1; scale <= kScalesPerOctave; ++scale) {
      add_extrema(octave, scale, y, threshold, places, kept, found);
    }
  }
  std::erase_if(found, [&](const Extremum& at) { return at.x < border || at.x >= end; });
  return found;
}

void sparse(const std::int16_t* from, std::span<const SparseTap> taps, int width,
            std::int16_t* to) {
  for (int x = 0; x < width; x += 2 * lanes()) {
    const std::int16_t* next = from + x + lanes();
    Shorts left = all(kGreyLevel / 2);
    Shorts right = left;
    for (const auto& [offset, weight] : taps) {
      left = add_tap(left, load(from + x + offset), load(from + x - offset), all(weight));
      right = add_tap(right, load(next + offset), load(next - offset), all(weight));
    }
    hn::StoreU(hn::Min(hn::ShiftRight<6>(left), all(255)), Tag(), to + x);
    hn::StoreU(hn::Min(hn::ShiftRight<6>(right), all(255)), Tag(), to + x + lanes());
  }
}

}  // namespace oneac::detail::scales::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace scales {

HWY_EXPORT(enlarge);
HWY_EXPORT(blur);
HWY_EXPORT(spot);
HWY_EXPORT(extrema);
HWY_EXPORT(sparse);

auto best_enlarge() {
  return HWY_DYNAMIC_DISPATCH(enlarge);
}
auto best_blur() {
  return HWY_DYNAMIC_DISPATCH(blur);
}
auto best_spot() {
  return HWY_DYNAMIC_DISPATCH(spot);
}
auto best_extrema() {
  return HWY_DYNAMIC_DISPATCH(extrema);
}
auto best_sparse() {
  return HWY_DYNAMIC_DISPATCH(sparse);
}

}  // namespace scales

void double_size(const GreyView& grey, const Layer& doubled) {
  scales::best_enlarge()(grey, doubled);
}

void blur_layer(const Layer& from, std::span<const std::int16_t> taps, const Layer& to) {
  scales::best_blur()(from, taps, to);
}

void blur_spot(const Layer& from, std::span<const std::int16_t> taps, const Layer& to, int x,
               int y) {
  scales::best_spot()(from, taps, to, x, y);
}

std::vector<Extremum> find_extrema(const Octave& octave, int border, int threshold) {
  return scales::best_extrema()(octave, border, threshold);
}

void filter_sparse(const std::int16_t* from, std::span<const SparseTap> taps, int width,
                   std::int16_t* to) {
  scales::best_sparse()(from, taps, width, to);
}

}  // namespace oneac::detail
#endif
