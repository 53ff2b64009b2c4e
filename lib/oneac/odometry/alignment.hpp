#pragma once

#include <oneac/odometry/tracks.hpp>

namespace oneac::detail {

/// Where a patch's centre lands in another frame.
struct AlignedPoint {
  AffineCorrespondence correspondence{};  ///< From the very point of the guess.
  Affinity whitening = Affinity::Identity();
};

[[nodiscard]] std::optional<AlignedPoint> align_point(const PatchImage& from, const PatchImage& to,
                                                      const AffineCorrespondence& guess);

}  // namespace oneac::detail
