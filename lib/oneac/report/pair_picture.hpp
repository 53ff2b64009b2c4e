#pragma once

#include <oneac/robust/estimator.hpp>

#include <opencv2/core.hpp>

#include <string>

namespace oneac {

/// Where each frame sees the other's camera, in its pixels. It may lie far outside the frame.
using Epipoles = std::array<std::optional<Point2>, 2>;

/// Of a second-from-first pose. A lens that cannot reach one leaves it as a pinhole would see it.
[[nodiscard]] Epipoles epipoles_of(const Pose& pose, const CameraModel& first,
                                   const CameraModel& second);

struct PairAnnotations {
  std::vector<std::string> lines{};  ///< Of text, above the frames.
  Epipoles estimated{};
  Epipoles truth{};
};

/// Two grey frames, one above the other, in colour. Each correspondence is a circle with a radius
/// in the first and its affine image in the second, with a line for its motion. Inliers are blue,
/// and outliers orange. Whatever their size, each frame fits 1280 by 640 pixels, and marks that
/// would cover each other are left out.
[[nodiscard]] cv::Mat draw_annotated_pair(const cv::Mat& first, const cv::Mat& second,
                                          std::span<const AffineCorrespondence> correspondences,
                                          const Estimate& estimate,
                                          const PairAnnotations& annotations);

/// The same with one line of text.
[[nodiscard]] cv::Mat draw_pair(const cv::Mat& first, const cv::Mat& second,
                                std::span<const AffineCorrespondence> correspondences,
                                const Estimate& estimate, const std::string& caption);

}  // namespace oneac
