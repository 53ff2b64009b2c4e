#pragma once

// Corners and optical flow, vectorised for the CPU found at run time.

#include <oneac/features/pixel_view.hpp>

namespace oneac::detail {

/// Grey levels, which can be read up to `kFlowMargin` pixels beyond each edge.
using FlowView = PixelView<const float>;
inline constexpr int kFlowMargin = 10;
inline constexpr int kFlowWindow = 8;

/// The lesser eigenvalue of the Sobel gradients' covariance over 3x3 pixels, in the units of
/// OpenCV's `cornerMinEigenVal`.
void corner_strengths(const FlowView& image, const PixelView<float>& strengths);

struct Flow {
  float x = 0.0F;
  float y = 0.0F;
  bool is_found = false;
};

/// Lucas-Kanade steps from a start, for the window about a pixel of `from`. The flow is not found
/// if the window is flat or leaves the image, and is then the start.
[[nodiscard]] Flow follow_window(const FlowView& from, const FlowView& to, int x, int y,
                                 Flow start);

}  // namespace oneac::detail
