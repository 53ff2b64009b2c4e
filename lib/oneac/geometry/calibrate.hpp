#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/camera.hpp>

namespace oneac {

/// From pixels to calibrated coordinates. The affinity becomes F^-1 A F, with F = diag(fx, fy).
[[nodiscard]] inline AffineCorrespondence calibrate(const AffineCorrespondence& pixels,
                                                    const Camera& camera) {
  AffineCorrespondence ac = pixels;
  ac.p1 = {(pixels.p1.x() - camera.cx) / camera.fx, (pixels.p1.y() - camera.cy) / camera.fy};
  ac.p2 = {(pixels.p2.x() - camera.cx) / camera.fx, (pixels.p2.y() - camera.cy) / camera.fy};
  ac.affinity(0, 1) *= camera.fy / camera.fx;
  ac.affinity(1, 0) *= camera.fx / camera.fy;
  return ac;
}

/// The inverse of `calibrate`.
[[nodiscard]] inline AffineCorrespondence to_pixels(const AffineCorrespondence& calibrated,
                                                    const Camera& camera) {
  return calibrate(calibrated, {1.0 / camera.fx, 1.0 / camera.fy, -camera.cx / camera.fx,
                                -camera.cy / camera.fy});
}

}  // namespace oneac
