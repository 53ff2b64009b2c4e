#pragma once

// A drive as other programs describe a reconstruction: one camera with a global shutter, and points
// with their observations.

#include <oneac/odometry/visual_odometry.hpp>

namespace oneac::detail {

struct SparseModel {
  struct Observation {
    std::size_t point = 0;
    Point2 pixel = Point2::Zero();  ///< Stored pixels.
  };
  struct Image {
    int frame = 0;
    Pose world_from_camera{};
    std::vector<Observation> observations{};
  };
  struct Point {
    Eigen::Vector3d position = Eigen::Vector3d::Zero();
    double mean_error_px = 0.0;
  };

  CameraModel camera;
  std::vector<Image> images{};
  std::vector<Point> points{};
};

/// The keyframes keep the trajectory's poses, and the landmarks are fitted to those. A pinhole
/// camera gets the radial distortion that the drive has shown, if that reaches a pixel. Needs the
/// output's views.
[[nodiscard]] SparseModel sparse_model_of(const OdometryOutput& output, const CameraModel& camera,
                                          const FrameSource& frames);

}  // namespace oneac::detail
