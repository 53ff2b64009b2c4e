#pragma once

#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/key_view.hpp>

#include <span>

namespace oneac::detail {

struct Intrinsics {
  double focal_px = 0.0;
  double radial = 0.0;  ///< OpenCV's k1.
};

/// Bundle adjustment of one map's views, with the focal length and one radial coefficient free.
class CameraAdjustment {
 public:
  /// `camera` is the one that the views were made with. Its principal point stays.
  CameraAdjustment(std::span<const KeyView> views, const std::map<int, Pose>& world_from_camera,
                   const CameraModel& camera);

  Intrinsics solve();

  /// After `solve`. The noise's share comes from how much a focal length that is held off costs.
  /// What the model lacks, such as a principal point off the centre, shows in the difference
  /// between the solutions from the left and the right half of the image.
  [[nodiscard]] Intrinsics sigmas() const;

 private:
  enum class Half { both, left, right };

  struct Seen {
    std::size_t view = 0;
    std::size_t point = 0;
    Point2 pixel = Point2::Zero();  ///< From the principal point.
  };

  /// Gives the cost.
  double adjust(Half half, bool holds_focal);

  std::vector<Pose> poses_;
  std::vector<Eigen::Matrix<double, 6, 1>> steps_;
  std::vector<Landmark> points_;
  std::vector<Seen> seen_;
  std::array<double, 2> camera_{};
  double cost_ = 0.0;
};

}  // namespace oneac::detail
