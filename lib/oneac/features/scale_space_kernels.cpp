#include <oneac/features/scale_space_kernels.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/scale_space_kernels.cpp"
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

/// `lines[k]` is the input at offset k, to either side. Two vectors at a time share each weight.
HWY_INLINE void filter_row(const std::int16_t* const* lines, std::span<const std::int16_t> taps,
                           int width, std::int16_t* HWY_RESTRICT out) {
  for (int x = 0; x < width; x += 2 * lanes()) {
    const int next = x + lanes();
    Shorts left = hn::MulFixedPoint15(load(lines[0] + x), all(taps[0]));
    Shorts right = hn::MulFixedPoint15(load(lines[0] + next), all(taps[0]));
    for (std::ptrdiff_t k = 1; k < std::ssize(taps); ++k) {
      const Shorts weight = all(taps[static_cast<std::size_t>(k)]);
      left = hn::Add(left,
                     hn::MulFixedPoint15(hn::Add(load(lines[-k] + x), load(lines[k] + x)), weight));
      right = hn::Add(right, hn::MulFixedPoint15(
                                 hn::Add(load(lines[-k] + next), load(lines[k] + next)), weight));
    }
    hn::StoreU(left, Tag(), out + x);
    hn::StoreU(right, Tag(), out + next);
  }
}

/// Down and then across, a row at a time, so that what lies between stays in the cache.
void blur(const Layer& from, std::span<const std::int16_t> taps, const Layer& to) {
  const int reach = static_cast<int>(taps.size()) - 1;
  std::vector<std::int16_t> buffer(static_cast<std::size_t>(from.stride + 2 * reach));
  std::int16_t* row = buffer.data() + reach;
  std::vector<const std::int16_t*> rows;
  for (int y = -reach; y < from.height + reach; ++y) {
    rows.push_back(from.row(std::min(std::abs(y), 2 * (from.height - 1) - y)));
  }
  std::vector<const std::int16_t*> shifts;
  for (int k = -reach; k <= reach; ++k) {
    shifts.push_back(row + k);
  }
  for (int y = 0; y < from.height; ++y) {
    filter_row(rows.data() + reach + y, taps, from.width, row);
    for (int k = 1; k <= reach; ++k) {
      row[-k] = row[k];
      row[from.width - 1 + k] = row[from.width - 1 - k];
    }
    filter_row(shifts.data() + reach, taps, from.width, to.row(y));
  }
}

/// For one row of each difference of layers: itself, and the most and least of three rows.
class ColumnRanges {
 public:
  explicit ColumnRanges(std::ptrdiff_t stride)
      : stride_(stride + kLayerAlignment),
        values_(static_cast<std::size_t>(stride_ * 3 * (kScalesPerOctave + 2))) {}

  std::int16_t* own(int scale) { return values_.data() + 3 * scale * stride_; }
  std::int16_t* most(int scale) { return own(scale) + stride_; }
  std::int16_t* least(int scale) { return own(scale) + 2 * stride_; }

  void measure(const Octave& octave, int y) {
    const std::ptrdiff_t down = octave[0].stride;
    const int width = octave[0].width;
    for (int scale = 0; scale < kScalesPerOctave + 2; ++scale) {
      const std::int16_t* fine = octave[static_cast<std::size_t>(scale)].row(y);
      const std::int16_t* coarse = octave[static_cast<std::size_t>(scale) + 1].row(y);
      std::int16_t* out = own(scale);
      const std::ptrdiff_t apart = stride_;
      for (int x = 0; x < width; x += lanes()) {
        const Shorts above = hn::Sub(load(coarse + x - down), load(fine + x - down));
        const Shorts here = hn::Sub(load(coarse + x), load(fine + x));
        const Shorts below = hn::Sub(load(coarse + x + down), load(fine + x + down));
        hn::StoreU(here, Tag(), out + x);
        hn::StoreU(hn::Max(here, hn::Max(above, below)), Tag(), out + apart + x);
        hn::StoreU(hn::Min(here, hn::Min(above, below)), Tag(), out + 2 * apart + x);
      }
    }
  }

  [[nodiscard]] std::ptrdiff_t scale_stride() const { return 3 * stride_; }

 private:
  std::ptrdiff_t stride_;
  std::vector<std::int16_t> values_;
};

HWY_INLINE Shorts most_across(const std::int16_t* at) {
  return hn::Max(load(at), hn::Max(load(at - 1), load(at + 1)));
}
HWY_INLINE Shorts least_across(const std::int16_t* at) {
  return hn::Min(load(at), hn::Min(load(at - 1), load(at + 1)));
}

std::vector<Extremum> extrema(const Octave& octave, int border, int threshold) {
  std::vector<Extremum> found;
  ColumnRanges ranges(octave[0].stride);
  const std::ptrdiff_t next = ranges.scale_stride();
  const int end = octave[0].width - border;
  for (int y = border; y < octave[0].height - border; ++y) {
    ranges.measure(octave, y);
    for (int scale = 1; scale <= kScalesPerOctave; ++scale) {
      const std::int16_t* own = ranges.own(scale);
      const std::int16_t* most = ranges.most(scale);
      const std::int16_t* least = ranges.least(scale);
      for (int x = 0; x < end; x += lanes()) {
        const Shorts value = load(own + x);
        Shorts high = hn::Max(most_across(most + x), all(threshold + 1));
        Shorts low = hn::Min(least_across(least + x), all(-threshold - 1));
        if (hn::AllFalse(Tag(), hn::Or(hn::Eq(value, high), hn::Eq(value, low)))) {
          continue;
        }
        high = hn::Max(high, hn::Max(most_across(most + x - next), most_across(most + x + next)));
        low = hn::Min(low, hn::Min(least_across(least + x - next), least_across(least + x + next)));
        auto hits = hn::Or(hn::Eq(value, high), hn::Eq(value, low));
        for (std::intptr_t lane = 0; (lane = hn::FindFirstTrue(Tag(), hits)) >= 0;) {
          if (x + lane >= border && x + lane < end) {
            found.push_back({x + static_cast<int>(lane), y, scale});
          }
          hits = hn::AndNot(hn::FirstN(Tag(), static_cast<std::size_t>(lane) + 1), hits);
        }
      }
    }
  }
  return found;
}

void sparse(const GreyView& from, std::span<const SparseTap> taps,
            const PixelView<std::uint8_t>& to) {
  const hn::Rebind<std::uint8_t, Tag> bytes;
  const int width = from.width;
  for (int y = 0; y < from.height; ++y) {
    const std::uint8_t* in = from.row(y);
    std::uint8_t* out = to.row(y);
    for (int x = 0; x < width; x += lanes()) {
      Shorts sum = all(kGreyLevel / 2);
      for (const auto& [offset, weight] : taps) {
        const Shorts both = hn::Add(hn::PromoteTo(Tag(), hn::LoadU(bytes, in + x + offset)),
                                    hn::PromoteTo(Tag(), hn::LoadU(bytes, in + x - offset)));
        sum = hn::Add(sum, hn::MulFixedPoint15(hn::ShiftLeft<6>(both), all(weight)));
      }
      hn::StoreU(hn::DemoteTo(bytes, hn::ShiftRight<6>(sum)), bytes, out + x);
    }
  }
}

}  // namespace oneac::detail::scales::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace scales {

HWY_EXPORT(enlarge);
HWY_EXPORT(blur);
HWY_EXPORT(extrema);
HWY_EXPORT(sparse);

auto* best_enlarge() {
  return &HWY_DYNAMIC_DISPATCH(enlarge);
}
auto* best_blur() {
  return &HWY_DYNAMIC_DISPATCH(blur);
}
auto* best_extrema() {
  return &HWY_DYNAMIC_DISPATCH(extrema);
}
auto* best_sparse() {
  return &HWY_DYNAMIC_DISPATCH(sparse);
}

}  // namespace scales

void double_size(const GreyView& grey, const Layer& doubled) {
  scales::best_enlarge()(grey, doubled);
}

void blur_layer(const Layer& from, std::span<const std::int16_t> taps, const Layer& to) {
  scales::best_blur()(from, taps, to);
}

std::vector<Extremum> find_extrema(const Octave& octave, int border, int threshold) {
  return scales::best_extrema()(octave, border, threshold);
}

void filter_sparse(const GreyView& from, std::span<const SparseTap> taps,
                   const PixelView<std::uint8_t>& to) {
  scales::best_sparse()(from, taps, to);
}

}  // namespace oneac::detail
#endif
