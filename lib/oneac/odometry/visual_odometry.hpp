#pragma once

#include <oneac/odometry/road.hpp>
#include <oneac/pipeline/pipeline.hpp>

#include <map>

namespace oneac {

class VisualOdometry;

namespace detail {
struct FinishedDrive;
[[nodiscard]] FinishedDrive finish(VisualOdometry odometry);
}  // namespace detail

struct OdometryOptions {
  FeatureSettings features{FeatureKind::tracked};
  std::optional<double> camera_height_m{};  ///< Over the road. Gives `result` in metres.
  /// The usual time between frames. With it their times, and not their numbers, say how long a step
  /// took.
  std::optional<double> frame_interval_s{};
  std::uint64_t seed = 0;
  bool keeps_views = false;  ///< For `OdometryOutput::views`. Memory then grows with the drive.
  /// By default frames are upright, nothing is masked, and the first good frame gives the softness.
  std::optional<Framing> framing{};
  cv::Mat mask{};  ///< Of the frames' size, and 0 where a pixel is left out. It wins over the
                   ///< framing's.
  bool describes_views = false;  ///< For `KeyView::descriptors`.
};

/// What is known of a frame besides its image. All of it is optional.
struct FrameInfo {
  std::optional<int> number{};  ///< It must rise. By default one more than the last, from 0.
  std::optional<double> time_s{};
  std::optional<Eigen::Vector3d> down{};  ///< Gravity in the camera's axes.
  /// How well `down` gives the change in roll and pitch since the frame before.
  std::optional<double> vertical_sigma_deg{};
  std::string name{};  ///< For messages.
};

enum class TrackingState {
  starting,  ///< The map has no depth yet. The rotation is measured, and the step's length is not.
  tracking,
  lost,     ///< The pose rests on an extrapolation, and a new map has started.
  skipped,  ///< The frame is blank or matches nothing. The pose is the last good frame's.
};

struct TrackedPose {
  /// In the first frame's axes and the map's own unit. Later frames may still correct it.
  Pose world_from_camera{};
  TrackingState state = TrackingState::starting;
};

/// Where the footage contradicts what odometry assumes, so that the path is likely to be wrong.
struct Suspicion {
  /// "focal_length", "zoom", "lens", "rolling_shutter", "dissolve", "depth" or "guessed".
  std::string kind{};
  std::array<int, 2> frames{};  ///< The first and the last.
  std::string message{};        ///< What was found, and what to do.
};

struct OdometryOutput {
  std::map<int, Pose> world_from_camera{};  ///< For every frame, in the first one's axes.
  bool is_metric = false;     ///< The road or depths were measured over most of the drive.
  std::vector<int> breaks{};  ///< The frames at which tracking was lost.
  /// Poses that were not measured: extrapolated without a map, or interpolated for a bad frame.
  std::vector<int> guessed{};
  std::size_t keyframes = 0;
  std::vector<std::string> faults{};
  PipelineStatistics pipeline{};
  std::vector<KeyView> views{};  ///< By frame number, in the poses' unit. Only on request.
  std::vector<std::array<int, 2>>
      loops{};  ///< The earlier and the later frame of each link that closed a loop.
  /// Where a turn on the spot left no depth in sight, and the unit is guessed from then on.
  std::vector<int> scale_breaks{};
  /// The frames at which a map was lost and then found again. Such a loss is no break.
  std::vector<std::array<int, 2>> recoveries{};
  std::string why_not_metric{};      ///< Although a camera height or depths were given.
  std::vector<Suspicion> suspect{};  ///< With any, the path is not metric.
};

/// Monocular odometry as a stream: push an image, and get a pose.
///
/// It holds a few dozen images and the last 200 keyframes' landmarks, however long it runs. The
/// same input gives the same result. Misuse throws `std::invalid_argument`, and a bad frame is
/// skipped.
class VisualOdometry {
 public:
  explicit VisualOdometry(const CameraModel& camera, const OdometryOptions& options = {});

  /// Takes an 8-bit grey or BGR image, and copies it. An empty one stands for a frame that was
  /// lost.
  TrackedPose push(const cv::Mat& image, const FrameInfo& info = {});

  /// Every pose so far, as corrected since, and with those of skipped frames interpolated.
  [[nodiscard]] OdometryOutput result() const;

  // `push` in two parts, for a caller that matches frames ahead on other threads.

  struct View {
    std::shared_ptr<const AnalysedFrame> image{};  ///< Null if there is a fault.
    FrameInfo info{};                              ///< With a number.
    std::string fault_message{};
    std::shared_ptr<const detail::FrameDepth> depth{};
  };

  struct Step {
    int from = 0;  ///< The earlier frame's number.
    OdometryFrame frame{};
    RoadMeasurement road{};
  };

  /// The motion that matches in stored pixels give. It may run on any thread, beside `push_view`.
  [[nodiscard]] Step relate(const View& from, const View& to,
                            std::vector<AffineCorrespondence> matches) const;

  /// The step is used if it comes from the last good frame, and is otherwise found here.
  TrackedPose push_view(View view, std::optional<Step> step = {});

 private:
  friend detail::FinishedDrive detail::finish(VisualOdometry odometry);
  struct Parts;

  void accept(const View& view, const Step& step);
  [[nodiscard]] TrackedPose report(int number);

  CameraModel camera_;
  OdometryOptions options_;
  Framing framing_;
  detail::Indirect<Parts> parts_;
};

}  // namespace oneac
