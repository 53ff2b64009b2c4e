#pragma once

#include <oneac/features/matching_kernels.hpp>
#include <oneac/features/views.hpp>
#include <oneac/geometry/affine_correspondence.hpp>

#include <span>
#include <vector>

namespace oneac {

/// SIFT keypoints from all the simulated views of one image, mapped back to it.
struct AffineKeypoints {
  Descriptors descriptors;
  /// For each keypoint, the map from its descriptor's axes to pixels of the image.
  std::vector<Affinity> frames;
};

/// Detects on `image` shrunk by `shrink`, which is 1 or 2. Results are in pixels of `image`.
[[nodiscard]] AffineKeypoints detect_asift(const cv::Mat& image, std::span<const View> views,
                                           int shrink);

/// The matches, most distinctive first, with affinity = frame2 frame1^-1. A scene point may be
/// matched in several views.
[[nodiscard]] std::vector<AffineCorrespondence> match_asift(const AffineKeypoints& first,
                                                            const AffineKeypoints& second);

}  // namespace oneac
