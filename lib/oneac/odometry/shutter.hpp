#pragma once

// A rolling shutter, which exposes each row a little later than the one above it.

#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

/// How a rolling shutter has skewed one frame, as far as the camera's turning did it.
class Skew {
 public:
  Skew(const Reconstruction& scene, std::size_t frame);

  /// Where a global shutter would have seen a calibrated point.
  [[nodiscard]] MappedPoint undo(const Point2& point) const;

 private:
  double readout_;
  Velocity velocity_;
  Velocity acceleration_;
};

/// Takes those of the keyframes from `first` on from the frames around each.
void refresh_velocities(Reconstruction& scene, std::size_t first);

/// Now and then, as the map that began at `map_start` grows, tests whether another readout fits its
/// last keyframes clearly better. If so it takes that, and adjusts them again.
void fit_shutter(Reconstruction& scene, std::size_t map_start);

/// The model takes the camera to turn steadily during a frame. This is the RMS of how far the
/// keyframes' outer rows are skewed by the changes in that rate.
[[nodiscard]] double unsteady_skew_px(const Reconstruction& scene, std::size_t first,
                                      std::size_t end);

}  // namespace oneac::detail
