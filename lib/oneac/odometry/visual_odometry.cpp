#include <oneac/odometry/visual_odometry.hpp>

#include <oneac/features/mask.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/geometry/require.hpp>
#include <oneac/odometry/relocalisation.hpp>
#include <oneac/pipeline/survey.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

namespace oneac {
namespace {

using detail::require;

bool is_positive(const std::optional<double>& value) {
  return !value || (*value > 0.0 && std::isfinite(*value));
}

bool can_carry_tracks(const VisualOdometry::Step& step) {
  return step.frame.motion.has_rotation() && step.frame.motion.inliers.size() >= kLeastTracks;
}

/// Between the nearest poses on both sides, or at the nearest if there is only one.
Pose pose_among(const std::map<int, Pose>& poses, int number) {
  const auto after = poses.upper_bound(number);
  if (after == poses.begin() || after == poses.end()) {
    return after == poses.begin() ? after->second : poses.rbegin()->second;
  }
  const auto& [first, from] = *std::prev(after);
  return interpolate(from, after->second,
                     static_cast<double>(number - first) / (after->first - first));
}

/// Scales each view's depths as the step to its neighbour in the same map was scaled. The views'
/// frames are still indices.
void rescale_views(const std::vector<Pose>& before, const std::vector<Pose>& after,
                   std::vector<KeyView>& views) {
  for (std::size_t i = 0; i < views.size(); ++i) {
    const KeyView& other = views[i > 0 && views[i - 1].map == views[i].map ? i - 1 : i + 1];
    const auto step = [&](const std::vector<Pose>& poses) {
      return (poses[static_cast<std::size_t>(other.frame)].translation -
              poses[static_cast<std::size_t>(views[i].frame)].translation)
          .norm();
    };
    const double factor = step(after) / step(before);
    views[i].rescale(std::isnormal(factor) ? factor : 1.0);
  }
}

}  // namespace

VisualOdometry::VisualOdometry(const CameraModel& camera, const OdometryOptions& options)
    : camera_(camera), options_(options), framing_(options.framing.value_or(Framing())) {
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
      std::min(last_number_.value_or(-1), std::numeric_limits<int>::max() - 1) + 1);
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
  if (!odometry_ && !options_.framing) {
    framing_.softness = detail::softness_of_images({&grey, 1}, framing_.mask.get());
  }
  const bool is_missized = odometry_ && grey.size() != last_good_.image->stored_size();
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
             .quarter_turns = framing_.quarter_turns}};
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

VisualOdometry::Step VisualOdometry::step_between(const View& from, const View& to,
                                                  std::optional<Step>& given) const {
  if (given && given->from == from.info.number) {
    return *std::exchange(given, std::nullopt);
  }
  return relate(from, to, as_stored(match_frames(*from.image, *to.image)));
}

void VisualOdometry::start(const View& view) {
  odometry_.emplace(camera_.reduced(view.image->reduction()), options_.seed);
  if (options_.keeps_views) {
    odometry_->keep_views();
  }
  numbers_.clear();
  road_.clear();
  key_images_.clear();
  descriptors_.clear();
  accept(view, {.frame = {.image = std::make_shared<const PatchImage>(view.image->patches()),
                          .down = view.info.down}});
}

void VisualOdometry::accept(const View& view, const Step& step) {
  const std::size_t breaks = odometry_->breaks().size();
  odometry_->add(step.frame);
  has_new_break_ = has_new_break_ || odometry_->breaks().size() > breaks;
  detail::relocalise(last_good_.image ? last_good_.image->image() : cv::Mat(), view.image->image(),
                     camera_.reduced(view.image->reduction()), options_.seed, key_images_,
                     *odometry_);
  for (const auto& [index, image] : key_images_) {
    if (options_.describes_views && !descriptors_.contains(index)) {
      descriptors_.emplace(index, image->descriptors());
    }
  }
  numbers_.push_back(view.info.number.value());
  road_.push_back(step.road);
  last_good_ = view;
}

void VisualOdometry::skip(const View& view, const std::string& why) {
  skipped_.push_back(view.info.number.value());
  faults_.push_back(view.image ? fmt::format("{}: {}", view.info.name, why) : view.fault_message);
}

/// `view` does not match the last good frame either. If it matches the pending one, the scene has
/// changed; and if not, that one was bad, unless it gave at least a rotation.
void VisualOdometry::settle_pending(const View& view, std::optional<Step>& given) {
  const PendingView pending = *std::exchange(pending_, std::nullopt);
  given = step_between(pending.view, view, given);
  if (!given->frame.motion.has_rotation() && !pending.step.frame.motion.has_rotation()) {
    skip(pending.view, "the image matches neither of its neighbours");
  } else if (numbers_.size() == 1 && !pending.step.frame.motion.has_rotation()) {
    skip(last_good_, "the image does not match the next");
    start(pending.view);
  } else {
    accept(pending.view, pending.step);
  }
}

TrackedPose VisualOdometry::push_view(View view, std::optional<Step> step) {
  const FrameInfo& info = view.info;
  require(info.number > last_number_, "frame numbers must rise");
  require(!info.down || Vertical(*info.down, *info.down).is_valid(),
          "a down vector is zero or not finite");
  require(is_positive(info.vertical_sigma_deg) && std::isfinite(info.time_s.value_or(0.0)),
          "vertical_sigma_deg must be positive, and a time finite");
  last_number_ = info.number;
  const bool is_missized =
      view.image && odometry_ && view.image->stored_size() != last_good_.image->stored_size();
  if (!view.image || is_missized || is_blank(view.image->image())) {
    skip(view, is_missized ? "the image has another size than the first" : "the image is blank");
    return latest(true);
  }
  if (!odometry_) {
    start(view);
    return latest(false);
  }
  Step found = step_between(last_good_, view, step);
  if (pending_ && can_carry_tracks(found)) {
    skip(std::exchange(pending_, std::nullopt)->view, "the image does not match the one before");
  } else if (pending_) {
    settle_pending(view, step);
    found = step->from == last_good_.info.number ? *std::move(step) : std::move(found);
  }
  if (!can_carry_tracks(found)) {
    pending_ = {std::move(view), std::move(found)};
    return latest(true);
  }
  accept(view, found);
  TrackedPose pose = latest(false);
  if (std::exchange(has_new_break_, false)) {
    pose.state = TrackingState::lost;  // Perhaps at the frame that was pending.
  }
  return pose;
}

TrackedPose VisualOdometry::latest(bool is_skipped) const {
  if (!odometry_) {
    return {.state = TrackingState::skipped};
  }
  return {odometry_->pose_of(numbers_.size() - 1), is_skipped             ? TrackingState::skipped
                                                   : odometry_->is_lost() ? TrackingState::lost
                                                   : odometry_->has_depth()
                                                       ? TrackingState::tracking
                                                       : TrackingState::starting};
}

OdometryOutput VisualOdometry::result() const {
  if (pending_) {
    // With no later frame to tell, tracking counts as lost there.
    VisualOdometry settled = *this;
    settled.pending_.reset();
    settled.accept(pending_->view, pending_->step);
    return settled.result();
  }
  OdometryOutput output{.guessed = skipped_, .faults = faults_};
  if (!odometry_) {
    return output;
  }
  std::vector<Pose> poses = odometry_->trajectory();
  output.views = odometry_->views();
  std::vector<std::size_t> new_units;
  std::ranges::merge(odometry_->breaks(), odometry_->scale_breaks(), std::back_inserter(new_units));
  if (options_.camera_height_m) {
    MetricPath metric =
        scale_by_road(poses, road_, new_units, *options_.camera_height_m, odometry_->guessed());
    output.is_metric = metric.measured_share > 0.5;
    if (output.is_metric) {
      rescale_views(poses, metric.world_from_camera, output.views);
      poses = std::move(metric.world_from_camera);
    } else {
      output.why_not_metric = fmt::format(
          "the road was measured along only {:.0f}% of it. That needs an upright camera that looks "
          "the way it travels, with the lane ahead in view and tracking unbroken",
          100.0 * metric.measured_share);
    }
  }
  for (std::size_t i = 0; i < poses.size(); ++i) {
    output.world_from_camera.emplace(numbers_[i], poses[i]);
  }
  for (const int number : skipped_) {
    output.world_from_camera.emplace(number, pose_among(output.world_from_camera, number));
  }
  for (KeyView& view : output.views) {
    const auto index = static_cast<std::size_t>(view.frame);
    if (options_.describes_views) {
      view.descriptors = descriptors_.at(index);
    }
    view.frame = numbers_[index];
  }
  const auto number_of = [this](std::size_t index) { return numbers_[index]; };
  std::ranges::transform(odometry_->breaks(), std::back_inserter(output.breaks), number_of);
  std::ranges::transform(odometry_->guessed(), std::back_inserter(output.guessed), number_of);
  std::ranges::transform(odometry_->scale_breaks(), std::back_inserter(output.scale_breaks),
                         number_of);
  for (const auto& [lost, found] : odometry_->recoveries()) {
    output.recoveries.push_back({number_of(lost), number_of(found)});
  }
  std::ranges::sort(output.guessed);
  output.keyframes = odometry_->keyframe_count();
  return output;
}

}  // namespace oneac
