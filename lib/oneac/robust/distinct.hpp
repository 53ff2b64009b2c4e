#pragma once

// A point has one true match at most, however many matches share it.

#include <oneac/geometry/affine_correspondence.hpp>

#include <optional>
#include <span>
#include <vector>

namespace oneac::detail {

/// Matches of which no two share a point in either image.
struct DistinctMatches {
  std::vector<std::size_t> chosen{};  ///< Ascending.
  /// Each chosen match that was given more than once, and a repeat of it. Padding is no repeat.
  std::vector<std::pair<std::size_t, std::size_t>> repeats{};

  /// From places among `chosen` to those among all matches, with their repeats, ascending.
  [[nodiscard]] std::vector<std::size_t> among_all(std::span<const std::size_t> places) const;
};

/// Of the matches that share a point, it keeps the one that moves most like the matches around it.
/// It leaves out padding, and what is not finite. Nothing if it would keep them all.
[[nodiscard]] std::optional<DistinctMatches> distinct_matches(
    std::span<const AffineCorrespondence> pixels);

}  // namespace oneac::detail
