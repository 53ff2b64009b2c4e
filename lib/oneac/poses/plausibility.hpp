#pragma once

// Signs that a pose file does not mean what it was read as. Nothing here changes a pose.

#include <oneac/poses/pose_file.hpp>

#include <span>

namespace oneac {

/// A motion between two frames, from a source other than the file in doubt. Its length is not used.
struct ObservedMotion {
  int first = 0;
  int second = 0;
  Pose first_from_second{};
};

/// Motions of a trajectory over spans long enough to stand out from its noise, or over `span`
/// poses.
[[nodiscard]] std::vector<ObservedMotion> motions_of(const std::map<int, Pose>& world_from_camera,
                                                     std::size_t span = 0);

/// How a pose file was read, and the option that would read it otherwise.
struct PoseOrigin {
  std::string name{};
  PoseFormat format{};
  std::optional<bool> assumed_w_first{};
  std::string option{};
  bool has_body = false;  ///< The camera's place on a body is known, and was not applied.
};

struct OtherConvention {
  std::string warning;  ///< Says which, and names the option.
  std::string remedy;   ///< That option and its words alone.
  double misfit = 0.0;  ///< That is left, from 0 for none to about 2.
  /// How far the camera then travels along its own z, from -1 to 1. If either of two files could be
  /// the odd one, it is that whose change leaves a camera that looks where it goes.
  double forwardness = 0.0;
};

/// A warning from `find_other_convention`, or else from `find_other_frames`.
[[nodiscard]] std::optional<std::string> doubt_poses(const std::map<int, Pose>& world_from_camera,
                                                     std::span<const ObservedMotion> motions,
                                                     const PoseOrigin& origin);

/// The convention under which the poses agree with the motions, if as read they do not. Poses that
/// are merely poor agree under none.
[[nodiscard]] std::optional<OtherConvention> find_other_convention(
    const std::map<int, Pose>& world_from_camera, std::span<const ObservedMotion> motions,
    const PoseOrigin& origin);

/// A warning if the turns of the motions fit the poses of other frames far better: earlier or later
/// ones, or every nth. Turns show this best, since neither drift nor scale changes them.
[[nodiscard]] std::optional<std::string> find_other_frames(
    const std::map<int, Pose>& world_from_camera, std::span<const ObservedMotion> motions,
    const std::string& name);

/// Warns of a step that is far from those around it, as when a GPS fix or a marker is lost.
[[nodiscard]] std::optional<std::string> find_jumps(const PoseFile& file);

}  // namespace oneac
