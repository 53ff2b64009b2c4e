#pragma once

// What the tracks say of a frame, and how old landmarks become tracks again.

#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/map.hpp>
#include <oneac/odometry/tracks.hpp>

namespace oneac::detail {

/// The camera must be able to unproject every track.
[[nodiscard]] std::vector<TrackObservation> observations_of(std::span<const Track> tracks,
                                                            const CameraModel& camera);

/// The same for a keyframe at this pose, with the bias taken out that perspective gives an affine
/// fit. A patch's affinity and the poses fix its plane, and so how its far side shrinks.
[[nodiscard]] std::vector<TrackObservation> unbiased_observations(std::span<const Track> tracks,
                                                                  const Map& map, const Pose& pose,
                                                                  const CameraModel& camera);

/// Null if the keyframe does not see it.
[[nodiscard]] const TrackObservation* find_observation(const Keyframe& keyframe,
                                                       std::uint64_t track);

/// The median motion of the tracks since a keyframe that rotation leaves, in calibrated units.
[[nodiscard]] double parallax_since(const Keyframe& keyframe,
                                    std::span<const TrackObservation> observations,
                                    const Eigen::Matrix3d& world_from_camera);

/// The camera's rotation that alone explains that motion best.
[[nodiscard]] Eigen::Matrix3d turn_since(const Keyframe& keyframe,
                                         std::span<const TrackObservation> observations);

/// True if the tracks that went on from one frame to the next have not moved. Whatever else has,
/// such as a lorry that fills the view, is then not the scene.
[[nodiscard]] bool have_stayed(const Tracks& before, const Tracks& after);

/// True if a camera that stands at this keyframe has lost sight of a good part of its landmarks.
[[nodiscard]] inline bool is_partly_hidden(const Keyframe& keyframe, const Tracks& tracks) {
  return 4 * tracks.all().size() < 3 * keyframe.sightings.size();
}

/// Projects the landmarks that have no track into a frame, and aligns their patches there, starting
/// from the affinity that the poses predict. Gives those that are found, as tracks. A camera that
/// is still looks for all, at every frame: they need no depth, and were only hidden.
[[nodiscard]] std::vector<Track> find_again(Map& map, const Tracks& tracks, std::size_t index,
                                            const PatchImage& image, const Pose& pose,
                                            const Velocity& velocity, const CameraModel& camera,
                                            bool is_still);

}  // namespace oneac::detail
