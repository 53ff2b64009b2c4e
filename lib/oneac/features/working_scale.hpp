#pragma once

// Patches, cells and limits are fixed in pixels, so frames are matched at the size at which a pixel
// is about the finest detail.

#include <opencv2/core.hpp>

#include <span>

namespace oneac::detail {

/// That many times smaller, which is a power of two or three times one. Its pixel (x, y) lies at
/// (reduction x, reduction y).
[[nodiscard]] cv::Mat reduce_image(const cv::Mat& grey, int reduction);

/// The most `Framing::softness` that leaves frames of this size enough pixels.
[[nodiscard]] int most_softness(cv::Size size);

/// `Framing::softness`, from a few frames that their size alone has already reduced. Pixels
/// count only where `kept` is not 0, unless that is empty.
[[nodiscard]] int softness_of(std::span<const cv::Mat> frames, const cv::Mat& kept = {});

/// A dark image with its brightness raised, since the limits on noise are set for a full range of
/// grey. Any other stays as it is.
[[nodiscard]] cv::Mat brightened(const cv::Mat& grey);

}  // namespace oneac::detail
