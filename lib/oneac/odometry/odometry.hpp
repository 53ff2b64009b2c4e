#pragma once

#include <oneac/odometry/key_view.hpp>
#include <oneac/odometry/tracks.hpp>
#include <oneac/robust/estimator.hpp>

namespace oneac {

namespace detail {

class FrameDepth;

/// A value whose type a header need not define. A copy has a copy of it.
template <class T>
class Indirect {
 public:
  explicit Indirect(std::shared_ptr<T> value)
      : value_(std::move(value)), copy_([](const T& from) { return std::make_shared<T>(from); }) {}
  Indirect(const Indirect& other) : value_(other.copy_(*other.value_)), copy_(other.copy_) {}
  Indirect(Indirect&&) noexcept = default;
  Indirect& operator=(const Indirect& other) { return *this = Indirect(other); }
  Indirect& operator=(Indirect&&) noexcept = default;
  ~Indirect() = default;

  T* operator->() { return value_.get(); }
  const T* operator->() const { return value_.get(); }

 private:
  std::shared_ptr<T> value_;
  std::shared_ptr<T> (*copy_)(const T&);
};

}  // namespace detail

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
  std::shared_ptr<const detail::FrameDepth> depth{};
};

/// Monocular keyframe odometry, for a program that matches the frames itself. `VisualOdometry` does
/// the same from images. The world is the first camera's frame, and the unit is about one frame's
/// step at the start.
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
  [[nodiscard]] const std::vector<std::size_t>& breaks() const;
  /// The frames at which a turn on the spot took the last landmark with a depth out of sight. The
  /// pose goes on, and the unit is guessed from how far the scene was.
  [[nodiscard]] const std::vector<std::size_t>& scale_breaks() const;
  /// For each map that was found again, the frames at which it was lost and found.
  [[nodiscard]] const std::vector<std::array<std::size_t, 2>>& recoveries() const;
  /// The frames whose positions are extrapolated: while lost, and while a map has no depth yet.
  /// The latest may still be measured, and leave the list.
  [[nodiscard]] const std::vector<std::size_t>& guessed() const;
  [[nodiscard]] std::size_t keyframe_count() const;
  [[nodiscard]] std::size_t frame_count() const;
  [[nodiscard]] Pose pose_of(std::size_t index) const;
  [[nodiscard]] bool is_lost() const;
  [[nodiscard]] bool has_depth() const;
  /// A copy. Once it has been asked for, every frame takes some milliseconds to keep it up to date.
  [[nodiscard]] const Map& map() const;

  /// From now on keyframes are remembered, at about 50 kB each.
  void keep_views();
  /// Of every map that had depth. Empty without `keep_views`.
  [[nodiscard]] std::vector<KeyView> views() const;

  /// The last keyframes of the maps that were lost, oldest first, while they are worth looking for.
  [[nodiscard]] const std::deque<KeyView>& lost_views() const;
  /// Moves the present map into the axes and unit of a lost one, given where its newest keyframe
  /// stands as seen from one of `lost_views`, and that view's units in one of its own.
  void rejoin(const KeyView& lost, const Pose& lost_from_newest, double scale);

 private:
  struct Parts;
  detail::Indirect<Parts> parts_;
};

}  // namespace oneac
