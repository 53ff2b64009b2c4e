#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <vector>

namespace oneac {

/// A repeating "dead leaves" pattern: overlapping patches of every size, which gives it the
/// statistics of a photograph, and corners at any distance.
class Texture {
 public:
  explicit Texture(std::uint64_t seed);

  /// The grey level at (x, y), averaged over about `footprint`. All three are in texels.
  [[nodiscard]] float sample(double x, double y, double footprint) const;

 private:
  [[nodiscard]] float sample_level(std::size_t level, double x, double y) const;

  std::vector<cv::Mat_<std::uint8_t>> levels_;
};

}  // namespace oneac
