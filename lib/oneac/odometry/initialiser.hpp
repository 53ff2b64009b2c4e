#pragma once

#include <oneac/odometry/tracker.hpp>

namespace oneac::detail {

/// Gives a map its first depths, from two views: its one keyframe, which is the newest, and the
/// first frame with enough parallax, or with measured depths.
class Initialiser {
 public:
  enum class Outcome {
    waiting,
    has_depth,    ///< The frame is to be the second keyframe.
    turned_away,  ///< The view has changed, with neither depth to lose nor a step to measure.
    moved_away,   ///< It has changed before any depth could be had, so the scale is lost.
    lost,
  };

  struct Result {
    Outcome outcome = Outcome::lost;
    Pose pose{};
  };

  /// `down` is the keyframe's.
  explicit Initialiser(std::optional<Eigen::Vector3d> down = {}) : down_(std::move(down)) {}

  /// Places the last frame for the time being. `predicted` is where it would be at `speed`.
  [[nodiscard]] Result add(Reconstruction& scene, const Tracker& tracker,
                           const OdometryFrame& frame, const Pose& predicted, double speed,
                           std::uint64_t seed);

  /// Once the second keyframe is in, places the frames between the two. One whose observations were
  /// not kept, or do not locate it, is interpolated between its neighbours and stays a guess.
  void finish(Reconstruction& scene);

 private:
  struct Waiting {
    std::size_t frame = 0;
    std::vector<TrackObservation> observations{};
  };

  [[nodiscard]] std::optional<Pose> motion_since(const Keyframe& first, const Tracker& tracker,
                                                 const OdometryFrame& frame,
                                                 std::uint64_t seed) const;
  [[nodiscard]] static std::optional<Pose> start_in_metres(Reconstruction& scene,
                                                           const Tracker& tracker, double speed,
                                                           std::uint64_t seed);
  void wait(Waiting frame);

  std::optional<Eigen::Vector3d> down_;
  double vertical_sigma_deg_ = 0.0;  ///< Since the keyframe.
  int clear_steps_ = 0;              ///< One may be a rolling shutter's doing.
  std::vector<Waiting> waiting_;
};

}  // namespace oneac::detail
