#pragma once

#include <cmath>

namespace oneac {

/// A pinhole camera without distortion, in pixels. The top-left pixel's centre is (0, 0).
struct Camera {
  double fx = 1.0;
  double fy = 1.0;
  double cx = 0.0;
  double cy = 0.0;

  bool operator==(const Camera&) const = default;
};

[[nodiscard]] inline bool is_valid(const Camera& camera) {
  return camera.fx > 0.0 && camera.fy > 0.0 &&
         std::isfinite(camera.fx + camera.fy + camera.cx + camera.cy);
}

}  // namespace oneac
