#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/pose.hpp>

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <vector>

namespace oneac {

namespace detail {
struct Patch;
}

/// A turn and a move for each frame interval, in the camera's own axes.
using Velocity = Eigen::Matrix<double, 6, 1, Eigen::DontAlign>;

/// Where a frame sees a track, in calibrated coordinates.
struct TrackObservation {
  std::uint64_t track = 0;
  Point2 point = Point2::Zero();
  /// The lens's derivative there, so that an error counts as the stored pixels that it spans.
  Affinity through_lens = Affinity::Identity();
  Affinity whitening = Affinity::Identity();  ///< Of those pixels, as a `Track` has it.

  [[nodiscard]] Affinity weight() const { return whitening * through_lens; }
};
using Sighting = TrackObservation;

/// A scene point by its ray and inverse depth in a fixed frame, so that it may be at infinity.
struct Landmark {
  Pose world_from_anchor;
  Eigen::Vector3d parameters = Eigen::Vector3d::Zero();  ///< x, y and 1 / depth.
  int sightings = 0;  ///< Observations in keyframes. Depth needs two.
  /// Of the inverse depth. A new landmark is taken to be about as far as the scene.
  double depth_sigma = 0.0;
  std::shared_ptr<const detail::Patch> patch{};  ///< As the anchor saw it.
  int kept_observations = 0;                     ///< In the keyframes that the map still has.
  int misses = 0;             ///< How often in a row it was looked for and not found.
  std::size_t next_look = 0;  ///< The frame from which it may be looked for again.

  /// The point in a camera's axes, times the inverse depth.
  [[nodiscard]] Eigen::Vector3d seen_from(const Pose& world_from_camera) const {
    return world_from_camera.rotation.transpose() *
           (world_from_anchor.rotation * ray(parameters.head<2>()) +
            parameters.z() * (world_from_anchor.translation - world_from_camera.translation));
  }

  /// In calibrated units. Infinite behind the camera.
  [[nodiscard]] double error(const Pose& world_from_camera, const Point2& point,
                             const Affinity& through_lens = Affinity::Identity()) const {
    const Eigen::Vector3d seen = seen_from(world_from_camera);
    return seen.z() > 0.0 ? (through_lens * (seen.head<2>() / seen.z() - point)).norm() : INFINITY;
  }

  /// Sets the inverse depth that best explains a second observation, and what was known before.
  void triangulate(const Pose& world_from_camera, const Point2& point);
};

/// The radial distortion that rectification has left, in frames whose `CameraModel` has none.
///
/// KITTI's is about -0.015, a few pixels at the image's edge, and changes the map's scale by a
/// fifth in one sharp turn. Turns also reveal it, so bundle adjustment estimates it as the car
/// drives.
struct Lens {
  double radial = 0.0;
  /// A rolling shutter's delay in frame intervals, over as many rows as the focal length.
  double readout = 0.0;

  [[nodiscard]] double gain(const Point2& point) const {
    return 1.0 + radial * point.squaredNorm();
  }
  [[nodiscard]] Point2 corrected(const Point2& point) const { return gain(point) * point; }
};

struct Keyframe {
  std::size_t index = 0;  ///< Among the frames of the drive.
  Pose world_from_camera;
  std::vector<TrackObservation> sightings;
  std::size_t map = 0;         ///< Keyframes that differ in it have other axes and units.
  double inverse_depth = 0.0;  ///< The median of what it sees. 0 if unknown.
  Velocity velocity = Velocity::Zero();
};

/// The latest keyframes and what they see, as `Odometry::map` copies them from the reconstruction.
struct Map {
  Lens lens;
  bool refines_lens = true;
  std::deque<Keyframe> keyframes;
  std::map<std::uint64_t, Landmark> landmarks;
  double median_error_px = 0.0;  ///< In the last window that was adjusted.

  /// Adds to the newest keyframe, in the order of the tracks. A new track becomes a landmark, and
  /// one seen for the second time is triangulated.
  void add_observation(const TrackObservation& observation);
  void add_sighting(const Sighting& sighting) { add_observation(sighting); }

  /// The same, for a keyframe that stands where the one before did, and so gives nothing a depth.
  void add_sighting_on_the_spot(const Sighting& sighting);

  /// Drops the newest keyframe's observations whose error is over `limit`. Their landmarks go too,
  /// unless many keyframes have seen them. Gives their tracks, in order.
  std::vector<std::uint64_t> cull(double limit);

  void forget_all_but(std::size_t count);
  /// Removes a keyframe, and the landmarks that no other sees.
  void forget(const std::deque<Keyframe>::const_iterator& keyframe);
};

}  // namespace oneac
