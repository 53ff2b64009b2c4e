#pragma once

#include <oneac/geometry/camera.hpp>
#include <oneac/odometry/odometry.hpp>

namespace oneac {

/// What one pair says of the camera's height over the road.
struct RoadMeasurement {
  double step_over_height = 0.0;
  double weight = 0.0;  ///< 0 if the road was not seen.
  /// Where the near road is hidden: how many times further off than usual the nearest in view is.
  double remoteness = 1.0;
  bool is_level = true;                             ///< Whether the lane's points lay on one plane.
  Eigen::Vector3d down = Eigen::Vector3d::UnitY();  ///< In the earlier camera's axes.
  /// Where the near road is hidden: its points in those axes, in steps, each with its weight.
  std::vector<std::pair<Eigen::Vector3d, double>> remote_points{};
};

/// Each correspondence ahead of the car gives the height of a level plane through its point. Its
/// affinity tells whether the surface there is level, so kerbs, cars and walls have no say.
[[nodiscard]] RoadMeasurement measure_road(const OdometryFrame& frame, const CameraModel& camera);
[[nodiscard]] inline RoadMeasurement measure_road(const OdometryFrame& frame,
                                                  const Camera& camera) {
  return measure_road(frame, CameraModel(camera));
}

struct MetricPath {
  std::vector<Pose> world_from_camera{};  ///< Empty if the road was never seen.
  /// The share of the path along which measurements of the road agree with each other.
  double measured_share = 0.0;
};

/// Rescales each step of a trajectory to metres, by the road measurements around it.
/// `measurements[i]` is for the step into frame i. The step into a break or into one of the
/// `guessed` frames never counts as measured.
[[nodiscard]] MetricPath scale_by_road(const std::vector<Pose>& world_from_camera,
                                       std::span<const RoadMeasurement> measurements,
                                       std::span<const std::size_t> breaks, double camera_height_m,
                                       std::span<const std::size_t> guessed = {});

/// Its poses, however little of the road was seen. Nothing if that is none.
[[nodiscard]] std::optional<std::vector<Pose>> to_metres(
    const std::vector<Pose>& world_from_camera, std::span<const RoadMeasurement> measurements,
    std::span<const std::size_t> breaks, double camera_height_m);

}  // namespace oneac
