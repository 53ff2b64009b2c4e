#pragma once

// What stays where it is in the image while the scene moves: a bonnet, a dashboard, a logo, a
// clock.

#include <opencv2/core.hpp>

#include <span>

namespace oneac::detail {

/// Fewer views than this agree by chance.
inline constexpr std::size_t kLeastViews = 8;

/// Those of the upright frames in which the scene differs from that in every other one that is
/// given back. A waiting car's frames so count as one.
[[nodiscard]] std::vector<cv::Mat> distinct_views(std::span<const cv::Mat> frames,
                                                  std::size_t most);

/// False if two or more upright frames, however similar, show that nothing is fixed.
[[nodiscard]] bool may_have_fixed_parts(std::span<const cv::Mat> frames);

/// 255 where upright views of different scenes show the same, and 0 elsewhere. They are in the
/// order of time.
[[nodiscard]] cv::Mat find_fixed_parts(std::span<const cv::Mat> views);

}  // namespace oneac::detail
