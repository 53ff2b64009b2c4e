#pragma once

// A rolling shutter, which exposes each row a little later than the one above it.

#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

/// From the frames on both sides, as far as they are in its map and not past the last keyframe.
[[nodiscard]] std::optional<Velocity> velocity_at(const Reconstruction& scene, std::size_t frame);

/// A calibrated correspondence as a global shutter would have seen it, where only the turns count.
[[nodiscard]] AffineCorrespondence without_skew(const AffineCorrespondence& ac, double readout,
                                                const Velocity& first, const Velocity& second);

/// Of the keyframes from `first` on.
void refresh_velocities(Reconstruction& scene, std::size_t first);

/// Now and then, as the map that began at `map_start` grows, tests whether another readout fits its
/// last keyframes clearly better. If so it takes that, and adjusts them again.
void fit_shutter(Reconstruction& scene, std::size_t map_start);

/// The model takes the camera to turn steadily during a frame. This is the RMS of how far the
/// keyframes' outer rows are skewed by the changes in that rate.
[[nodiscard]] double unsteady_skew_px(const Reconstruction& scene, std::size_t first,
                                      std::size_t end);

}  // namespace oneac::detail
