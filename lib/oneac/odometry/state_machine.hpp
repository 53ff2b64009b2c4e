#pragma once

#include <oneac/geometry/depth.hpp>
#include <oneac/odometry/initialiser.hpp>
#include <oneac/odometry/locating.hpp>
#include <oneac/odometry/relocalisation.hpp>

namespace oneac::detail {

/// Keyframe odometry. One affine correspondence per hypothesis starts a map and predicts
/// each pose; the landmarks then correct the pose, and bundle adjustment corrects the landmarks.
///
/// The world is the first camera's frame, and the unit is about one frame's step at the start, or
/// the metre if the frames come with depths.
class StateMachine {
 public:
  /// `camera` is at the working scale.
  StateMachine(const CameraModel& camera, std::uint64_t seed, bool describes_keyframes = false);

  /// Without its `grey` image, at the working scale, no lost map is looked for in the frame.
  void add(const OdometryFrame& frame, int number, const cv::Mat& grey = {});

  void keep_retired_keyframes() { scene_.keeps_retired = true; }
  [[nodiscard]] const Reconstruction& scene() const { return scene_; }
  [[nodiscard]] std::span<const Track> tracks() const { return tracker_.tracks(); }
  [[nodiscard]] bool is_lost() const { return state_ == State::lost; }
  [[nodiscard]] bool has_depth() const { return state_ != State::initialising && !is_lost(); }
  /// A map's first keyframe counts once it has a second.
  [[nodiscard]] std::size_t keyframe_count() const {
    return scene_.keyframes.size() - (has_depth() || scene_.keyframes.empty() ? 0 : 1);
  }

  [[nodiscard]] const Relocaliser& relocaliser() const { return relocaliser_; }
  /// Moves the present map into the axes and unit of the lost one that it has found.
  void rejoin(const Relocaliser::Found& found);

  /// Without a last keyframe that has no depth.
  [[nodiscard]] Reconstruction finish() &&;

 private:
  enum class State {
    initialising,  ///< The map has one keyframe, and waits for parallax.
    tracking,
    standing,  ///< The camera is where it was at the last keyframe.
    rotating,  ///< No landmark with a depth is in sight.
    lost,      ///< A new map starts at this frame.
  };

  void renew_tracks(const OdometryFrame& frame);
  [[nodiscard]] State advance(const OdometryFrame& frame);
  void enter(State next, const OdometryFrame& frame);
  void relocalise(const cv::Mat& grey);

  [[nodiscard]] State initialise(const OdometryFrame& frame);
  [[nodiscard]] State stand();
  [[nodiscard]] State track(const OdometryFrame& frame);

  [[nodiscard]] double last_speed() const;
  [[nodiscard]] bool is_at_keyframe() const;
  [[nodiscard]] Pose predict(const OdometryFrame& frame, double speed) const;
  [[nodiscard]] Located locate_from(const Pose& guess) const;
  [[nodiscard]] Located locate_by_tracks(const OdometryFrame& frame) const;
  [[nodiscard]] Located locate_with_old_landmarks(const Pose& guess);
  [[nodiscard]] bool is_trusted(const Located& found) const;
  [[nodiscard]] bool needs_keyframe(const Located& found, const OdometryFrame& frame) const;
  [[nodiscard]] State note_depth(const Located& found);
  void find_hidden_landmarks(const Pose& pose);
  void begin_map(const Pose& pose, const OdometryFrame& frame);
  void add_keyframe(std::size_t frame, const Pose& pose,
                    std::span<const TrackObservation> observations,
                    std::span<const MatchDepth> depths);

  std::uint64_t seed_;
  State state_ = State::initialising;
  Reconstruction scene_;
  Tracker tracker_;
  Initialiser initialiser_;
  Relocaliser relocaliser_;
  std::size_t map_start_ = 0;  ///< The present map's first keyframe.
  double speed_ = 1.0;         ///< The last step that was measured, for each frame interval.
};

}  // namespace oneac::detail
