#pragma once

// What the matches say of each other, before any pose is known.

#include <oneac/robust/observations.hpp>
#include <oneac/robust/thresholds.hpp>

#include <span>
#include <vector>

namespace oneac::detail {

/// False for points alone, and for keypoints that give only a scale and an orientation.
[[nodiscard]] bool has_affinities(std::span<const AffineCorrespondence> pixels);

/// True if every affinity is the identity, which stands in where none was measured.
[[nodiscard]] bool are_points_alone(std::span<const AffineCorrespondence> pixels);

/// The order of finite points along a Z-order curve. Neighbours in it are mostly neighbours in the
/// image, however unevenly the points are spread.
[[nodiscard]] std::vector<std::size_t> along_z_curve(std::span<const Point2> points);

/// The correspondences whose affinity predicts where two of their neighbours go. A true
/// match on a surface does, and a chance one hardly ever.
[[nodiscard]] std::vector<std::size_t> coherent_matches(
    std::span<const AffineCorrespondence> pixels);

/// What each match is worth, up to 1, where no patch was aligned to check it. One that is not
/// coherent is more likely false. Those that crowd one spot share their errors, and are often one
/// corner at several scales, so n of them count as the root of n.
[[nodiscard]] std::vector<float> prior_weights(const Observations& observations,
                                               std::span<const std::size_t> coherent);

/// True if a calibrated correspondence's affinity takes the first epipolar line's normal to the
/// second's.
[[nodiscard]] bool affinity_agrees(const AffineCorrespondence& ac, const Eigen::Matrix3d& essential,
                                   double focal = 1.0,
                                   double tolerance = kVerdict.agreeing_affinity);

}  // namespace oneac::detail
