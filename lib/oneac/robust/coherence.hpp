#pragma once

#include <oneac/geometry/affine_correspondence.hpp>

#include <span>
#include <vector>

namespace oneac::detail {

/// The correspondences whose affinity predicts where two of their neighbours go. A true
/// match on a surface does, and a chance one hardly ever.
[[nodiscard]] std::vector<std::size_t> coherent_matches(
    std::span<const AffineCorrespondence> pixels);

}  // namespace oneac::detail
