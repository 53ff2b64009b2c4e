#pragma once

#include <oneac/features/refinement.hpp>

namespace oneac::detail {

struct AlignmentLimits {
  /// The most that the fit's own covariance may give the affinity, as a Frobenius norm.
  double affinity_deviation = 0.05;
  /// The fit ends with a step that moves the patch by less. It is then still a little short of its
  /// place, on the side of the guess.
  double settled_px = 0.06;
};

/// Starts to bring into the cache what aligning a guess will read. That is a quarter of its time.
void prefetch_patches(const PatchImage& first, const PatchImage& second,
                      const AffineCorrespondence& guess);

/// `align_patch`, with limits of one's own.
[[nodiscard]] std::optional<PatchFit> fit_patch(const PatchImage& first, const PatchImage& second,
                                                const AffineCorrespondence& guess,
                                                const AlignmentLimits& limits);

}  // namespace oneac::detail
