#pragma once

// For programs that keep a `Map` of their own.

#include <oneac/odometry/map.hpp>

#include <optional>
#include <span>

namespace oneac {

/// Bundle adjustment of the newest `free_count` keyframes and the landmarks that they see. The
/// other keyframes, and always the oldest, stay fixed and hold the scale.
void adjust_window(Map& map, std::size_t free_count, double focal_px);

/// A frame's pose from the map's landmarks, starting at a guess. Nothing if too few agree on one.
[[nodiscard]] std::optional<Pose> locate(const Map& map,
                                         std::span<const TrackObservation> observations,
                                         const Pose& guess, double focal_px);

/// How far along `direction` the map puts a frame that has this rotation and would otherwise be at
/// `start`. Nothing if no landmark has the depth to tell.
[[nodiscard]] std::optional<double> step_length(const Map& map,
                                                std::span<const TrackObservation> observations,
                                                const Pose& start,
                                                const Eigen::Vector3d& direction);

}  // namespace oneac
