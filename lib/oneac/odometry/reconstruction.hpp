#pragma once

// The one model of the scene, for tracking, adjustment, loops and export. The released `Map` and
// `KeyView` are copies that are made from it on request.

#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/depth_bias.hpp>
#include <oneac/odometry/map.hpp>

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <unordered_map>

namespace oneac::detail {

using OrbDescriptor = std::array<std::uint64_t, 4>;

/// A correction of calibrated points x: zoom (1 + radial |u|^2) u, where u = x - shift. With it
/// goes `Lens::readout`. The zoom and the shift move only in a copy that tests the camera.
using Intrinsics = Eigen::Matrix<double, 5, 1>;
enum IntrinsicsIndex : Eigen::Index { kRadial, kZoom, kShiftX, kShiftY, kReadout };

/// Where a keyframe sees a landmark. A long drive has millions, so it is kept in floats.
struct Observation {
  std::uint64_t landmark = 0;
  Eigen::Matrix<float, 2, 1, Eigen::DontAlign> point;   ///< Calibrated, as measured.
  Eigen::Matrix<float, 2, 2, Eigen::DontAlign> weight;  ///< As `TrackObservation::weight`.
  float inverse_depth = 0.0F;  ///< Per metre, as a second camera or a map has measured it.
  float depth_weight = 0.0F;   ///< One over its sigma, or 0 if it was not measured.

  explicit Observation(const TrackObservation& seen)
      : landmark(seen.track),
        point(seen.point.cast<float>()),
        weight(seen.weight().cast<float>()) {}

  [[nodiscard]] Point2 measured() const { return point.cast<double>(); }
  [[nodiscard]] bool has_depth() const { return depth_weight > 0.0F; }
};

/// A scene point by its ray and inverse depth in the keyframe that first saw it, its anchor. So it
/// may be at infinity, and it follows when the path is corrected. Its id is its track's.
struct Landmark {
  std::size_t anchor = 0;
  Eigen::Vector3d parameters = Eigen::Vector3d::Zero();  ///< x, y and 1 / depth.
  /// Of the inverse depth. A new landmark is taken to be about as far as the scene.
  double depth_sigma = 0.0;
  int observations = 0;                  ///< Depth needs two.
  int active_observations = 0;           ///< Those in keyframes that have not retired.
  std::shared_ptr<const Patch> patch{};  ///< As the anchor saw it, while an observation is active.
  int misses = 0;                        ///< How often in a row it was looked for and not found.
  std::size_t next_look = 0;             ///< The frame from which it may be looked for again.
  bool is_measured = false;              ///< An observation has come with a depth.

  /// Two observations give a depth, and a third or a measurement checks it.
  [[nodiscard]] bool has_checked_depth() const {
    return observations > (is_measured ? 1 : 2) && parameters.z() > 0.0;
  }
};

/// How the depths that were measured in a keyframe compare with those that the map expected.
struct DepthTally {
  int used = 0;
  int compared = 0;
  int contradicted = 0;        ///< Of those that were compared.
  bool confirms_unit = false;  ///< They agree with a unit that an earlier keyframe's gave.

  [[nodiscard]] bool agrees() const { return 2 * contradicted < compared; }
};

struct Keyframe {
  std::size_t frame = 0;
  Pose world_from_camera{};
  std::size_t map = 0;         ///< Keyframes that differ in it have other axes and units.
  double inverse_depth = 0.0;  ///< The median of what it sees. 0 if unknown.
  Velocity velocity = Velocity::Zero();
  std::vector<Observation> observations{};   ///< In the order of their landmarks.
  std::vector<OrbDescriptor> descriptors{};  ///< Of its place, if loops are to be closed.
  bool is_in_metres = false;                 ///< Measured depths have given it its unit.
  DepthTally depths{};

  /// Null if it does not see the landmark.
  [[nodiscard]] const Observation* find(std::uint64_t landmark) const;
};

/// The point in a camera's axes, times its inverse depth.
[[nodiscard]] inline Eigen::Vector3d seen_from(const Pose& world_from_camera,
                                               const Pose& world_from_anchor,
                                               const Eigen::Vector3d& parameters) {
  return world_from_camera.rotation.transpose() *
         (world_from_anchor.rotation * ray(parameters.head<2>()) +
          parameters.z() * (world_from_anchor.translation - world_from_camera.translation));
}

/// The inverse depth that best explains a second observation, and what was known before.
[[nodiscard]] double triangulated(const Pose& world_from_anchor, Eigen::Vector3d parameters,
                                  double depth_sigma, const Pose& world_from_camera,
                                  const Point2& point);

/// Two landmarks that one keyframe sees at one place.
struct Twin {
  std::size_t keyframe = 0;
  Observation kept;
  std::uint64_t other = 0;
};

/// What a frame's pose gains if its focal length is free too.
struct FoundZoom {
  float log_growth = 0.0F;  ///< 0 unless it is well beyond its noise.
  float cost_left = 1.0F;   ///< As a share.
};

/// Frames and keyframes are known by their indices here, which never change.
struct Reconstruction {
  /// Its pose is relative to a keyframe's, so that it follows when that moves.
  struct Frame {
    int number = 0;
    int intervals = 1;                      ///< As in `OdometryFrame`.
    std::optional<std::size_t> keyframe{};  ///< If there is none, it is relative to the world.
    Pose relative{};
    FoundZoom zoom{};  ///< Against the map as it was when the frame came.
  };

  double focal_px = 1.0;  ///< At the working scale.
  Intrinsics intrinsics = Intrinsics::Unit(kZoom);
  bool refines_lens = true;
  bool is_metric = false;        ///< The finished path is, by the road or by measured depths.
  double median_error_px = 0.0;  ///< In the last window that was adjusted.

  std::vector<Frame> frames{};
  std::vector<Keyframe> keyframes{};
  std::unordered_map<std::uint64_t, Landmark> landmarks{};
  /// Earlier keyframes have retired: tracking no longer uses them.
  std::size_t first_active = 0;
  /// Whether those keep their observations and landmarks, at about 50 kB each, or only their poses.
  bool keeps_retired = false;
  bool refines_readout = true;  ///< Without depths, tracking holds it at 0 until it has shown.

  // What befell the drive, by frame, as `OdometryOutput` describes it.
  std::vector<std::size_t> breaks{};
  std::vector<std::size_t> scale_breaks{};
  std::vector<std::size_t> guessed{};
  std::vector<std::array<std::size_t, 2>> recoveries{};
  std::vector<std::array<std::size_t, 2>> loops{};

  DepthBias depth_bias{};
  bool refines_depth_bias = false;  ///< For a rig. Maps are tested for `ray_share`.
  RayShare ray_share{};

  [[nodiscard]] Lens lens() const { return {intrinsics[kRadial], intrinsics[kReadout]}; }
  [[nodiscard]] std::size_t last_frame() const { return frames.size() - 1; }
  [[nodiscard]] std::size_t last_keyframe() const { return keyframes.size() - 1; }
  [[nodiscard]] int number_of(const Keyframe& keyframe) const {
    return frames[keyframe.frame].number;
  }

  [[nodiscard]] bool has_measured_depths() const;
  [[nodiscard]] Pose pose_of(std::size_t frame) const;
  [[nodiscard]] std::vector<Pose> trajectory() const;
  /// The mean turn from one frame to the next, from one to a later one.
  [[nodiscard]] double turn_rate_deg(std::size_t first, std::size_t last) const;
  /// It then follows the keyframe that it followed before, or the newest if it is new.
  void place(std::size_t frame, const Pose& world_from_camera);
  void add_frame(int number, int intervals);

  [[nodiscard]] const Pose& anchor_of(const Landmark& landmark) const {
    return keyframes[landmark.anchor].world_from_camera;
  }
  [[nodiscard]] Eigen::Vector3d seen_from(const Pose& pose, const Landmark& landmark) const {
    return detail::seen_from(pose, anchor_of(landmark), landmark.parameters);
  }
  /// Needs an inverse depth above 0.
  [[nodiscard]] Eigen::Vector3d position_of(const Landmark& landmark) const;
  /// In the keyframe's own axes. 0 unless it is checked.
  [[nodiscard]] double inverse_depth_in(const Keyframe& keyframe, const Observation& seen) const;
  /// Of those that are checked. Nothing if none is.
  [[nodiscard]] std::optional<double> median_depth(const Keyframe& keyframe) const;
  /// In whitened pixels, with a landmark that lies behind its anchor taken to infinity.
  [[nodiscard]] double error_px(const Keyframe& keyframe, const Observation& seen) const;
  /// Of the landmarks that these keyframes see, ascending.
  [[nodiscard]] std::vector<std::uint64_t> landmarks_in(std::span<const std::size_t> chosen) const;
  [[nodiscard]] std::vector<std::uint64_t> landmarks_from(std::size_t first_keyframe) const;

  /// Its frame must be the last but one or the last.
  void add_keyframe(Keyframe keyframe);
  /// Removes the newest keyframe, whose landmarks no other sees. Its frames stay where they are.
  void drop_keyframe();
  /// Retires the oldest keyframes, until so many are active.
  void retire_all_but(std::size_t count);

  /// Adds to the newest keyframe, in the order of the tracks. A new track becomes a landmark, and
  /// one seen for the second time is triangulated, unless its depth was measured.
  Landmark& observe(const TrackObservation& seen);
  /// Adds observations of existing landmarks to any keyframe, but for those that it has.
  void observe_again(std::size_t keyframe, std::span<const Observation> observations);
  /// Makes two landmarks one, for each pair of an observation of the one that stays and one of its
  /// twin beside it. The twin's other observations move by as much.
  void merge(std::span<const Twin> twins);
  /// Starts another map at this keyframe, which then shares no landmark with those before.
  void cut_at(std::size_t keyframe);
  /// Drops the newest keyframe's observations whose error is over the limit. Their landmarks go
  /// too, unless many keyframes have seen them. Gives their ids, ascending.
  std::vector<std::uint64_t> cull(double limit_px);

  /// Gives each keyframe from `first` on a new pose, and multiplies its unit by the scale. Its
  /// frames and the landmarks that it anchors go with it.
  void transform(std::size_t first, std::span<const Similarity> world_from_keyframes);

  /// A copy of the keyframes from `first` to before `end`, with the chosen landmarks and no frames.
  [[nodiscard]] Reconstruction part(
      std::size_t first, std::size_t end,
      const std::function<bool(std::uint64_t, const Landmark&)>& is_chosen) const;
  /// The same, with so many of the landmarks that about `most_observations` are left.
  [[nodiscard]] Reconstruction thinned(std::size_t first, std::size_t end,
                                       std::size_t most_observations) const;
};

}  // namespace oneac::detail
