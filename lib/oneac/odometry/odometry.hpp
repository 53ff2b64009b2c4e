#pragma once

#include <oneac/odometry/key_view.hpp>
#include <oneac/odometry/tracks.hpp>
#include <oneac/robust/estimator.hpp>

namespace oneac {

/// With fewer tracks than this, tracking is lost.
inline constexpr std::size_t kLeastTracks = 20;

/// A frame, and how it relates to the one before.
struct OdometryFrame {
  std::shared_ptr<const PatchImage> image{};  ///< Null if it could not be read.
  std::vector<AffineCorrespondence> correspondences{};
  Estimate motion{};  ///< From those correspondences.
  std::optional<Eigen::Vector3d> down{};
  int intervals = 1;  ///< The camera's frames since the one before: more than 1 after a gap.
  /// Of the change in `down` since the frame before. By default the estimator's.
  std::optional<double> vertical_sigma_deg{};
  int quarter_turns = 0;  ///< Clockwise, that would make the image upright.
};

/// Monocular keyframe odometry. One affine correspondence per hypothesis starts the map and
/// predicts each pose; the map then corrects the pose, and bundle adjustment corrects the map. Its
/// landmarks are looked for again when they come back into view.
///
/// `VisualOdometry` feeds it from images. The world is the first camera's frame, and the unit is
/// about one frame's step at the start.
class Odometry {
 public:
  explicit Odometry(const CameraModel& camera, std::uint64_t seed = 0);
  explicit Odometry(const Camera& camera, std::uint64_t seed = 0)
      : Odometry(CameraModel(camera), seed) {}

  void add(const OdometryFrame& frame);

  /// World-from-camera for every frame so far. The latest may still change.
  [[nodiscard]] std::vector<Pose> trajectory() const;

  /// The frames at which tracking was lost. After each, the map starts again at the last speed.
  /// `rejoin` takes one off the list.
  [[nodiscard]] const std::vector<std::size_t>& breaks() const { return breaks_; }
  /// The frames at which a turn on the spot took the last landmark with a depth out of sight. The
  /// pose goes on, and the unit is guessed from how far the scene was.
  [[nodiscard]] const std::vector<std::size_t>& scale_breaks() const { return scale_breaks_; }
  /// For each map that was found again, the frames at which it was lost and found.
  [[nodiscard]] const std::vector<std::array<std::size_t, 2>>& recoveries() const {
    return recoveries_;
  }
  /// The frames whose positions are extrapolated: while lost, and while a map has no depth yet.
  /// The latest may still be measured, and leave the list.
  [[nodiscard]] const std::vector<std::size_t>& guessed() const { return guessed_; }
  [[nodiscard]] std::size_t keyframe_count() const { return keyframe_count_; }
  [[nodiscard]] std::size_t frame_count() const { return placements_.size(); }
  [[nodiscard]] Pose pose_of(std::size_t index) const;
  [[nodiscard]] bool is_lost() const { return state_ == State::lost; }
  [[nodiscard]] bool has_depth() const {
    return state_ != State::initialising && state_ != State::lost;
  }
  [[nodiscard]] const Map& map() const { return map_; }

  /// From now on keyframes are remembered, at about 30 kB each.
  void keep_views() { keeps_views_ = true; }
  /// Of every map that had depth. Empty without `keep_views`.
  [[nodiscard]] std::vector<KeyView> views() const;

  /// The last keyframes of the maps that were lost, oldest first, while they are worth looking for.
  [[nodiscard]] const std::deque<KeyView>& lost_views() const { return lost_views_; }
  /// Moves the present map into the axes and unit of a lost one, given where its newest keyframe
  /// stands as seen from one of `lost_views`, and that view's units in one of its own.
  void rejoin(const KeyView& lost, const Pose& lost_from_newest, double scale);

 private:
  enum class State {
    initialising,  ///< The map has one keyframe, and waits for parallax.
    tracking,
    standing,  ///< The camera is where it was at the last keyframe.
    rotating,  ///< No landmark with a depth is in sight.
    lost,      ///< A new map starts at this frame.
  };

  /// A pose relative to a keyframe's, so that it follows when that is adjusted.
  struct Placement {
    std::size_t keyframe = 0;
    Pose relative{};
  };

  /// What is kept while a map has no depth.
  struct Start {
    /// A frame to be located once it has.
    struct Waiting {
      std::size_t index = 0;
      std::vector<TrackObservation> observations{};
    };

    std::optional<Eigen::Vector3d> down{};  ///< At the keyframe.
    double vertical_sigma_deg = 0.0;        ///< Since then.
    int clear_steps = 0;                    ///< One may be a rolling shutter's doing.
    std::vector<Waiting> waiting{};
  };

  // In odometry.cpp.
  [[nodiscard]] bool follow_tracks(const OdometryFrame& frame);
  void start_tracks(const OdometryFrame& frame, bool is_still, Tracks before);
  [[nodiscard]] bool is_at_keyframe() const;
  [[nodiscard]] State stand(const OdometryFrame& frame);
  [[nodiscard]] Pose predict(const OdometryFrame& frame, double speed) const;
  [[nodiscard]] State track(const OdometryFrame& frame, bool is_still);
  [[nodiscard]] State note_depth(bool is_in_sight);
  void place(std::size_t index, const Pose& pose, std::size_t keyframe);
  [[nodiscard]] Pose held_if_still(std::size_t index, Pose pose) const;

  // In mapping.cpp.
  void add_keyframe(std::size_t index, const Pose& pose,
                    std::span<const TrackObservation> observations);
  void add_landmarks(std::span<const Track> tracks);

  // In initialiser.cpp.
  void begin_map(const Pose& pose, const OdometryFrame& frame);
  [[nodiscard]] State initialise(const OdometryFrame& frame, bool is_still);
  [[nodiscard]] bool find_depth(const OdometryFrame& frame,
                                std::span<const TrackObservation> observations);
  void locate_waiting();

  // In recovery.cpp.
  void remember_lost_map();
  void bend_gap(std::size_t first, const Pose& correction, std::vector<Pose>& poses) const;

  CameraModel camera_;
  double focal_px_;
  std::uint64_t seed_;
  State state_ = State::initialising;
  Start start_;
  Tracks tracks_;
  Map map_;
  std::shared_ptr<const PatchImage> previous_image_;
  int last_intervals_ = 1;
  double speed_ = 1.0;

  std::vector<Placement> placements_;  ///< A keyframe's own is its pose in the world.
  std::vector<std::size_t> breaks_;
  std::vector<std::size_t> scale_breaks_;
  std::vector<std::size_t> guessed_;
  std::vector<std::array<std::size_t, 2>> recoveries_;
  std::size_t keyframe_count_ = 0;
  bool keeps_views_ = false;
  std::vector<KeyView> old_views_;

  std::deque<KeyView> lost_views_;
  std::size_t lost_at_ = 0;    ///< The frame at which the last map with a depth ended.
  std::size_t map_start_ = 0;  ///< The present map's first frame.
  std::size_t keyframes_at_loss_ = 0;
};

}  // namespace oneac
