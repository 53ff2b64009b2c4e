#pragma once

#include <oneac/frames/depth_source.hpp>

#include <array>

namespace oneac::detail {

/// A grid on a cylinder about a rig's baseline, at half the working scale. A row is an epipolar
/// plane, and a point at the distance r from the baseline b lies |b| / r radii further left for the
/// second camera. Unlike a plane, a cylinder also holds a fisheye's view.
///
/// It serves only to search. Patches are aligned in the frames themselves, which nothing resamples.
class Rectification {
 public:
  /// The rig's cameras and the sizes are those of the working scale.
  Rectification(const Rig& rig, const std::array<cv::Size, 2>& sizes);

  [[nodiscard]] const Rig& rig() const { return rig_; }
  /// In the grid's pixels.
  [[nodiscard]] double radius() const { return radius_; }

  /// A frame of the first camera (0) or the second (1) on the grid.
  [[nodiscard]] cv::Mat resampled(std::size_t side, const cv::Mat& grey) const;

  /// Of a calibrated point.
  [[nodiscard]] Point2 place_of(std::size_t side, const Point2& point) const;

  /// The pixel that shows a place on the grid. Nothing if that is behind the camera.
  [[nodiscard]] std::optional<MappedPoint> pixel_at(std::size_t side, const Point2& place) const;

 private:
  [[nodiscard]] const CameraModel& camera(std::size_t side) const {
    return side == 0 ? rig_.first : rig_.second;
  }
  [[nodiscard]] cv::Rect2d outline(std::size_t side, cv::Size size) const;

  Rig rig_;
  double radius_;
  /// From the cylinder's axes, in which x is the baseline.
  std::array<Eigen::Matrix3d, 2> camera_from_cylinder_;
  Point2 origin_ = Point2::Zero();
  std::array<std::array<cv::Mat, 2>, 2> maps_;  ///< For `cv::remap`.
};

}  // namespace oneac::detail
