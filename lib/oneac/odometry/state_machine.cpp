#include <oneac/odometry/state_machine.hpp>

#include <oneac/geometry/random.hpp>
#include <oneac/geometry/require.hpp>
#include <oneac/odometry/depths.hpp>
#include <oneac/odometry/mapping.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

namespace oneac::detail {

StateMachine::StateMachine(const CameraModel& camera, std::uint64_t seed, bool describes_keyframes)
    : seed_(seed),
      scene_{.focal_px = camera.pinhole().fx,
             .refines_lens = camera.is_pinhole(),
             .refines_readout = false},
      tracker_(camera),
      relocaliser_(describes_keyframes) {}

void StateMachine::add(const OdometryFrame& frame, int number, const cv::Mat& grey) {
  require(frame.intervals >= 1, "a frame must be at least one interval after the one before");
  scene_.add_frame(number, frame.intervals);
  if (frame.depth) {
    scene_.refines_depth_bias = frame.depth->is_from_rig();
  }
  tracker_.follow(frame);
  if (scene_.keyframes.empty()) {
    begin_map({}, frame);
  } else {
    renew_tracks(frame);
    enter(advance(frame), frame);
  }
  relocalise(grey);
}

void StateMachine::renew_tracks(const OdometryFrame& frame) {
  if (!tracker_.has_images()) {
    return;
  }
  const std::size_t before = scene_.last_frame() - 1;
  const bool is_standing = state_ == State::standing;
  // If most tracks end here, the frame before is the last that can tie them to new ones.
  if (has_depth() && !is_standing && scene_.keyframes.back().frame != before &&
      2 * tracker_.tracks().size() < tracker_.tracks_before().size()) {
    const Pose pose = scene_.pose_of(before);
    add_keyframe(before, pose,
                 unbiased_observations(tracker_.tracks_before(), scene_, pose, tracker_.camera()),
                 measure_depths(tracker_.depth_before(), tracker_.tracks_before()));
  }
  if (scene_.keyframes.back().frame == before ||
      (is_standing && tracker_.is_partly_hidden(scene_.keyframes.back()))) {
    tracker_.start_tracks(frame, scene_);
  }
}

StateMachine::State StateMachine::advance(const OdometryFrame& frame) {
  switch (state_) {
    case State::initialising:
    case State::lost:
      return initialise(frame);
    case State::tracking:
    case State::standing:
      return is_at_keyframe() ? stand() : track(frame);
    case State::rotating:
      break;
  }
  return track(frame);
}

void StateMachine::enter(State next, const OdometryFrame& frame) {
  const std::size_t index = scene_.last_frame();
  if (next == State::lost) {
    if (!is_lost()) {
      scene_.breaks.push_back(index);
    }
    scene_.guessed.push_back(index);
    begin_map(predict(frame, speed_), frame);
  } else if (next == State::tracking && frame.motion.has_translation() && !tracker_.is_still()) {
    speed_ = last_speed();
  }
  state_ = next;
}

void StateMachine::relocalise(const cv::Mat& grey) {
  relocaliser_.add(grey, scene_);
  if (const auto found =
          relocaliser_.search(scene_, tracker_.camera(), derive_seed(seed_, scene_.last_frame()))) {
    rejoin(*found);
  }
}

void StateMachine::rejoin(const Relocaliser::Found& found) {
  speed_ *= found.lost_from_newest.scale;
  if (relocaliser_.join(found, map_start_, scene_) && has_depth()) {
    state_ = State::tracking;
  }
}

Reconstruction StateMachine::finish() && {
  if (keyframe_count() < scene_.keyframes.size()) {
    scene_.drop_keyframe();
  }
  return std::move(scene_);
}

StateMachine::State StateMachine::initialise(const OdometryFrame& frame) {
  using Outcome = Initialiser::Outcome;
  if (tracker_.is_still()) {
    find_hidden_landmarks(scene_.pose_of(scene_.last_frame() - 1));
  }
  const auto [outcome, pose] =
      initialiser_.add(scene_, tracker_, frame, predict(frame, speed_), speed_, seed_);
  switch (outcome) {
    case Outcome::lost:
      return State::lost;
    case Outcome::has_depth:
      add_keyframe(scene_.last_frame(), pose, tracker_.observations(),
                   measure_depths(tracker_.depth(), tracker_.tracks()));
      initialiser_.finish(scene_);
      if (scene_.keyframes.back().is_in_metres) {
        speed_ = std::max(last_speed(), tuning::kLeastSpeedM);
      }
      return State::tracking;
    case Outcome::moved_away:
      scene_.breaks.push_back(scene_.last_frame());
      [[fallthrough]];
    case Outcome::turned_away:
      begin_map(pose, frame);
      break;
    case Outcome::waiting:
      break;
  }
  return State::initialising;
}

/// Such a frame adds no geometry, and so is no keyframe however much of its view is hidden. The
/// little that is left in sight would let an adjustment move it.
StateMachine::State StateMachine::stand() {
  const Keyframe& keyframe = scene_.keyframes.back();
  find_hidden_landmarks(keyframe.world_from_camera);
  scene_.place(scene_.last_frame(), {turn_since(keyframe, tracker_.observations()),
                                     keyframe.world_from_camera.translation});
  return State::standing;
}

StateMachine::State StateMachine::track(const OdometryFrame& frame) {
  const std::size_t index = scene_.last_frame();
  Located found = locate_by_tracks(frame);
  if (frame.image && (needs_keyframe(found, frame) || state_ == State::rotating)) {
    found = locate_with_old_landmarks(is_trusted(found) ? found.pose : predict(frame, speed_));
  }
  if (!is_trusted(found)) {
    return State::lost;
  }
  scene_.frames.back().zoom =
      test_zoom(scene_, tracker_.observations(), found.pose,
                velocity_between(scene_.pose_of(index - 1), found.pose, frame.intervals));
  const State next = note_depth(found);
  if (needs_keyframe(found, frame)) {
    add_keyframe(index, found.pose,
                 unbiased_observations(tracker_.tracks(), scene_, found.pose, tracker_.camera()),
                 measure_depths(tracker_.depth(), tracker_.tracks()));
  } else {
    place_or_hold(scene_, index, found.pose);
  }
  return next;
}

double StateMachine::last_speed() const {
  const std::size_t index = scene_.last_frame();
  return (scene_.pose_of(index).translation - scene_.pose_of(index - 1).translation).norm() /
         scene_.frames.back().intervals;
}

bool StateMachine::is_at_keyframe() const {
  const Keyframe& keyframe = scene_.keyframes.back();
  // In a long wait the light changes, and the keyframe would gather landmarks without end.
  return tracker_.is_still() && keyframe.observations.size() < 2 * tuning::kMostTracks &&
         scene_.focal_px * parallax_since(keyframe, tracker_.observations(),
                                          keyframe.world_from_camera.rotation) <
             tuning::kStayedPx;
}

Pose StateMachine::predict(const OdometryFrame& frame, double speed) const {
  const Estimate& motion = frame.motion;
  const std::size_t before = scene_.last_frame() - 1;
  Pose pose = scene_.pose_of(before);
  if (motion.has_rotation()) {
    pose = pose *
           inverse(Pose{motion.pose.rotation, speed * frame.intervals * motion.pose.translation});
  } else if (before > 0) {
    // With nothing to go by, the car rolls on as it did, without turning.
    pose.translation += (pose.translation - scene_.pose_of(before - 1).translation) *
                        frame.intervals / scene_.frames[before].intervals;
  }
  pose.rotation = nearest_rotation(pose.rotation);
  return pose;
}

Located StateMachine::locate_from(const Pose& guess) const {
  return adjust_pose(scene_, tracker_.observations(), guess,
                     scene_.pose_of(scene_.last_frame() - 1), scene_.frames.back().intervals);
}

Located StateMachine::locate_by_tracks(const OdometryFrame& frame) const {
  const std::size_t index = scene_.last_frame();
  const Pose before = scene_.pose_of(index - 1);
  Pose guess = before;
  if (!tracker_.is_still()) {
    guess = predict(frame, 0.0);
    const Eigen::Vector3d direction = -(guess.rotation * frame.motion.pose.translation);
    guess.translation +=
        step_length(scene_, tracker_.observations(), guess, direction).value_or(0.0) * direction;
  }
  Located found = locate_from(guess);
  if (4 * found.agreeing >= 3 * found.seen || index < 2) {
    return found;
  }
  // The pair's motion may be a plane's second pose. Try the last frame's own.
  const Located other = locate_from(before * inverse(scene_.pose_of(index - 2)) * before);
  return other.agreeing > found.agreeing ? other : found;
}

Located StateMachine::locate_with_old_landmarks(const Pose& guess) {
  tracker_.find_again(scene_, guess,
                      velocity_between(scene_.pose_of(scene_.last_frame() - 1), guess,
                                       scene_.frames.back().intervals));
  return locate_from(guess);
}

bool StateMachine::is_trusted(const Located& found) const {
  // A texture that repeats gives a few of many by chance.
  return found.agreeing >=
         std::max({tuning::kLeastAgreeing, found.seen / 4,
                   std::min(kLeastTracks, scene_.keyframes.back().observations.size() / 10)});
}

bool StateMachine::needs_keyframe(const Located& found, const OdometryFrame& frame) const {
  const Keyframe& last = scene_.keyframes.back();
  const auto agreeing = static_cast<double>(found.agreeing);
  const std::size_t matches =
      tracker_.is_still() ? 0 : std::min(frame.motion.inliers.size(), tuning::kMostTracks);
  const bool are_few = found.agreeing < std::min(tuning::kFewTracks, matches);
  const bool has_turned =
      last.is_in_metres && tracker_.depth() != nullptr &&
      2 * found.agreeing < tuning::kMostTracks &&
      rotation_to_vector(last.world_from_camera.rotation.transpose() * found.pose.rotation).norm() >
          tuning::kKeyframeTurnRad;
  const bool has_rare_depth =
      tracker_.depth() != nullptr && tracker_.depth_before() == nullptr && last.depths.used == 0;
  return has_turned || has_rare_depth ||
         agreeing < tuning::kRunningOutShare * static_cast<double>(last.observations.size()) ||
         agreeing < tuning::kUnusedShare * static_cast<double>(matches) ||
         scene_.focal_px * parallax_since(last, tracker_.observations(), found.pose.rotation) >=
             (are_few ? tuning::kParallaxIfFewPx : tuning::kKeyframeParallaxPx);
}

/// A scale break is healed if the old depth comes back while the camera is still on its spot.
StateMachine::State StateMachine::note_depth(const Located& found) {
  const std::size_t index = scene_.last_frame();
  const bool is_in_sight = found.with_depth >= tuning::kLeastWithDepth;
  if (!is_in_sight && state_ != State::rotating) {
    scene_.scale_breaks.push_back(index);
    scene_.guessed.push_back(index);
  } else if (is_in_sight && state_ == State::rotating) {
    const std::size_t lost_at = scene_.scale_breaks.back();
    const double moved =
        (scene_.pose_of(index - 1).translation - scene_.pose_of(lost_at).translation).norm();
    if (scene_.focal_px * scene_.keyframes.back().inverse_depth * moved <
        2.0 * tuning::kOnTheSpotPx) {
      scene_.recoveries.push_back({lost_at, index});
      scene_.scale_breaks.pop_back();
    }
  }
  return is_in_sight ? State::tracking : State::rotating;
}

void StateMachine::find_hidden_landmarks(const Pose& pose) {
  if (tracker_.is_partly_hidden(scene_.keyframes.back())) {
    tracker_.find_again(scene_, pose, Velocity::Zero());
  }
}

void StateMachine::begin_map(const Pose& pose, const OdometryFrame& frame) {
  std::size_t number = scene_.keyframes.empty() ? 0 : scene_.keyframes.back().map;
  if (has_depth()) {
    relocaliser_.note_loss(scene_);
    ++number;
  } else if (!scene_.keyframes.empty()) {
    scene_.drop_keyframe();
  }
  map_start_ = scene_.keyframes.size();
  scene_.add_keyframe({scene_.last_frame(), pose, number});
  tracker_.end_all_tracks();
  initialiser_ = Initialiser(frame.down);
}

void StateMachine::add_keyframe(std::size_t frame, const Pose& pose,
                                std::span<const TrackObservation> observations,
                                std::span<const MatchDepth> depths) {
  // A map that has rejoined a lost one shares few landmarks with it, so its start stays held.
  tracker_.end_tracks(insert_keyframe(scene_, frame, pose, observations, map_start_, depths));
}

}  // namespace oneac::detail
