#pragma once

// The tracks: what they say of a frame, and how landmarks and tracks become each other.

#include <oneac/odometry/odometry.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

/// Follows the newest keyframe's landmarks from frame to frame.
class Tracker {
 public:
  explicit Tracker(const CameraModel& camera) : camera_(camera) {}

  [[nodiscard]] const CameraModel& camera() const { return camera_; }
  [[nodiscard]] std::span<const Track> tracks() const { return tracks_.all(); }
  [[nodiscard]] std::span<const Track> tracks_before() const { return before_.all(); }
  [[nodiscard]] const std::vector<TrackObservation>& observations() const { return observations_; }
  /// Of the last frame, and of the one before. Null if it has none.
  [[nodiscard]] const FrameDepth* depth() const { return depth_.get(); }
  [[nodiscard]] const FrameDepth* depth_before() const { return depth_before_.get(); }
  /// False if the last frame or the one before has no image.
  [[nodiscard]] bool has_images() const { return image_ && image_before_; }
  /// True if the tracks that went on into the last frame have not moved. Whatever else has, such as
  /// a lorry that fills the view, is then not the scene.
  [[nodiscard]] bool is_still() const { return is_still_; }
  /// True if a camera that stands at this keyframe has lost sight of a good part of its landmarks.
  [[nodiscard]] bool is_partly_hidden(const Keyframe& keyframe) const {
    return 4 * tracks().size() < 3 * keyframe.observations.size();
  }

  /// Carries the tracks into a new frame.
  void follow(const OdometryFrame& frame);

  /// Starts tracks, and their landmarks, in the frame before the last, which must show what the
  /// newest keyframe does. They start one frame late, since only now is it known which points can
  /// be followed.
  void start_tracks(const OdometryFrame& frame, Reconstruction& scene);

  /// Projects the landmarks that have no track into the last frame, and aligns their patches there,
  /// starting from the affinity that the poses predict. Those that are found become tracks. A
  /// camera that is still looks for all, at every frame: they need no depth, and were only hidden.
  void find_again(Reconstruction& scene, const Pose& pose, const Velocity& velocity);

  /// Ascending.
  void end_tracks(std::span<const std::uint64_t> ids);
  void end_all_tracks();

 private:
  void carry(Tracks& tracks, const OdometryFrame& frame) const;
  void add_tracks(std::span<const Track> tracks);

  CameraModel camera_;
  Tracks tracks_;
  std::vector<TrackObservation> observations_;  ///< Of those.
  Tracks before_;
  std::shared_ptr<const PatchImage> image_;
  std::shared_ptr<const PatchImage> image_before_;
  std::shared_ptr<const FrameDepth> depth_;
  std::shared_ptr<const FrameDepth> depth_before_;
  bool is_still_ = false;
};

/// The camera must be able to unproject every track.
[[nodiscard]] std::vector<TrackObservation> observations_of(std::span<const Track> tracks,
                                                            const CameraModel& camera);

/// The same for a keyframe at this pose, with the bias taken out that perspective gives an affine
/// fit. A patch's affinity and the poses fix its plane, and so how its far side shrinks.
[[nodiscard]] std::vector<TrackObservation> unbiased_observations(std::span<const Track> tracks,
                                                                  const Reconstruction& scene,
                                                                  const Pose& pose,
                                                                  const CameraModel& camera);

/// The median motion of the tracks since a keyframe that rotation leaves, in calibrated units.
[[nodiscard]] double parallax_since(const Keyframe& keyframe,
                                    std::span<const TrackObservation> observations,
                                    const Eigen::Matrix3d& world_from_camera);

/// The camera's rotation that alone explains that motion best.
[[nodiscard]] Eigen::Matrix3d turn_since(const Keyframe& keyframe,
                                         std::span<const TrackObservation> observations);

}  // namespace oneac::detail
