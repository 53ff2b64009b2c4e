#pragma once

#include <oneac/frames/image_header.hpp>

#include <array>
#include <cstddef>
#include <string_view>

namespace oneac {

enum class FeatureKind {
  asift,       ///< A few tilted views of the frame at half size.
  asift_full,  ///< The classic 43 views of the full-size frame.
  tracked,     ///< Corners followed by optical flow.
};

/// Indexed by `FeatureKind`.
inline constexpr std::array<std::string_view, 3> kFeatureNames{"asift", "asift-full", "tracked"};

[[nodiscard]] constexpr std::string_view name_of(FeatureKind kind) {
  return kFeatureNames.at(static_cast<std::size_t>(kind));
}

struct FeatureSettings {
  FeatureKind kind = FeatureKind::asift;
  bool raw_affine = false;  ///< Skips photometric refinement.

  bool operator==(const FeatureSettings&) const = default;
};

/// Part of every cache key. Raise it with any change that alters the correspondences of a pair.
inline constexpr int kFrontEndRevision = 4;

/// Far above real use: a pair has up to 10,000.
inline constexpr std::size_t kMaxCorrespondences = 1'000'000;

}  // namespace oneac
