#include <oneac/odometry/visual_odometry.hpp>

#include <oneac/features/mask.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/geometry/require.hpp>
#include <oneac/odometry/finished_drive.hpp>
#include <oneac/odometry/frame_filter.hpp>
#include <oneac/odometry/mapping.hpp>
#include <oneac/odometry/road_survey.hpp>
#include <oneac/odometry/self_check.hpp>
#include <oneac/pipeline/survey.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>
#include <utility>

namespace oneac {
namespace {

using detail::require;

bool is_positive(const std::optional<double>& value) {
  return !value || (*value > 0.0 && std::isfinite(*value));
}

/// Unless something is suspect, or too little of the road was measured, which it then says.
void make_metric(std::span<const RoadMeasurement> road, double camera_height_m,
                 detail::FinishedDrive& drive) {
  if (!drive.suspect.empty()) {
    drive.why_not_metric = detail::doubt_of_scale(drive.suspect);
    return;
  }
  detail::Reconstruction& scene = drive.scene;
  std::vector<std::size_t> new_units;
  std::ranges::merge(scene.breaks, scene.scale_breaks, std::back_inserter(new_units));
  const MetricPath metric =
      scale_by_road(scene.trajectory(), road, new_units, camera_height_m, scene.guessed);
  scene.is_metric = metric.measured_share > 0.5;
  if (scene.is_metric) {
    rescale_steps(scene, metric.world_from_camera);
  } else {
    drive.why_not_metric = fmt::format(
        "the road was measured along only {:.0f}% of it. That needs an upright camera that looks "
        "the way it travels, with the lane ahead in view and tracking unbroken",
        100.0 * metric.measured_share);
  }
}

}  // namespace

struct VisualOdometry::Parts {
  detail::FrameFilter filter;
  std::optional<detail::StateMachine> machine;  ///< The first good frame gives its working scale.
  std::optional<detail::SelfCheck> check;
  std::optional<detail::RoadSurvey> road;  ///< With a camera height.
  std::optional<int> last_number;
  std::size_t reported_frames = 0;  ///< Those up to the last pose that was given.
};

VisualOdometry::VisualOdometry(const CameraModel& camera, const OdometryOptions& options)
    : camera_(camera),
      options_(options),
      framing_(options.framing.value_or(Framing())),
      parts_(std::make_shared<Parts>()) {
  if (!options.mask.empty()) {
    require(options.mask.channels() == 1 && cv::countNonZero(options.mask) > 0,
            "a mask must have one channel, and must keep some pixels");
    framing_.mask = detail::Mask::from_picture(options.mask);
  }
  require(is_positive(options.camera_height_m) && is_positive(options.frame_interval_s),
          "camera_height_m and frame_interval_s must be positive and finite");
}

TrackedPose VisualOdometry::push(const cv::Mat& image, const FrameInfo& info) {
  require(image.empty() || image.type() == CV_8UC1 || image.type() == CV_8UC3,
          "odometry needs an 8-bit grey or BGR image");
  View view{.info = info};
  view.info.number = info.number.value_or(
      std::min(parts_->last_number.value_or(-1), std::numeric_limits<int>::max() - 1) + 1);
  view.info.name = info.name.empty() ? fmt::format("frame {}", *view.info.number) : info.name;
  if (image.empty()) {
    view.fault_message = view.info.name + ": there is no image";
    return push_view(std::move(view));
  }
  cv::Mat grey;
  if (image.channels() == 3) {
    cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
  } else {
    image.copyTo(grey);
  }
  const std::optional<View>& last_good = parts_->filter.last_good();
  if (!last_good && !options_.framing) {
    framing_.softness = detail::softness_of_images({&grey, 1}, framing_.mask.get());
  }
  const bool is_missized = last_good && grey.size() != last_good->image->stored_size();
  view.image = std::make_shared<const AnalysedFrame>(grey, options_.features,
                                                     is_missized ? Framing() : framing_);
  return push_view(std::move(view));
}

VisualOdometry::Step VisualOdometry::relate(const View& from, const View& to,
                                            std::vector<AffineCorrespondence> matches) const {
  constexpr double kMaxIntervals = 1e6;
  const int reduction = to.image->reduction();
  for (AffineCorrespondence& ac : matches) {
    ac.p1 /= reduction;
    ac.p2 /= reduction;
  }
  Step step{from.info.number.value(),
            {.image = std::make_shared<const PatchImage>(to.image->patches()),
             .correspondences = std::move(matches),
             .down = to.info.down,
             .intervals = to.info.number.value() - from.info.number.value(),
             .vertical_sigma_deg = to.info.vertical_sigma_deg,
             .quarter_turns = framing_.quarter_turns,
             .depth = to.depth}};
  OdometryFrame& frame = step.frame;
  EstimatorOptions options{
      .seed = derive_seed(options_.seed, static_cast<std::uint64_t>(step.from)),
      .quarter_turns = frame.quarter_turns};
  if (frame.vertical_sigma_deg) {
    options.vertical_sigma_deg = *frame.vertical_sigma_deg *= frame.intervals;
  }
  if (options_.frame_interval_s && from.info.time_s && to.info.time_s) {
    const double intervals = (*to.info.time_s - *from.info.time_s) / *options_.frame_interval_s;
    frame.intervals = static_cast<int>(std::lround(std::clamp(intervals, 1.0, kMaxIntervals)));
  }
  const auto vertical = from.info.down && frame.down
                            ? std::optional(Vertical(*from.info.down, *frame.down))
                            : std::nullopt;
  const CameraModel camera = camera_.reduced(reduction);
  frame.motion = estimate_relative_pose(frame.correspondences, camera, vertical, options);
  step.road = measure_road(frame, camera);
  return step;
}

TrackedPose VisualOdometry::push_view(View view, std::optional<Step> step) {
  const FrameInfo& info = view.info;
  require(info.number > parts_->last_number, "frame numbers must rise");
  require(!info.down || Vertical(*info.down, *info.down).is_valid(),
          "a down vector is zero or not finite");
  require(is_positive(info.vertical_sigma_deg) && std::isfinite(info.time_s.value_or(0.0)),
          "vertical_sigma_deg must be positive, and a time finite");
  const int number = info.number.value();
  parts_->last_number = number;
  const auto step_between = [&](const View& from, const View& to) {
    return step && step->from == from.info.number
               ? *std::exchange(step, std::nullopt)
               : relate(from, to, as_stored(match_frames(*from.image, *to.image)));
  };
  for (const auto& passed : parts_->filter.add(std::move(view), step_between)) {
    accept(passed.view, passed.step);
  }
  return report(number);
}

void VisualOdometry::accept(const View& view, const Step& step) {
  std::optional<detail::StateMachine>& machine = parts_->machine;
  if (!machine) {
    machine.emplace(camera_.reduced(view.image->reduction()), options_.seed,
                    options_.describes_views);
    parts_->check.emplace(camera_.pinhole().fx);
    if (options_.camera_height_m) {
      parts_->road.emplace(camera_.reduced(view.image->reduction()));
    }
    if (options_.keeps_views) {
      machine->keep_retired_keyframes();
    }
  }
  machine->add(step.frame, view.info.number.value(), view.image->image());
  parts_->check.value().add(*machine, view.image->image());
  if (parts_->road) {
    parts_->road->add(machine->scene(), step.frame, step.road);
  }
}

TrackedPose VisualOdometry::report(int number) {
  const std::optional<View>& last_good = parts_->filter.last_good();
  const bool is_good = last_good && last_good->info.number == number;
  const std::optional<detail::StateMachine>& machine = parts_->machine;
  if (!machine) {
    return {.state = is_good ? TrackingState::starting : TrackingState::skipped};
  }
  const detail::Reconstruction& scene = machine->scene();
  const Pose pose = scene.pose_of(scene.last_frame());
  if (!is_good) {
    return {pose, TrackingState::skipped};
  }
  // The break may be at a frame that waited in the filter.
  const std::size_t reported = std::exchange(parts_->reported_frames, scene.frames.size());
  if (machine->is_lost() || (!scene.breaks.empty() && scene.breaks.back() >= reported)) {
    return {pose, TrackingState::lost};
  }
  return {pose, machine->has_depth() ? TrackingState::tracking : TrackingState::starting};
}

OdometryOutput VisualOdometry::result() const {
  return output_of(detail::finish(*this), options_.keeps_views);
}

detail::FinishedDrive detail::finish(VisualOdometry odometry) {
  auto& parts = odometry.parts_;
  for (const auto& passed : parts->filter.flush()) {
    odometry.accept(passed.view, passed.step);
  }
  FinishedDrive drive{.skipped = parts->filter.skipped(), .faults = parts->filter.faults()};
  if (std::optional<StateMachine>& machine = parts->machine) {
    drive.scene = std::move(*machine).finish();
    drive.suspect = std::move(parts->check.value()).finish(drive.scene, drive.skipped);
    if (const std::optional<double> height_m = odometry.options_.camera_height_m) {
      make_metric(std::move(parts->road.value()).finish(drive.scene), *height_m, drive);
    }
  }
  return drive;
}

}  // namespace oneac
