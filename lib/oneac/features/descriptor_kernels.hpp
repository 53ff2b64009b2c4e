#pragma once

// SIFT's orientations and descriptors, with one keypoint in each lane of a vector.
//
// A keypoint's layer is blurred by its scale, so samples about one scale apart hold all there is.
// Each keypoint is resampled on a fixed grid in its own frame, where every weight is a constant.

#include <oneac/features/scale_space_kernels.hpp>

namespace oneac::detail {

/// In the pixels of an octave, whose layers lie in one array.
struct OctavePoint {
  float x = 0.0F;
  float y = 0.0F;
  float sigma = 0.0F;
  float angle_rad = 0.0F;  ///< From x towards y.
  int scale = 0;           ///< Its layer.
};

/// Each point once for every peak of its histogram of gradients that reaches 0.8 of the highest.
[[nodiscard]] std::vector<OctavePoint> orient_points(const Octave& octave,
                                                     std::span<const OctavePoint> points);

/// Writes 128 bytes for each point, in OpenCV's order and with its norm of 512.
void describe_points(const Octave& octave, std::span<const OctavePoint> points,
                     std::uint8_t* descriptors);

}  // namespace oneac::detail
