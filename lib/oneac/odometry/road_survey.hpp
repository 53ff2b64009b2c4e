#pragma once

#include <oneac/odometry/reconstruction.hpp>
#include <oneac/odometry/road.hpp>

namespace oneac::detail {

/// `measure_road` for a camera that is rolled against the road by this angle. The remoteness is
/// found from the frame's image, unless it is known.
[[nodiscard]] RoadMeasurement measure_rolled_road(const OdometryFrame& frame,
                                                  const CameraModel& camera, double roll_rad,
                                                  std::optional<double> known_remoteness);

/// The road of a whole drive. Frames wait in batches, until they have shown how the camera is
/// rolled, and how a rolling shutter has skewed them.
class RoadSurvey {
 public:
  /// `camera` is at the working scale.
  explicit RoadSurvey(const CameraModel& camera) : camera_(camera) {}

  /// The scene's last frame. `plain` is its measurement for a level camera with a global shutter.
  void add(const Reconstruction& scene, const OdometryFrame& frame, const RoadMeasurement& plain);

  /// One for each frame.
  [[nodiscard]] std::vector<RoadMeasurement> finish(const Reconstruction& scene) &&;

 private:
  void measure_waiting(const Reconstruction& scene);
  [[nodiscard]] RoadMeasurement measure(std::size_t waiting, double roll_deg) const;
  [[nodiscard]] double fit_roll_deg() const;

  CameraModel camera_;
  std::vector<RoadMeasurement> measured_;
  std::vector<std::pair<std::size_t, OdometryFrame>> waiting_;  ///< With their indices.
  std::optional<double> roll_deg_;
};

}  // namespace oneac::detail
