#pragma once

// Tests of whether a fitted pose means what it seems to.

#include <oneac/robust/observations.hpp>
#include <oneac/robust/options.hpp>

#include <algorithm>

namespace oneac::detail {

/// Turns the translation round if the points near their epipolar lines lie behind the cameras. The
/// Sampson distance is blind to its sign.
void orient_translation(const Measurements& measured, double threshold_px, Pose& pose);

/// The squared Sampson distance, with any parallax that puts the point behind the cameras.
[[nodiscard]] inline double squared_residual(const Measurements& measured, std::size_t index) {
  const double distance = measured.distance_px[index];
  const double behind = std::min(measured.parallax_px[index], 0.0F);
  return distance * distance + behind * behind;
}

/// True if there are clearly more inliers than the density of near misses leads one to expect.
[[nodiscard]] bool beats_chance(const Measurements& measured, double threshold_px);

/// True if a calibrated correspondence's affinity takes the first epipolar line's normal to the
/// second's.
/// The default tolerance is a few times the noise of a refined affinity.
[[nodiscard]] bool affinity_agrees(const AffineCorrespondence& ac, const Eigen::Matrix3d& essential,
                                   double focal = 1.0, double tolerance = 0.05);

/// What a pose is worth if it has so few distinct inliers that any points would fit: `ok` if their
/// affinities confirm it, and otherwise `ambiguous` or `sparse`. With enough inliers, `ok`.
[[nodiscard]] Status judge_few_inliers(const Observations& observations,
                                       const Hypothesis& hypothesis,
                                       std::span<const std::size_t> inliers);

}  // namespace oneac::detail
