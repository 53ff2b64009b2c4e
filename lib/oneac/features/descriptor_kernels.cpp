#include <oneac/features/descriptor_kernels.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/descriptor_kernels.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::descriptors::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kMostLanes = 16;
using Tag = hn::CappedTag<float, kMostLanes>;
using IntTag = hn::RebindToSigned<Tag>;
using Floats = hn::Vec<Tag>;

/// A vector in memory, since some instruction sets allow no arrays of them.
struct alignas(64) Lanes : std::array<float, kMostLanes> {};

constexpr float kTurn = 2.0F * std::numbers::pi_v<float>;

HWY_INLINE Floats all(float value) {
  return hn::Set(Tag(), value);
}
HWY_INLINE Floats load(const Lanes& lanes) {
  return hn::Load(Tag(), lanes.data());
}
HWY_INLINE void store(Floats value, Lanes& lanes) {
  hn::Store(value, Tag(), lanes.data());
}

using Ints = hn::Vec<IntTag>;

/// The two pixels at each offset, as one word. AVX2's own gather is microcoded on AMD's processors,
/// and on Intel's that are patched against its leak, and takes twice as long as this.
HWY_INLINE Ints pairs_at(const std::int16_t* pixels, const std::int32_t* bytes) {
#if HWY_TARGET == HWY_AVX2
  const auto word = [&](int lane) HWY_ATTR {
    std::int32_t two = 0;
    std::memcpy(&two, reinterpret_cast<const char*>(pixels) + bytes[lane], sizeof(two));
    return _mm256_set1_epi32(two);
  };
  const auto four = [&](int first) HWY_ATTR {
    return _mm256_blend_epi32(_mm256_blend_epi32(word(first), word(first + 1), 0x22),
                              _mm256_blend_epi32(word(first + 2), word(first + 3), 0x88), 0xcc);
  };
  return Ints{_mm256_blend_epi32(four(0), four(4), 0xf0)};
#else
  return hn::GatherOffset(IntTag(), reinterpret_cast<const std::int32_t*>(pixels),
                          hn::Load(IntTag(), bytes));
#endif
}

/// A whole number from 0 to 2^23, without `ConvertTo`'s test for overflow.
HWY_INLINE Ints whole(Floats v) {
  return hn::And(hn::BitCast(IntTag(), hn::Add(v, all(0x1p23F))), hn::Set(IntTag(), 0x7fffff));
}

HWY_INLINE Floats along_row(Ints two, Floats share) {
  const Floats left = hn::ConvertTo(Tag(), hn::And(two, hn::Set(IntTag(), 0xffff)));
  return hn::MulAdd(share, hn::Sub(hn::ConvertTo(Tag(), hn::ShiftRight<16>(two)), left), left);
}

/// atan2 in turns, from 0 to 1, and good to a quarter of a degree.
HWY_INLINE Floats turns_of(Floats x, Floats y) {
  const Floats across = hn::Abs(x);
  const Floats up = hn::Abs(y);
  const Floats ratio = hn::Div(hn::Min(across, up), hn::Max(hn::Max(across, up), all(1e-6F)));
  Floats turns = hn::Mul(ratio, hn::NegMulAdd(ratio, all(0.0435F), all(0.1685F)));
  turns = hn::IfThenElse(hn::Gt(up, across), hn::Sub(all(0.25F), turns), turns);
  turns = hn::IfThenElse(hn::Lt(x, all(0.0F)), hn::Sub(all(0.5F), turns), turns);
  return hn::IfThenElse(hn::Lt(y, all(0.0F)), hn::Sub(all(1.0F), turns), turns);
}

/// The gradients on a square grid about each point, in its own axes, a row at a time.
template <std::size_t Side>
class GradientGrid {
 public:
  std::array<Lanes, Side> length;
  std::array<Lanes, Side> turns;

  /// Takes a vector's worth of points, or fewer. The spacing is in their scales.
  GradientGrid(const Octave& octave, std::span<const OctavePoint> points, float spacing)
      : layer_(octave[0]) {
    for (std::size_t lane = 0; lane < hn::Lanes(Tag()); ++lane) {
      const OctavePoint& point = points[std::min(lane, points.size() - 1)];
      cos_[lane] = spacing * point.sigma * std::cos(point.angle_rad);
      sin_[lane] = spacing * point.sigma * std::sin(point.angle_rad);
      x_[lane] = point.x - 0.5F * Side * (cos_[lane] - sin_[lane]);
      y_[lane] = point.y - 0.5F * Side * (sin_[lane] + cos_[lane]);
      starts_[lane] = static_cast<std::int32_t>(
          octave[static_cast<std::size_t>(point.scale)].pixels - layer_.pixels);
    }
    sample_row(0);
  }

  /// Starts to bring the pixels of a later grid's point into the cache.
  static HWY_INLINE void prefetch(const Octave& octave, const OctavePoint& point, float spacing) {
    const Layer& layer = octave[static_cast<std::size_t>(point.scale)];
    const auto reach = static_cast<int>(0.55F * Side * spacing * point.sigma);
    const auto x = static_cast<int>(point.x);
    const auto y = static_cast<int>(point.y);
    for (int row = std::max(y - reach, 0); row < std::min(y + reach + 1, layer.height); ++row) {
      hwy::Prefetch(layer.row(row) + std::max(x - reach, 0));
      hwy::Prefetch(layer.row(row) + std::min(x + reach, layer.width - 1));
    }
  }

  /// Rows come in order. With a `y_sign` of -1, angles count from x away from y.
  void measure_row(std::size_t row, float y_sign) {
    sample_row(row + 1);
    const auto& upper = samples_[row % 2];
    const auto& lower = samples_[(row + 1) % 2];
    for (std::size_t i = 0; i < Side; ++i) {
      const Floats falling = hn::Sub(load(lower[i + 1]), load(upper[i]));
      const Floats rising = hn::Sub(load(upper[i + 1]), load(lower[i]));
      const Floats x = hn::Add(falling, rising);
      const Floats y = hn::Mul(all(y_sign), hn::Sub(falling, rising));
      store(hn::Sqrt(hn::MulAdd(x, x, hn::Mul(y, y))), length[i]);
      store(turns_of(x, y), turns[i]);
    }
  }

 private:
  /// Outside the layer, its edge goes on.
  void sample_row(std::size_t row) {
    const IntTag ints;
    const Floats first_x = hn::NegMulAdd(all(static_cast<float>(row)), load(sin_), load(x_));
    const Floats first_y = hn::MulAdd(all(static_cast<float>(row)), load(cos_), load(y_));
    const Floats last_x = all(static_cast<float>(layer_.width) - 1.01F);
    const Floats last_y = all(static_cast<float>(layer_.height) - 1.01F);
    const auto stride = hn::Set(ints, static_cast<std::int32_t>(layer_.stride));
    alignas(64) std::array<std::array<std::int32_t, kMostLanes>, Side + 1> offsets;
    std::array<Lanes, Side + 1> across;
    std::array<Lanes, Side + 1> down;
    for (std::size_t i = 0; i <= Side; ++i) {
      const Floats steps = all(static_cast<float>(i));
      const Floats x = hn::Clamp(hn::MulAdd(steps, load(cos_), first_x), all(0.0F), last_x);
      const Floats y = hn::Clamp(hn::MulAdd(steps, load(sin_), first_y), all(0.0F), last_y);
      const Floats left = hn::Floor(x);
      const Floats top = hn::Floor(y);
      const auto bytes = hn::ShiftLeft<1>(hn::Add(
          hn::Mul(whole(top), stride), hn::Add(whole(left), hn::LoadU(ints, starts_.data()))));
      hn::Store(bytes, ints, offsets[i].data());
      store(hn::Sub(x, left), across[i]);
      store(hn::Sub(y, top), down[i]);
    }
    for (std::size_t i = 0; i <= Side; ++i) {
      const Floats upper = along_row(pairs_at(layer_.row(0), offsets[i].data()), load(across[i]));
      const Floats lower = along_row(pairs_at(layer_.row(1), offsets[i].data()), load(across[i]));
      store(hn::MulAdd(load(down[i]), hn::Sub(lower, upper), upper), samples_[row % 2][i]);
    }
  }

  Lanes x_;
  Lanes y_;
  Lanes cos_;
  Lanes sin_;
  std::array<std::array<Lanes, Side + 1>, 2> samples_;
  std::array<std::int32_t, kMostLanes> starts_;
  Layer layer_;
};

constexpr std::size_t kAngleBins = 36;
/// With two bins repeated at either end.
using AngleHistogram = std::array<float, kAngleBins + 4>;

/// Takes the votes in bins 2 and on, of which the last two belong to the first two.
void add_peaks(AngleHistogram votes, OctavePoint point, std::vector<OctavePoint>& oriented) {
  constexpr float kPeakShare = 0.8F;
  for (std::size_t i = 0; i < 2; ++i) {
    votes[kAngleBins + 2 + i] = votes[2 + i] += votes[kAngleBins + 2 + i];
    votes[i] = votes[kAngleBins + i];
  }
  std::array<float, kAngleBins + 2> smooth{};
  for (std::size_t i = 0; i < kAngleBins; ++i) {
    smooth[i + 1] =
        votes[i] + votes[i + 4] + 4.0F * (votes[i + 1] + votes[i + 3]) + 6.0F * votes[i + 2];
  }
  smooth.front() = smooth[kAngleBins];
  smooth.back() = smooth[1];
  const float least = kPeakShare * std::ranges::max(smooth);
  for (std::size_t i = 0; i < kAngleBins; ++i) {
    const float before = smooth[i];
    const float peak = smooth[i + 1];
    const float after = smooth[i + 2];
    if (peak >= least && peak > before && peak >= after) {
      const float offset = 0.5F * (before - after) / (before - 2.0F * peak + after);
      point.angle_rad = (static_cast<float>(i) + offset) * kTurn / kAngleBins;
      oriented.push_back(point);
    }
  }
}

std::vector<OctavePoint> orient(const Octave& octave, std::span<const OctavePoint> points) {
  constexpr std::size_t kSide = 11;
  constexpr float kSpacing = 0.7F;
  constexpr float kWindowSigma = 1.5F;
  std::array<float, kSide> window{};
  for (std::size_t i = 0; i < kSide; ++i) {
    const float away = kSpacing * (static_cast<float>(i) - 0.5F * (kSide - 1)) / kWindowSigma;
    window[i] = std::exp(-0.5F * away * away);
  }
  std::vector<OctavePoint> oriented;
  const std::size_t lanes = hn::Lanes(Tag());
  for (std::size_t first = 0; first < points.size(); first += lanes) {
    GradientGrid<kSide> grid(octave, points.subspan(first), kSpacing);
    std::array<AngleHistogram, kMostLanes> histograms{};
    for (std::size_t row = 0; row < kSide; ++row) {
      if (row < lanes && first + lanes + row < points.size()) {
        grid.prefetch(octave, points[first + lanes + row], kSpacing);
      }
      grid.measure_row(row, 1.0F);
      for (std::size_t i = 0; i < kSide; ++i) {
        const Floats place = hn::Mul(load(grid.turns[i]), all(kAngleBins));
        const Floats weight = hn::Mul(load(grid.length[i]), all(window[row] * window[i]));
        const Floats upper = hn::Mul(weight, hn::Sub(place, hn::Floor(place)));
        std::array<std::int32_t, kMostLanes> bins;
        std::array<Lanes, 2> shares;
        hn::StoreU(hn::ConvertTo(IntTag(), place), IntTag(), bins.data());
        store(hn::Sub(weight, upper), shares[0]);
        store(upper, shares[1]);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          float* votes = histograms[lane].data() + 2 + bins[lane];
          votes[0] += shares[0][lane];
          votes[1] += shares[1][lane];
        }
      }
    }
    for (std::size_t lane = 0; lane < std::min(lanes, points.size() - first); ++lane) {
      add_peaks(histograms[lane], points[first + lane], oriented);
    }
  }
  return oriented;
}

// Four cells of three scales each, and half a cell around them, sampled once a scale.
constexpr std::size_t kCells = 4;
constexpr std::size_t kBins = 8;
constexpr std::size_t kGridSide = 15;
using Histograms = std::array<Lanes, kCells * kCells * kBins>;

/// The cell's samples are 3 cell + i. Each has a tent's weight times a Gaussian's of two cells.
using CellWeights = std::array<std::array<float, 6>, kCells>;

CellWeights cell_weights() {
  CellWeights weights{};
  for (std::size_t cell = 0; cell < kCells; ++cell) {
    for (std::size_t i = 0; i < 6; ++i) {
      const float away = (static_cast<float>(3 * cell + i) - 7.0F) / 6.0F;
      weights[cell][i] =
          (1.0F - std::abs(static_cast<float>(i) - 2.5F) / 3.0F) * std::exp(-0.5F * away * away);
    }
  }
  return weights;
}

void pool_row(const GradientGrid<kGridSide>& grid, std::size_t row, const CellWeights& weights,
              Histograms& sums) {
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    std::array<Lanes, kGridSide> votes;
    for (std::size_t i = 0; i < kGridSide; ++i) {
      Floats apart =
          hn::Abs(hn::MulSub(load(grid.turns[i]), all(kBins), all(static_cast<float>(bin))));
      apart = hn::Min(apart, hn::Sub(all(kBins), apart));
      const Floats length = load(grid.length[i]);
      store(hn::Max(hn::NegMulAdd(apart, length, length), all(0.0F)), votes[i]);
    }
    for (std::size_t column = 0; column < kCells; ++column) {
      Floats pooled = all(0.0F);
      for (std::size_t i = 0; i < 6; ++i) {
        pooled = hn::MulAdd(all(weights[column][i]), load(votes[3 * column + i]), pooled);
      }
      for (std::size_t cell = row < 3 ? 0 : row / 3 - 1; cell < std::min(row / 3 + 1, kCells);
           ++cell) {
        Lanes& sum = sums[(cell * kCells + column) * kBins + bin];
        store(hn::MulAdd(all(weights[cell][row - 3 * cell]), pooled, load(sum)), sum);
      }
    }
  }
}

HWY_INLINE Floats norm_of(const Histograms& sums, Floats cap) {
  Floats squared = all(1e-12F);
  for (const Lanes& sum : sums) {
    const Floats value = hn::Min(load(sum), cap);
    squared = hn::MulAdd(value, value, squared);
  }
  return hn::Sqrt(squared);
}

void describe(const Octave& octave, std::span<const OctavePoint> points,
              std::uint8_t* descriptors) {
  constexpr float kLargestShare = 0.2F;
  constexpr float kNorm = 512.0F;
  const CellWeights weights = cell_weights();
  const std::size_t lanes = hn::Lanes(Tag());
  for (std::size_t first = 0; first < points.size(); first += lanes) {
    GradientGrid<kGridSide> grid(octave, points.subspan(first), 1.0F);
    Histograms sums{};
    for (std::size_t row = 0; row < kGridSide; ++row) {
      if (row < lanes && first + lanes + row < points.size()) {
        grid.prefetch(octave, points[first + lanes + row], 1.0F);
      }
      grid.measure_row(row, -1.0F);
      pool_row(grid, row, weights, sums);
    }
    const Floats cap = hn::Mul(all(kLargestShare), norm_of(sums, all(INFINITY)));
    const Floats gain = hn::Div(all(kNorm), norm_of(sums, cap));
    const std::size_t count = std::min(lanes, points.size() - first);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const Floats value = hn::Min(hn::Mul(hn::Min(load(sums[i]), cap), gain), all(255.0F));
      std::array<std::int32_t, kMostLanes> rounded;
      hn::StoreU(hn::NearestInt(value), IntTag(), rounded.data());
      for (std::size_t lane = 0; lane < count; ++lane) {
        descriptors[(first + lane) * sums.size() + i] = static_cast<std::uint8_t>(rounded[lane]);
      }
    }
  }
}

}  // namespace oneac::detail::descriptors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace descriptors {

HWY_EXPORT(orient);
HWY_EXPORT(describe);

auto best_orient() {
  return HWY_DYNAMIC_DISPATCH(orient);
}
auto best_describe() {
  return HWY_DYNAMIC_DISPATCH(describe);
}

}  // namespace descriptors

std::vector<OctavePoint> orient_points(const Octave& octave, std::span<const OctavePoint> points) {
  return descriptors::best_orient()(octave, points);
}

void describe_points(const Octave& octave, std::span<const OctavePoint> points,
                     std::uint8_t* descriptors) {
  descriptors::best_describe()(octave, points, descriptors);
}

}  // namespace oneac::detail
#endif
