#pragma once

// Looks at a few frames of a sequence, to settle how all are matched.

#include <oneac/frames/frame_source.hpp>

#include <span>

namespace oneac::detail {

/// Adds the softness to `framing`, and if `finds_mask` is set a mask of what stays fixed. The
/// result depends on the whole source alone, and not on which frames are then used.
[[nodiscard]] Framing survey_framing(const FrameSource& source, Framing framing, bool finds_mask);

/// The softness of a few whole images, outside the mask if there is one.
[[nodiscard]] int softness_of_images(std::span<const cv::Mat> images, const Mask* mask);

}  // namespace oneac::detail
