#pragma once

#include <oneac/frames/image_header.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/reconstruction.hpp>

#include <opencv2/core.hpp>

#include <filesystem>

namespace oneac::detail {

/// What a model says of a keyframe's image.
struct ModelImage {
  std::string name{};
  std::vector<cv::Vec3b> colours{};  ///< BGR, at each of its observations.
};

/// COLMAP's name for the simplest of its models that is this camera.
[[nodiscard]] std::string_view colmap_camera_name(const CameraModel& camera);

/// Writes cameras, images and points3D, each as text and in binary, with the same numbers. The
/// keyframes must be all that see their landmarks. `images` is indexed as the scene's keyframes
/// are.
void write_colmap_model(const Reconstruction& scene, std::span<const std::size_t> keyframes,
                        std::span<const ModelImage> images, const CameraModel& camera,
                        ImageSize size, const std::filesystem::path& folder);

}  // namespace oneac::detail
