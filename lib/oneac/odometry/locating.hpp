#pragma once

// A frame's pose from the landmarks that it sees.

#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

struct Located {
  Pose pose{};
  std::size_t agreeing = 0;
  std::size_t with_depth = 0;  ///< Of those.
  std::size_t seen = 0;        ///< Of the landmarks.
};

/// Motion-only bundle adjustment. A landmark whose depth is in doubt counts only across its
/// epipolar line. `before` is the pose of the frame before, for a rolling shutter.
[[nodiscard]] Located adjust_pose(const Reconstruction& scene,
                                  std::span<const TrackObservation> observations, const Pose& guess,
                                  const std::optional<Pose>& before = {}, int intervals = 1);

/// Adjusts a pose that was found so once more, on some of the landmarks, with the focal length
/// free.
[[nodiscard]] FoundZoom test_zoom(const Reconstruction& scene,
                                  std::span<const TrackObservation> observations, Pose pose,
                                  const Velocity& velocity);

/// As `adjust_pose`, or nothing if too few landmarks agree on a pose.
[[nodiscard]] std::optional<Pose> locate(const Reconstruction& scene,
                                         std::span<const TrackObservation> observations,
                                         const Pose& guess);

/// How far along `direction` the landmarks put a frame that has this rotation and would otherwise
/// be at `start`. Nothing if none has the depth to tell.
[[nodiscard]] std::optional<double> step_length(const Reconstruction& scene,
                                                std::span<const TrackObservation> observations,
                                                const Pose& start,
                                                const Eigen::Vector3d& direction);

/// Places a frame, but where the one before is if it has hardly moved. A pose comes from the
/// landmarks and not from the last one, so a slow move adds up until it counts.
void place_or_hold(Reconstruction& scene, std::size_t frame, Pose pose);

}  // namespace oneac::detail
