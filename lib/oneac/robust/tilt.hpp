#pragma once

#include <oneac/geometry/affine_correspondence.hpp>

#include <span>

namespace oneac {

/// The rotation that takes the pitch and roll between two views out of the second, by voting.
///
/// Under planar motion an upright surface only grows about the horizon, so v2 = a22 v1. What a
/// calibrated correspondence leaves of that is pitch + roll u2. Most of a street is upright.
[[nodiscard]] Eigen::Matrix3d vote_for_tilt(std::span<const AffineCorrespondence> calibrated);

/// A calibrated correspondence as the second camera would see it after turning by `rotation`.
[[nodiscard]] AffineCorrespondence turn_second_view(const AffineCorrespondence& ac,
                                                    const Eigen::Matrix3d& rotation);

}  // namespace oneac
