#pragma once

#include <oneac/odometry/odometry.hpp>
#include <oneac/odometry/places.hpp>

#include <opencv2/core.hpp>

#include <mutex>

namespace oneac::detail {

/// A keyframe's working image. Its descriptors are made when they are first asked for.
class KeyImage {
 public:
  explicit KeyImage(cv::Mat grey) : grey_(std::move(grey)) {}

  [[nodiscard]] AnalysedFrame analysed() const { return {grey_, {FeatureKind::tracked}}; }

  const std::vector<OrbDescriptor>& descriptors() {
    std::call_once(once_, [this] { descriptors_ = describe_place(grey_); });
    return descriptors_;
  }

 private:
  cv::Mat grey_;
  std::once_flag once_;
  std::vector<OrbDescriptor> descriptors_;
};

/// Keeps the images of the keyframes that are or may become `lost_views`, and looks for those in
/// each new keyframe. Call it after every frame, with that frame's image and the one before. They
/// and `camera` are reduced as odometry's are.
void relocalise(const cv::Mat& before, const cv::Mat& image, const CameraModel& camera,
                std::uint64_t seed, std::map<std::size_t, std::shared_ptr<KeyImage>>& key_images,
                Odometry& odometry);

}  // namespace oneac::detail
