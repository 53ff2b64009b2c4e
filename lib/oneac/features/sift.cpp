#include <oneac/features/matching_kernels.hpp>
#include <oneac/features/sift.hpp>

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace oneac::detail {
namespace {

constexpr float kBaseSigma = 1.6F;
constexpr int kSiftBorder = 5;
/// Of the difference of layers.
constexpr float kLeastContrast = 0.04F / kScalesPerOctave * 255.0F * kGreyLevel;

float sigma_at(float scale) {
  return kBaseSigma * std::exp2(scale / kScalesPerOctave);
}

/// Out to 3.5 sigmas, and summing to exactly one.
std::vector<std::int16_t> taps_between(float from_sigma, float to_sigma) {
  const double variance = to_sigma * to_sigma - from_sigma * from_sigma;
  std::vector<double> weights;
  for (int k = 0; k <= std::lround(3.5 * std::sqrt(variance)); ++k) {
    weights.push_back(std::exp(-0.5 * k * k / variance));
  }
  const double sum = 2.0 * std::accumulate(weights.begin(), weights.end(), 0.0) - 1.0;
  std::vector<std::int16_t> taps;
  for (const double weight : weights) {
    taps.push_back(static_cast<std::int16_t>(std::lround(kUnitWeight * weight / sum)));
  }
  taps[0] =
      static_cast<std::int16_t>(kUnitWeight - 2 * std::accumulate(taps.begin() + 1, taps.end(), 0));
  return taps;
}

/// Those that make a layer of the one before, or the first layer of the doubled image.
const std::vector<std::int16_t>& taps_for(std::size_t layer) {
  static const auto all = [] {
    // The camera is taken to have blurred by half a pixel, which is one of these.
    std::array<std::vector<std::int16_t>, std::tuple_size_v<Octave>> taps{
        taps_between(1.0F, kBaseSigma)};
    for (std::size_t k = 1; k < taps.size(); ++k) {
      taps[k] =
          taps_between(sigma_at(static_cast<float>(k) - 1.0F), sigma_at(static_cast<float>(k)));
    }
    return taps;
  }();
  return all.at(layer);
}

/// The last layer has the widest filter, and is read only about a few pixels. So it is made only
/// there. Gives whether the pixel also exceeds the differences that this adds.
bool complete_last_layer(const Octave& octave, const Extremum& at) {
  constexpr std::size_t kLast = kScalesPerOctave + 2;
  blur_spot(octave[kLast - 1], taps_for(kLast), octave[kLast], at.x, at.y);
  const int value = octave[kLast - 1].row(at.y)[at.x] - octave[kLast - 2].row(at.y)[at.x];
  bool is_extreme = true;
  for (int y = at.y - 1; y <= at.y + 1; ++y) {
    for (int x = at.x - 1; x <= at.x + 1; ++x) {
      is_extreme &= (value - (octave[kLast].row(y)[x] - octave[kLast - 1].row(y)[x])) * value >= 0;
    }
  }
  return is_extreme;
}

void halve(const Layer& from, const Layer& to) {
  for (int y = 0; y < to.height; ++y) {
    const std::int16_t* in = from.row(2 * y);
    std::int16_t* out = to.row(y);
    for (std::ptrdiff_t x = 0; x < to.width; ++x) {
      out[x] = in[2 * x];
    }
    std::fill(out + to.width, out + to.stride, 0);
  }
}

struct Peak {
  std::size_t octave = 0;
  Extremum cell;
  OctavePoint point;
  float contrast = 0.0F;
};

/// The difference of layers around a pixel, to second order in x, y and scale.
struct Quadratic {
  float value;
  Eigen::Vector3f gradient;
  Eigen::Matrix3f hessian;
  bool is_tied;  ///< With a neighbour that comes earlier.

  Quadratic(const Octave& octave, const Extremum& at) {
    const std::ptrdiff_t next = octave[1].pixels - octave[0].pixels;
    const std::array<std::ptrdiff_t, 3> steps{1, octave[0].stride, next};
    const std::int16_t* centre = octave[static_cast<std::size_t>(at.scale)].row(at.y) + at.x;
    const auto d = [&](std::ptrdiff_t offset) { return centre[offset + next] - centre[offset]; };
    value = static_cast<float>(d(0));
    is_tied = d(-steps[0]) == d(0) || d(-steps[1]) == d(0) || d(-steps[2]) == d(0);
    for (int i = 0; i < 3; ++i) {
      const std::ptrdiff_t a = steps[static_cast<std::size_t>(i)];
      gradient[i] = 0.5F * static_cast<float>(d(a) - d(-a));
      hessian(i, i) = static_cast<float>(d(a) + d(-a) - 2 * d(0));
      for (int j = 0; j < i; ++j) {
        const std::ptrdiff_t b = steps[static_cast<std::size_t>(j)];
        hessian(i, j) = hessian(j, i) =
            0.25F * static_cast<float>(d(a + b) - d(a - b) - d(b - a) + d(-a - b));
      }
    }
  }

  [[nodiscard]] bool is_edge() const {
    constexpr float kMostCurvatureRatio = 10.0F;
    const Eigen::Matrix2f plane = hessian.topLeftCorner<2, 2>();
    return plane.trace() * plane.trace() * kMostCurvatureRatio >=
           (kMostCurvatureRatio + 1.0F) * (kMostCurvatureRatio + 1.0F) * plane.determinant();
  }
};

/// Moves to the pixel that holds the fitted extremum. Nothing if that is weak or on an edge.
std::optional<Peak> locate_peak(const Octave& octave, Extremum at) {
  constexpr int kMostMoves = 5;
  for (int move = 0; move < kMostMoves; ++move) {
    if (at.scale == kScalesPerOctave && !complete_last_layer(octave, at) && move == 0) {
      break;
    }
    const Quadratic fit(octave, at);
    const Eigen::Vector3f offset = -(fit.hessian.inverse() * fit.gradient);
    if ((move == 0 && fit.is_tied) || !(offset.squaredNorm() < 1e4F)) {
      break;
    }
    if (offset.cwiseAbs().maxCoeff() <= 0.5F) {
      const float contrast = std::abs(fit.value + 0.5F * fit.gradient.dot(offset));
      if (contrast < kLeastContrast || fit.is_edge()) {
        break;
      }
      return Peak{0,
                  at,
                  {static_cast<float>(at.x) + offset.x(), static_cast<float>(at.y) + offset.y(),
                   sigma_at(static_cast<float>(at.scale) + offset.z()), 0.0F, at.scale},
                  contrast};
    }
    const Eigen::Vector3i step = offset.array().round().cast<int>();
    at = {at.x + step.x(), at.y + step.y(), at.scale + step.z()};
    if (at.scale < 1 || at.scale > kScalesPerOctave || std::min(at.x, at.y) < kSiftBorder ||
        std::min(octave[0].width - at.x, octave[0].height - at.y) <= kSiftBorder) {
      break;
    }
  }
  return std::nullopt;
}

/// What `locate_peak` will read. An octave is far larger than the cache.
[[gnu::always_inline]] inline void prefetch_around(const Octave& octave, const Extremum& at) {
  for (int k = at.scale - 1; k <= at.scale + 2; ++k) {
    const int reach = at.scale == kScalesPerOctave && k == at.scale + 1 ? 12 : 1;
    const Layer& layer = octave[static_cast<std::size_t>(k)];
    for (int y = std::max(at.y - reach, 0); y < std::min(at.y + reach + 1, layer.height); ++y) {
      __builtin_prefetch(layer.row(y) + at.x);
    }
  }
}

/// By octave and then by row, which keeps neighbours together in the cache.
std::vector<Peak> strongest_peaks(const std::vector<Octave>& octaves, std::size_t most) {
  // The fit seldom adds more than this share to a pixel's contrast.
  constexpr auto kThreshold = static_cast<int>(0.85F * kLeastContrast);
  std::vector<Peak> peaks;
  for (std::size_t i = 0; i < octaves.size(); ++i) {
    const std::vector<Extremum> extrema = find_extrema(octaves[i], kSiftBorder, kThreshold);
    for (std::size_t k = 0; k < extrema.size(); ++k) {
      prefetch_around(octaves[i], extrema[std::min(k + 3, extrema.size() - 1)]);
      if (const std::optional<Peak> peak = locate_peak(octaves[i], extrema[k])) {
        peaks.push_back(*peak);
        peaks.back().octave = i;
      }
    }
  }
  if (peaks.size() > most) {
    std::ranges::stable_sort(peaks, std::greater(), &Peak::contrast);
    peaks.resize(most);
  }
  const auto place = [](const Peak& p) {
    return std::tuple(p.octave, p.cell.y, p.cell.x, p.cell.scale);
  };
  std::ranges::sort(peaks, {}, place);
  peaks.erase(std::ranges::unique(peaks, {}, place).begin(), peaks.end());
  return peaks;
}

}  // namespace

std::vector<Octave> Sift::build_octaves(const GreyView& grey) {
  std::vector<Octave> octaves;
  std::size_t size = kLayerAlignment;
  for (int width = 2 * grey.width, height = 2 * grey.height;
       std::min(width, height) > 2 * kSiftBorder + 2; width /= 2, height /= 2) {
    const int stride = (width + kLayerAlignment - 1) / kLayerAlignment * kLayerAlignment;
    octaves.emplace_back().fill({nullptr, width, height, stride});
    size += octaves.back().size() * static_cast<std::size_t>(std::ptrdiff_t{stride} * height);
  }
  if (size > capacity_) {
    memory_.reset();
    memory_ = std::make_unique_for_overwrite<std::int16_t[]>(size);
    capacity_ = size;
  }
  void* start = memory_.get();
  auto* next = static_cast<std::int16_t*>(std::align(kLayerAlignment, 1, start, size));
  for (std::size_t i = 0; i < octaves.size(); ++i) {
    Octave& octave = octaves[i];
    for (Layer& layer : octave) {
      layer.pixels = std::exchange(next, next + layer.stride * layer.height);
    }
    if (i == 0) {
      double_size(grey, octave[1]);
      blur_layer(octave[1], taps_for(0), octave[0]);
    } else {
      halve(octaves[i - 1][kScalesPerOctave], octave[0]);
    }
    for (std::size_t k = 1; k + 1 < octave.size(); ++k) {
      blur_layer(octave[k - 1], taps_for(k), octave[k]);
    }
  }
  return octaves;
}

SiftFeatures Sift::detect(const GreyView& grey, std::size_t most_places) {
  const std::vector<Octave> octaves = build_octaves(grey);
  std::vector<std::vector<OctavePoint>> places(octaves.size());
  for (const Peak& peak : strongest_peaks(octaves, most_places)) {
    places[peak.octave].push_back(peak.point);
  }
  SiftFeatures found;
  for (std::size_t i = 0; i < octaves.size(); ++i) {
    const std::vector<OctavePoint> points = orient_points(octaves[i], places[i]);
    const std::size_t before = found.descriptors.size();
    found.descriptors.resize(before + kDescriptorSize * points.size());
    describe_points(octaves[i], points, found.descriptors.data() + before);
    const float pixel = std::ldexp(0.5F, static_cast<int>(i));
    for (const OctavePoint& p : points) {
      found.points.push_back(
          {pixel * p.x - 0.25F, pixel * p.y - 0.25F, pixel * p.sigma, p.angle_rad});
    }
  }
  return found;
}

}  // namespace oneac::detail
