#pragma once

#include <oneac/geometry/camera.hpp>
#include <oneac/odometry/odometry.hpp>

namespace oneac {

/// What one pair says of the camera's height over the road.
struct RoadMeasurement {
  double step_over_height = 0.0;
  double weight = 0.0;  ///< 0 if the road was not seen.
};

/// Each correspondence ahead of the car gives the height of a level plane through its point. Its
/// affinity tells whether the surface there is level, so kerbs, cars and walls have no say.
[[nodiscard]] RoadMeasurement measure_road(const OdometryFrame& frame, const CameraModel& camera);
[[nodiscard]] inline RoadMeasurement measure_road(const OdometryFrame& frame,
                                                  const Camera& camera) {
  return measure_road(frame, CameraModel(camera));
}

/// Rescales each step of a trajectory to metres, by the road measurements around it.
/// `measurements[i]` is for the step into frame i. Nothing if the road was never seen.
[[nodiscard]] std::optional<std::vector<Pose>> to_metres(
    const std::vector<Pose>& world_from_camera, std::span<const RoadMeasurement> measurements,
    std::span<const std::size_t> breaks, double camera_height_m);

}  // namespace oneac
