#pragma once

// Which of the matches that share a point is the true one, before any pose is known.

#include <oneac/geometry/affine_correspondence.hpp>

#include <array>
#include <span>
#include <vector>

namespace oneac::detail {

struct Rival {
  std::size_t match = 0;
  /// In each image. Matches that share a point have one number for it, below the count of matches.
  std::array<std::size_t, 2> points{};
};

/// At most one match for each point, ascending.
///
/// A true match has the same offset to the true matches of nearby points in both images, give or
/// take the surface's bend. Each point's matches are weighed by that, and vote again with their
/// weights, as in belief propagation.
[[nodiscard]] std::vector<std::size_t> choose_among_rivals(
    std::span<const AffineCorrespondence> pixels, std::vector<Rival> rivals);

}  // namespace oneac::detail
