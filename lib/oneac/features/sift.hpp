#pragma once

#include <oneac/features/descriptor_kernels.hpp>

#include <memory>

namespace oneac::detail {

struct SiftPoint {
  float x = 0.0F;
  float y = 0.0F;
  float sigma = 0.0F;      ///< Half of OpenCV's size.
  float angle_rad = 0.0F;  ///< From x towards y.
};

struct SiftFeatures {
  std::vector<SiftPoint> points;
  std::vector<std::uint8_t> descriptors;  ///< 128 bytes for each.
};

/// Lowe's SIFT (IJCV 2004) with OpenCV's default settings. It keeps its memory between images.
class Sift {
 public:
  /// Describes only the strongest `most_places` extrema.
  [[nodiscard]] SiftFeatures detect(const GreyView& grey, std::size_t most_places);

  [[nodiscard]] std::size_t held_bytes() const { return capacity_ * sizeof(std::int16_t); }

 private:
  std::vector<Octave> build_octaves(const GreyView& grey);

  std::unique_ptr<std::int16_t[]> memory_;
  std::size_t capacity_ = 0;
};

}  // namespace oneac::detail
