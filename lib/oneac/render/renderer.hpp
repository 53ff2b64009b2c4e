#pragma once

#include <oneac/geometry/camera.hpp>
#include <oneac/render/street.hpp>
#include <oneac/render/texture.hpp>

#include <span>

namespace oneac {

/// Draws textured panels through an exact pinhole camera.
class Renderer {
 public:
  Renderer(const Camera& camera, cv::Size size) : camera_(camera), size_(size) {}

  /// An 8-bit grey frame, with four samples to a pixel and a little sensor noise from `seed`.
  [[nodiscard]] cv::Mat render(std::span<const Panel> panels, const Pose& world_from_camera,
                               std::uint64_t seed) const;

  /// In metres along the optical axis, at each pixel's centre. It is 0 in the sky.
  [[nodiscard]] cv::Mat_<float> depth_map(std::span<const Panel> panels,
                                          const Pose& world_from_camera) const;

 private:
  Camera camera_;
  cv::Size size_;
  Texture texture_{7};
};

}  // namespace oneac
