#pragma once

#include <oneac/robust/estimator.hpp>

#include <opencv2/core.hpp>

#include <string>

namespace oneac {

/// Two grey frames, one above the other, in colour. Each correspondence is a circle with a radius
/// in the first and its affine image in the second, with a line for its motion. Inliers are blue,
/// and outliers orange.
[[nodiscard]] cv::Mat draw_pair(const cv::Mat& first, const cv::Mat& second,
                                std::span<const AffineCorrespondence> correspondences,
                                const Estimate& estimate, const std::string& caption);

}  // namespace oneac
