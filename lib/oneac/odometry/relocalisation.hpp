#pragma once

#include <oneac/odometry/odometry.hpp>

#include <opencv2/core.hpp>

namespace oneac::detail {

/// Keeps the images of the keyframes that are or may become `lost_views`, and looks for those in
/// each new keyframe. Call it after every frame; `image` and `camera` are reduced as odometry's
/// are.
void relocalise(const cv::Mat& image, const CameraModel& camera, std::uint64_t seed,
                std::map<std::size_t, cv::Mat>& key_images, Odometry& odometry);

}  // namespace oneac::detail
