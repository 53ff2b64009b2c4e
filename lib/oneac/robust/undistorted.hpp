#pragma once

#include <oneac/geometry/camera_model.hpp>
#include <oneac/geometry/depth.hpp>

#include <span>
#include <vector>

namespace oneac {

/// The covariance, in calibrated coordinates, that one stored pixel of noise gives a
/// correspondence's points: xx, xy and yy for the first, and then for the second.
using PixelSpread = std::array<float, 6>;

/// Correspondences as one pinhole camera would have seen them, so that no solver sees a lens.
struct UndistortedMatches {
  Camera camera{};
  std::vector<AffineCorrespondence> pixels{};
  /// They keep thresholds in the stored pixels, which a lens makes larger towards its edge. Empty
  /// if `camera` took the images.
  std::vector<PixelSpread> spreads{};
  std::vector<std::size_t> indices{};  ///< Of each, among those that were given.
  std::vector<MatchDepth> depths{};    ///< Of each, or empty. Gradients are by `pixels`.
};

/// Leaves out what a lens cannot invert.
[[nodiscard]] UndistortedMatches undistort(std::span<const AffineCorrespondence> pixels,
                                           const CameraModel& first, const CameraModel& second);

/// The same with a depth for each correspondence, or for none. Throws `std::invalid_argument` for
/// any other number.
[[nodiscard]] UndistortedMatches undistort_with_depths(std::span<const AffineCorrespondence> pixels,
                                                       std::span<const MatchDepth> depths,
                                                       const CameraModel& first,
                                                       const CameraModel& second);

}  // namespace oneac
