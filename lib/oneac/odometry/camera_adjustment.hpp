#pragma once

// Bundle adjustment of one map's keyframes, with the camera free.

#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

class CameraAdjustment {
 public:
  /// Works on a copy of the keyframes from `first` to before `end`.
  CameraAdjustment(const Reconstruction& scene, std::size_t first, std::size_t end);

  /// The principal point stays, but for each axis on which the first and the second half of the
  /// drive agree that it lies elsewhere.
  Intrinsics solve(bool may_shift);

  /// After `solve`. The noise's share comes from how much a focal length that is held off costs.
  /// What the model lacks shows in the difference between the solutions from the left and the right
  /// half of the image.
  [[nodiscard]] Intrinsics sigmas() const;

 private:
  /// Gives the cost. `sigma` is as in `Bundle`.
  double settle(Reconstruction& scene, const Intrinsics& sigma) const;

  Reconstruction scene_;
  Intrinsics sigma_{1.0, 1.0, 0.0, 0.0, 0.1};
  double loss_px_ = 0.0;
  double cost_ = 0.0;
  Intrinsics trade_off_ = Intrinsics::Zero();  ///< From the solution with everything free.
};

}  // namespace oneac::detail
