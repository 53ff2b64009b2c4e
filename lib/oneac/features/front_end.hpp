#pragma once

#include <oneac/features/asift.hpp>
#include <oneac/features/refinement.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/features/tracking.hpp>

#include <vector>

namespace oneac {

/// All that matching needs from one frame, so that a frame in two pairs is detected once.
struct FrameFeatures {
  FeatureSettings settings;
  cv::Size size;
  AffineKeypoints keypoints;    ///< For ASIFT.
  FlowPyramid pyramid;          ///< For tracking.
  std::vector<Point2> corners;  ///< For tracking.
  PatchImage patches;           ///< Unless affinities stay raw.
};

/// Takes an 8-bit grey image.
[[nodiscard]] FrameFeatures detect_features(const cv::Mat& grey, const FeatureSettings& settings);

/// The affine correspondences of two frames, in pixels, with one for each scene point. Both frames
/// need the same settings, and for tracking the same size.
[[nodiscard]] std::vector<AffineCorrespondence> match_features(const FrameFeatures& first,
                                                               const FrameFeatures& second);

}  // namespace oneac
