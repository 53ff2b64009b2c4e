#pragma once

// What a control experiment does to a pair's matches, and what their affinities are worth.

#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/robust/undistorted.hpp>

namespace oneac::detail {

/// A method succeeds on a pair if it is within both of these.
inline constexpr double kSuccessRotationDeg = 0.5;
inline constexpr double kSuccessTranslationDeg = 5.0;

void replace_affinities_by_identity(std::span<AffineCorrespondence> matches);

/// Moves that share of the second points to random places in the box around all second points, and
/// leaves their affinities. The box needs no image, so stored matches get the same places. With one
/// seed, a larger share moves the same points and more.
void scatter_outliers(std::span<AffineCorrespondence> matches, double share, std::uint64_t seed);

/// A pair's matches as every method of a run gets them under `settings.estimator.seed`.
[[nodiscard]] std::vector<AffineCorrespondence> controlled_matches(
    std::vector<AffineCorrespondence> matches, const RunSettings& settings,
    std::string_view sequence, int frame);

/// The median of |(E'p2)12 + A'(E p1)12| / |(E p1)12| over the matches within `threshold_px` of the
/// true pose, with their own A and with the identity. Empty if there are none.
[[nodiscard]] AffinityResidual affinity_residual(const UndistortedMatches& matches,
                                                 const Pose& truth, double threshold_px);

}  // namespace oneac::detail
