// The states of `Odometry`, and tracking against the map.

#include <oneac/odometry/odometry.hpp>

#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/tracker.hpp>

#include <algorithm>
#include <stdexcept>

namespace oneac {
namespace {

/// Only points that moved with the scene start tracks.
std::vector<Point2> track_starts(const OdometryFrame& frame, bool is_still,
                                 const CameraModel& camera) {
  std::vector<Point2> starts;
  for (std::size_t i = 0; i < frame.correspondences.size(); ++i) {
    const AffineCorrespondence& ac = frame.correspondences[i];
    if ((is_still ? (ac.p2 - ac.p1).norm() < detail::tuning::kStayedPx
                  : std::ranges::binary_search(frame.motion.inliers, i)) &&
        camera.unproject(ac.p1)) {
      starts.push_back(ac.p1);
    }
  }
  return starts;
}

void follow(Tracks& tracks, const std::shared_ptr<const PatchImage>& previous,
            const OdometryFrame& frame, const CameraModel& camera) {
  tracks.follow(previous, *frame.image, frame.correspondences);
  tracks.end_if([&camera](const Track& track) { return !camera.unproject(track.pixel); });
}

}  // namespace

Odometry::Odometry(const CameraModel& camera, std::uint64_t seed)
    : camera_(camera), focal_px_(camera.pinhole().fx), seed_(seed) {
  map_.refines_lens = camera.is_pinhole();
}

Pose Odometry::pose_of(std::size_t index) const {
  const auto& [keyframe, relative] = placements_[index];
  return keyframe == index ? relative : placements_[keyframe].relative * relative;
}

void Odometry::place(std::size_t index, const Pose& pose, std::size_t keyframe) {
  placements_[index] = {keyframe, keyframe == index ? pose : inverse(pose_of(keyframe)) * pose};
}

std::vector<Pose> Odometry::trajectory() const {
  std::vector<Pose> poses(placements_.size());
  for (std::size_t i = 0; i < poses.size(); ++i) {
    poses[i] = pose_of(i);
  }
  return poses;
}

void Odometry::add(const OdometryFrame& frame) {
  if (frame.intervals < 1) {
    throw std::invalid_argument("a frame must be at least one interval after the one before");
  }
  const std::size_t index = placements_.size();
  placements_.emplace_back();
  if (index == 0) {
    begin_map({}, frame);
    previous_image_ = frame.image;
    return;
  }
  const bool is_still = follow_tracks(frame);
  const State before = state_;
  State next = State::lost;
  switch (state_) {
    case State::initialising:
    case State::lost:
      next = initialise(frame, is_still);
      break;
    case State::tracking:
    case State::standing:
      next = is_still && is_at_keyframe() ? stand(frame) : track(frame, is_still);
      break;
    case State::rotating:
      next = track(frame, is_still);
      break;
  }
  if (next == State::lost) {
    if (before != State::lost) {
      breaks_.push_back(index);
    }
    guessed_.push_back(index);
    begin_map(predict(frame, speed_), frame);
  } else if (next == State::tracking && frame.motion.has_translation() && !is_still) {
    speed_ = (pose_of(index).translation - pose_of(index - 1).translation).norm() / frame.intervals;
  }
  state_ = next;
  last_intervals_ = frame.intervals;
  previous_image_ = frame.image;
}

/// Moves the tracks into the new frame. True if they show that the camera has not moved.
bool Odometry::follow_tracks(const OdometryFrame& frame) {
  const std::size_t last = placements_.size() - 2;
  if (!frame.image || !previous_image_) {
    tracks_.end_if([](const Track&) { return true; });
    return false;
  }
  Tracks before = tracks_;
  follow(tracks_, previous_image_, frame, camera_);
  const bool is_still = detail::have_stayed(before, tracks_);
  const bool is_standing = state_ == State::standing;
  // Most tracks end here, so the last frame is the last that can tie them to new ones.
  if (has_depth() && !is_standing && map_.keyframes.back().index != last &&
      2 * tracks_.all().size() < before.all().size()) {
    add_keyframe(last, pose_of(last),
                 detail::unbiased_observations(before.all(), map_, pose_of(last), camera_));
  }
  if (map_.keyframes.back().index == last ||
      (is_standing && detail::is_partly_hidden(map_.keyframes.back(), tracks_))) {
    start_tracks(frame, is_still, std::move(before));
  }
  return is_still;
}

/// In the frame before this one, which had the tracks `before`. They start one frame late, since
/// only now is it known which points can be followed.
void Odometry::start_tracks(const OdometryFrame& frame, bool is_still, Tracks before) {
  const std::size_t old_count = before.all().size();
  before.start(previous_image_, track_starts(frame, is_still, camera_));
  const std::span<const Track> started = std::span(before.all()).subspan(old_count);
  add_landmarks(started);
  Tracks fresh;
  fresh.add(started);
  follow(fresh, previous_image_, frame, camera_);
  before.end_if([](const Track&) { return true; });  // It keeps the next id.
  before.add(tracks_.all());
  before.add(fresh.all());
  tracks_ = std::move(before);
}

bool Odometry::is_at_keyframe() const {
  const Keyframe& keyframe = map_.keyframes.back();
  // In a long wait the light changes, and the keyframe would gather landmarks without end.
  return keyframe.sightings.size() < 2 * detail::tuning::kMostTracks &&
         focal_px_ * detail::parallax_since(keyframe,
                                            detail::observations_of(tracks_.all(), camera_),
                                            keyframe.world_from_camera.rotation) <
             detail::tuning::kStayedPx;
}

/// Such a frame adds no geometry, and so is no keyframe however much of its view is hidden. The
/// little that is left in sight would let an adjustment move it.
Odometry::State Odometry::stand(const OdometryFrame& frame) {
  const std::size_t index = placements_.size() - 1;
  const Keyframe& keyframe = map_.keyframes.back();
  if (detail::is_partly_hidden(keyframe, tracks_)) {
    tracks_.add(detail::find_again(map_, tracks_, index, *frame.image, keyframe.world_from_camera,
                                   Velocity::Zero(), camera_, true));
  }
  place(index,
        {detail::turn_since(keyframe, detail::observations_of(tracks_.all(), camera_)),
         keyframe.world_from_camera.translation},
        keyframe.index);
  return State::standing;
}

Pose Odometry::predict(const OdometryFrame& frame, double speed) const {
  const Estimate& motion = frame.motion;
  const std::size_t last = placements_.size() - 2;
  Pose pose = pose_of(last);
  if (motion.has_rotation()) {
    pose = pose *
           inverse(Pose{motion.pose.rotation, speed * frame.intervals * motion.pose.translation});
  } else if (last > 0) {
    // With nothing to go by, the car rolls on as it did, without turning.
    pose.translation +=
        (pose.translation - pose_of(last - 1).translation) * frame.intervals / last_intervals_;
  }
  pose.rotation = nearest_rotation(pose.rotation);
  return pose;
}

/// A pose comes from the map and not from the last one, so a slow move adds up until it counts.
Pose Odometry::held_if_still(std::size_t index, Pose pose) const {
  const Eigen::Vector3d before = pose_of(index - 1).translation;
  if (focal_px_ * map_.keyframes.back().inverse_depth * (pose.translation - before).norm() <
      detail::tuning::kStillPx) {
    pose.translation = before;
  }
  return pose;
}

Odometry::State Odometry::track(const OdometryFrame& frame, bool is_still) {
  namespace tuning = detail::tuning;
  constexpr std::size_t kLeastAgreeing = 10;
  const std::size_t index = placements_.size() - 1;
  const Pose before = pose_of(index - 1);
  std::vector<TrackObservation> seen = detail::observations_of(tracks_.all(), camera_);
  const auto locate_from = [&](const Pose& guess) {
    return detail::adjust_pose(map_, seen, guess, focal_px_, before, frame.intervals);
  };
  Pose guess = is_still ? before : predict(frame, 0.0);
  if (!is_still) {
    const Eigen::Vector3d direction = -(guess.rotation * frame.motion.pose.translation);
    guess.translation += step_length(map_, seen, guess, direction).value_or(0.0) * direction;
  }
  detail::Located found = locate_from(guess);
  if (4 * found.agreeing < 3 * found.seen && index > 1) {
    // The pair's motion may be a plane's second pose. Try the last frame's own.
    const detail::Located other = locate_from(before * inverse(pose_of(index - 2)) * before);
    found = other.agreeing > found.agreeing ? other : found;
  }
  const Keyframe& keyframe = map_.keyframes.back();
  const auto needs_keyframe = [&] {
    return static_cast<double>(found.agreeing) <
               std::max(tuning::kRunningOutShare * static_cast<double>(keyframe.sightings.size()),
                        is_still ? 0.0
                                 : tuning::kUnusedShare *
                                       static_cast<double>(std::min(frame.motion.inliers.size(),
                                                                    tuning::kMostTracks))) ||
           focal_px_ * detail::parallax_since(keyframe, seen, found.pose.rotation) >=
               tuning::kKeyframeParallaxPx;
  };
  const auto is_located = [&] {
    // A texture that repeats gives a few of many by chance.
    return found.agreeing >= std::max({kLeastAgreeing, found.seen / 4,
                                       std::min(kLeastTracks, keyframe.sightings.size() / 10)});
  };
  bool is_keyframe = needs_keyframe();
  if (frame.image && (is_keyframe || state_ == State::rotating)) {
    const Pose pose = is_located() ? found.pose : predict(frame, speed_);
    tracks_.add(detail::find_again(map_, tracks_, index, *frame.image, pose,
                                   detail::velocity_between(before, pose, frame.intervals), camera_,
                                   is_still));
    seen = detail::observations_of(tracks_.all(), camera_);
    found = locate_from(pose);
    is_keyframe = needs_keyframe();
  }
  if (!is_located()) {
    return State::lost;
  }
  if (keyframe.index == index - 1) {  // Its velocity is now known from both sides.
    map_.keyframes.back().velocity =
        0.5 * (keyframe.velocity + detail::velocity_between(before, found.pose, frame.intervals));
  }
  const State next = note_depth(found.with_depth >= tuning::kLeastWithDepth);
  last_intervals_ = frame.intervals;
  if (is_keyframe) {
    add_keyframe(index, found.pose,
                 detail::unbiased_observations(tracks_.all(), map_, found.pose, camera_));
  } else {
    place(index, held_if_still(index, found.pose), keyframe.index);
  }
  return next;
}

/// A scale break is healed if the old depth comes back while the camera is still on its spot.
Odometry::State Odometry::note_depth(bool is_in_sight) {
  const std::size_t index = placements_.size() - 1;
  if (!is_in_sight && state_ != State::rotating) {
    scale_breaks_.push_back(index);
    guessed_.push_back(index);
  } else if (is_in_sight && state_ == State::rotating) {
    const std::size_t lost_at = scale_breaks_.back();
    const double moved = (pose_of(index - 1).translation - pose_of(lost_at).translation).norm();
    if (focal_px_ * map_.keyframes.back().inverse_depth * moved <
        2.0 * detail::tuning::kOnTheSpotPx) {
      recoveries_.push_back({lost_at, index});
      scale_breaks_.pop_back();
    }
  }
  return is_in_sight ? State::tracking : State::rotating;
}

}  // namespace oneac
