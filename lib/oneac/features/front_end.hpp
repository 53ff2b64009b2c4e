#pragma once

#include <oneac/features/asift.hpp>
#include <oneac/features/refinement.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/features/tracking.hpp>

#include <memory>
#include <vector>

namespace oneac {

namespace detail {
class LazyFeatures;
}

/// All that matching needs from one frame, so that a frame in two pairs is detected once.
struct FrameFeatures {
  FeatureSettings settings;
  cv::Size size;
  AffineKeypoints keypoints;    ///< For ASIFT.
  FlowPyramid pyramid;          ///< For tracking.
  std::vector<Point2> corners;  ///< For tracking.
  PatchImage patches;           ///< Unless affinities stay raw.
  /// What only a hard pair needs, found when the first one asks. Null if affinities stay raw.
  std::shared_ptr<detail::LazyFeatures> second_look{};
};

/// Takes an 8-bit grey image.
[[nodiscard]] FrameFeatures detect_features(const cv::Mat& grey, const FeatureSettings& settings);

/// The affine correspondences of two frames, in pixels, with one for each scene point. Both frames
/// need the same settings, and for tracking the same size. A pair that gives few matches gets more
/// work: they are grown into their neighbourhoods, from more views if need be.
[[nodiscard]] std::vector<AffineCorrespondence> match_features(const FrameFeatures& first,
                                                               const FrameFeatures& second);

}  // namespace oneac
