#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace oneac {

inline constexpr std::size_t kDescriptorSize = 128;

/// SIFT descriptors, and where in the image each was taken.
struct Descriptors {
  std::vector<std::uint8_t> values;  ///< `kDescriptorSize` for each.
  std::vector<float> x;
  std::vector<float> y;
};

struct DescriptorMatch {
  std::size_t first = 0;
  std::size_t second = 0;
  float ratio = 0.0F;  ///< Of the nearest distance to the second nearest.

  bool operator==(const DescriptorMatch&) const = default;
};

/// For each descriptor of `first`, its exact nearest neighbour in `second`, if that passes Lowe's
/// ratio test. Vectorised.
///
/// One scene point turns up in many views, and would fail the test against itself. So the second
/// nearest is sought among descriptors taken more than `same_place_px` away from the match.
[[nodiscard]] std::vector<DescriptorMatch> match_descriptors(const Descriptors& first,
                                                             const Descriptors& second,
                                                             float max_ratio, float same_place_px);

}  // namespace oneac
