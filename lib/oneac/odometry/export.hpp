#pragma once

// What other programs can use of a reconstruction that has kept its retired keyframes.

#include <oneac/frames/image_header.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

/// The positions of the landmarks with a checked depth. Those that were always over ten times as
/// far as their keyframe's median are left out, since their depth is little more than a guess.
[[nodiscard]] std::vector<Eigen::Vector3d> point_cloud(const Reconstruction& scene);

/// Makes the scene that of a camera with a global shutter, and gives that camera. A pinhole gets
/// the radial distortion that the drive has shown, if that reaches a pixel. The poses stay, and the
/// landmarks are fitted to them.
[[nodiscard]] CameraModel fit_plain_camera(Reconstruction& scene, const CameraModel& camera,
                                           ImageSize size);

/// Of such a scene, keeps the observations that lie in this camera's image and fit well there, and
/// the landmarks to which those give parallax.
void keep_sound_landmarks(Reconstruction& scene, const CameraModel& camera, ImageSize size);

/// The keyframes that observe anything, in one group for each set of maps that shared landmarks
/// connect. Each group ascends, and the largest is the first.
[[nodiscard]] std::vector<std::vector<std::size_t>> connected_maps(const Reconstruction& scene);

/// In the camera's pixels, and infinite behind it. For a scene that it describes alone.
[[nodiscard]] double plain_error_px(const Reconstruction& scene, const CameraModel& camera,
                                    const Keyframe& keyframe, const Observation& seen);

}  // namespace oneac::detail
