#pragma once

// The loops over all correspondences for a pose in metres.
//
// A match with inverse depth r should be seen at u = (R p1 + r t) / z, where z makes the third
// entry 1. Another inverse depth r + d moves that along the epipolar line, by exactly d / z' times
// m = t - u t_z, where z' is the new z. The residual of a match is the least, over d, of
//
//   |u + (d / z') m - p2|^2 + (noise d / sigma)^2,
//
// in pixels, which is found in closed form but for taking z' as z in the second term. Across the
// line it is the epipolar error. Along it, it counts in full where the depth is sharp or the step
// short, and not at all without a depth. A point at infinity needs no special case.

#include <oneac/robust/kernels.hpp>

namespace oneac::detail {

struct DepthColumns {
  PointColumns points;  ///< Their spreads are not read.
  const float* inverse = nullptr;
  const float* precision = nullptr;  ///< 1 / sigma^2.
  const float* least = nullptr;      ///< The lower bound on d.
  /// Three columns: xx, xy and yy of the upper triangular matrix that takes an error to pixels.
  const float* to_pixels = nullptr;
};

struct DepthModel {
  std::array<float, 9> rotation{};     ///< Row-major.
  std::array<float, 3> translation{};  ///< In the unit of the depths.
  float noise_px = 1.0F;               ///< What one sigma of a depth counts as.
};

[[nodiscard]] ScoreSums score_with_depths(const DepthColumns& columns, const DepthModel& model,
                                          float threshold_px);

/// Columns of `padded_size` to write, all in pixels.
struct DepthResiduals {
  float* squared = nullptr;  ///< Infinite for a point that is left out, or behind the cameras.
  /// From p2 to u, across the epipolar line and along it towards nearer points.
  float* across = nullptr;
  float* along = nullptr;
  float* reach = nullptr;  ///< How far a unit of inverse depth moves u.
};

void measure_with_depths(const DepthColumns& columns, const DepthModel& model,
                         const DepthResiduals& out);

/// The Cauchy loss of the residuals, which is flat beyond the cutoff.
[[nodiscard]] float cost_with_depths(const DepthColumns& columns, const DepthModel& model,
                                     float loss_scale_px, float cutoff_px);

/// With every d eliminated. The unknowns are a rotation vector applied on the left of R, and a step
/// of t.
[[nodiscard]] NormalEquations linearise_with_depths(const DepthColumns& columns,
                                                    const DepthModel& model, float loss_scale_px,
                                                    float cutoff_px);

}  // namespace oneac::detail
