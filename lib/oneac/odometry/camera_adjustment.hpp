#pragma once

// Bundle adjustment of one map's views, with the camera free.

#include <oneac/odometry/drive_bundle.hpp>

namespace oneac::detail {

class CameraAdjustment {
 public:
  CameraAdjustment(std::span<const KeyView> views, const std::map<int, Pose>& world_from_camera,
                   double focal_px);

  /// The principal point stays, but for each axis on which the first and the second half of the
  /// drive agree that it lies elsewhere.
  Intrinsics solve(bool may_shift);

  /// After `solve`. The noise's share comes from how much a focal length that is held off costs.
  /// What the model lacks shows in the difference between the solutions from the left and the right
  /// half of the image.
  [[nodiscard]] Intrinsics sigmas() const;

 private:
  [[nodiscard]] double settle(Bundle& bundle) const;

  DriveBundle drive_;
  double loss_px_;
  double cost_ = 0.0;
  Intrinsics trade_off_ = Intrinsics::Zero();  ///< From the solution with everything free.
};

}  // namespace oneac::detail
