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
/// predicts each pose; the map then corrects the pose, and bundle adjustment corrects the map.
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
  /// pose goes on, and the unit is guessed from the last speed.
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
  [[nodiscard]] bool is_lost() const { return is_lost_; }
  [[nodiscard]] bool has_depth() const { return map_.keyframes.size() > 1; }
  [[nodiscard]] const Map& map() const { return map_; }

  /// From now on keyframes are remembered, at about 20 kB each.
  void keep_views() { keeps_views_ = true; }
  /// Of every map that had depth. Empty without `keep_views`.
  [[nodiscard]] std::vector<KeyView> views() const;

  /// The last keyframes of the maps that were lost, oldest first, while they are worth looking for.
  [[nodiscard]] const std::deque<KeyView>& lost_views() const { return lost_views_; }
  /// Moves the present map into the axes and unit of a lost one, given where its newest keyframe
  /// stands as seen from one of `lost_views`, and that view's units in one of its own.
  void rejoin(const KeyView& lost, const Pose& lost_from_newest, double scale);

 private:
  /// A pose relative to a keyframe's, so that it follows when that is adjusted.
  struct Placement {
    std::size_t keyframe = 0;
    Pose relative{};
  };

  /// A frame from before the map had depth, to be located once it has.
  struct Waiting {
    std::size_t index = 0;
    std::vector<Sighting> sightings{};
    bool is_still = false;
  };

  [[nodiscard]] std::vector<Sighting> sightings() const;
  /// The median motion of the tracks since the newest keyframe that rotation leaves, in pixels.
  [[nodiscard]] double parallax_px(const Pose& pose) const;
  [[nodiscard]] Pose predict(const OdometryFrame& frame, double speed) const;

  void follow_tracks(const OdometryFrame& frame);
  void begin_map(const Pose& pose, const OdometryFrame& frame);
  void turn_on_the_spot(const Eigen::Matrix3d& rotation, const OdometryFrame& frame);
  void try_to_initialise(const OdometryFrame& frame);
  [[nodiscard]] bool continue_map(const OdometryFrame& frame);
  void place(std::size_t index, const Pose& pose, std::size_t keyframe);
  void add_keyframe(const Pose& pose, bool is_on_the_spot = false);
  void remember_lost_map();
  void bend_gap(std::size_t first, const Pose& correction, std::vector<Pose>& poses) const;
  /// Adds those of the map's keyframes that are older than its newest `but`.
  void add_views(std::size_t but, std::vector<KeyView>& views) const;

  CameraModel camera_;
  double focal_px_;
  std::uint64_t seed_;
  Tracks tracks_;
  Map map_;
  std::shared_ptr<const PatchImage> previous_image_;
  std::optional<Eigen::Vector3d> first_down_;
  double sigma_since_first_deg_ = 0.0;
  std::deque<Waiting> waiting_;
  std::vector<Placement> placements_;  ///< A keyframe's own is its pose in the world.
  std::vector<std::size_t> breaks_;
  std::vector<std::size_t> guessed_;
  std::size_t keyframe_count_ = 0;
  int last_intervals_ = 1;
  double speed_ = 1.0;
  bool is_lost_ = false;
  bool keeps_views_ = false;
  std::vector<KeyView> old_views_;
  std::size_t map_count_ = 0;
  std::vector<std::size_t> scale_breaks_;
  std::vector<std::array<std::size_t, 2>> recoveries_;
  std::deque<KeyView> lost_views_;
  std::size_t lost_at_ = 0;    ///< The frame at which the last map with a depth ended.
  std::size_t map_start_ = 0;  ///< The present map's first frame.
  std::size_t keyframes_at_loss_ = 0;
  int clear_steps_ = 0;  ///< In this map. One may be a rolling shutter's doing.
};

}  // namespace oneac
