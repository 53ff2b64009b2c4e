#pragma once

#include <oneac/odometry/odometry.hpp>

#include <opencv2/core.hpp>

namespace oneac::detail {

/// A keyframe's image, and its descriptors once they are asked for.
class KeyImage;

/// Keeps the images of the keyframes that are or may become `lost_views`, and looks for those in
/// each new keyframe. Call it after every frame, with that frame's image and the one before. They
/// and `camera` are reduced as odometry's are.
void relocalise(const cv::Mat& before, const cv::Mat& image, const CameraModel& camera,
                std::uint64_t seed, std::map<std::size_t, std::shared_ptr<KeyImage>>& key_images,
                Odometry& odometry);

}  // namespace oneac::detail
