#pragma once

#include <oneac/frames/image_header.hpp>
#include <oneac/geometry/camera_model.hpp>

#include <opencv2/core.hpp>

namespace oneac::detail {

/// What a pinhole of the same focal length sees of a camera's frames.
///
/// It is the largest rectangle that has no empty pixel and is centred on the principal point, which
/// some programs assume. A camera without a lens is only cropped, and so is centred to a quarter of
/// a pixel. Threads may share it.
class PinholeView {
 public:
  /// Throws `InputError` if the lens leaves no such rectangle.
  PinholeView(const CameraModel& source, ImageSize source_size);

  [[nodiscard]] const Camera& camera() const { return camera_; }
  [[nodiscard]] ImageSize size() const { return {area_.width, area_.height}; }
  /// False where that would have cost over half of the view.
  [[nodiscard]] bool is_centred() const { return is_centred_; }
  /// True if it leaves every frame as it is.
  [[nodiscard]] bool is_whole_frame() const { return sources_.empty() && size() == source_size_; }

  [[nodiscard]] cv::Mat of_picture(const cv::Mat& picture) const;
  /// 0 wherever a pixel that is 0 in `kept` contributes to the picture, and otherwise 255.
  [[nodiscard]] cv::Mat of_mask(const cv::Mat& kept) const;

 private:
  ImageSize source_size_;
  Camera camera_;
  cv::Rect area_;  ///< In the source, if it is only cropped.
  bool is_centred_ = true;
  cv::Mat_<cv::Vec2f> sources_;  ///< Of each pixel. Empty if it is only cropped.
};

}  // namespace oneac::detail
