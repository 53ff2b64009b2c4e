#pragma once

// The loops over all correspondences, vectorised for the CPU found at run time. They work in single
// precision, which resolves a ten-thousandth of a pixel.

#include <array>
#include <cstddef>
#include <cstdint>

namespace oneac::detail {

/// Columns are padded to a multiple of this, the widest vector that the kernels use.
inline constexpr std::size_t kColumnPadding = 16;

/// The vector instructions that the kernels run on, by Highway's name, such as "AVX2".
[[nodiscard]] const char* instruction_set();

/// Calibrated point pairs, one array per coordinate.
struct PointColumns {
  const float* x1 = nullptr;
  const float* y1 = nullptr;
  const float* x2 = nullptr;
  const float* y2 = nullptr;
  const float* used = nullptr;  ///< A weight: 0 for padding and for points that are left out.
  std::size_t padded_size = 0;
  /// Null, or six more columns that stand in for the model's weights: xx, xy and yy of the
  /// covariance that one pixel of noise gives the first point, and then the second.
  const float* spreads = nullptr;
  std::size_t limit = SIZE_MAX;  ///< The points from here on are left out. Padded, if it is set.
};

/// A hypothesis as the kernels need it. Matrices are row-major.
struct EpipolarModel {
  std::array<float, 9> rotation{};
  std::array<float, 9> essential{};
  float scale = 1.0F;     ///< Multiplies every coordinate: 1 / the hypothesis's focal length.
  float weight_x = 1.0F;  ///< 1 / fx^2, which turns distances into pixels.
  float weight_y = 1.0F;
};

struct ScoreSums {
  float inliers = 0.0F;
  float support = 0.0F;  ///< The sum of 1 - (residual / threshold)^2 over the inliers.
};

/// The residual is the Sampson distance, joined with any negative parallax if `cheirality` is set.
[[nodiscard]] ScoreSums score_points(const PointColumns& points, const EpipolarModel& model,
                                     float threshold_px, bool cheirality);

/// Writes `padded_size` signed Sampson distances and parallaxes, both in pixels. Parallax is the
/// motion along the epipolar line that rotation leaves, and is negative behind the cameras. A point
/// that is left out is infinitely far.
void measure_points(const PointColumns& points, const EpipolarModel& model, float* distance_px,
                    float* parallax_px);

/// The same with cheirality, where each point's support is 1 - loss(residual) / loss(cutoff) for
/// the Cauchy loss of this scale.
[[nodiscard]] ScoreSums rate_points(const PointColumns& points, const EpipolarModel& model,
                                    float threshold_px, float loss_scale_px, float cutoff_px);

/// Writes `padded_size` weights, to stand in for `used`. A point that lies over `cutoff_px` behind
/// the cameras has none, and one with `long_parallax_px` has half.
void weigh_points(const PointColumns& points, const EpipolarModel& model, float cutoff_px,
                  float long_parallax_px, float* weights);

struct PolishInput {
  std::array<float, 3> translation{};
  std::array<std::array<float, 3>, 2> tangents{};  ///< The two directions in which it may move.
  float loss_scale_px = 1.0F;
  float cutoff_px = 1.0F;  ///< Beyond it the loss is flat.
  bool with_focal = false;
};

/// J'WJ and J'Wr for the Sampson distances r and their Cauchy weights W. The unknowns are a
/// rotation vector applied on the left, steps along the two tangents, and log focal length.
struct NormalEquations {
  std::array<std::array<float, 6>, 6> hessian{};  ///< The lower triangle only.
  std::array<float, 6> gradient{};
  float cost = 0.0F;  ///< The loss, in squared pixels.
};

/// That cost alone.
[[nodiscard]] float cost_of_points(const PointColumns& points, const EpipolarModel& model,
                                   const PolishInput& input);

[[nodiscard]] NormalEquations linearise_points(const PointColumns& points,
                                               const EpipolarModel& model,
                                               const PolishInput& input);

}  // namespace oneac::detail
