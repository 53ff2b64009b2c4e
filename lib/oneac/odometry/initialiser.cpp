// The part of `Odometry` that starts a map, from two views: its keyframe and the first frame with
// enough parallax.

#include <oneac/geometry/random.hpp>
#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/odometry.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/tracker.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// The rotation that alone explains the inliers best. A step too short to see would trade off
/// against it.
Eigen::Matrix3d pure_turn(const OdometryFrame& frame, const CameraModel& camera) {
  Eigen::Matrix3d sum = 1e-6 * frame.motion.pose.rotation;
  for (const std::size_t i : frame.motion.inliers) {
    if (const auto ac = undistort(frame.correspondences[i], camera, camera)) {
      sum += ray(ac->p2).normalized() * ray(ac->p1).normalized().transpose();
    }
  }
  return nearest_rotation(sum);
}

}  // namespace

void Odometry::begin_map(const Pose& pose, const OdometryFrame& frame) {
  std::size_t number = map_.keyframes.empty() ? 0 : map_.keyframes.back().map;
  if (has_depth()) {
    remember_lost_map();
    ++number;
  } else if (!map_.keyframes.empty()) {
    map_.forget(std::prev(map_.keyframes.end()));
  }
  map_start_ = placements_.size() - 1;
  map_.keyframes.push_back({map_start_, pose, {}, number});
  place(map_start_, pose, map_start_);
  tracks_.end_if([](const Track&) { return true; });
  start_ = {.down = frame.down};
}

Odometry::State Odometry::initialise(const OdometryFrame& frame, bool is_still) {
  namespace tuning = detail::tuning;
  constexpr std::size_t kMostWaiting = 128;
  const std::size_t index = placements_.size() - 1;
  const Keyframe& first = map_.keyframes.back();
  const Eigen::Vector3d spot = first.world_from_camera.translation;
  const Status status = is_still ? Status::stationary : frame.motion.status;
  // In a quick turn, a rolling shutter's skew passes for parallax.
  constexpr double kQuickTurnRad = 0.02;
  const bool is_quick_turn = rotation_to_vector(frame.motion.pose.rotation).norm() > kQuickTurnRad;
  start_.clear_steps += status == Status::ok && !is_quick_turn ? 1 : 0;
  start_.vertical_sigma_deg += frame.vertical_sigma_deg.value_or(0.0);
  const bool may_only_turn = (status == Status::stationary || status == Status::uncertain) &&
                             frame.motion.inliers.size() >= kLeastTracks && start_.clear_steps < 2;
  if (is_still && detail::is_partly_hidden(first, tracks_)) {
    tracks_.add(detail::find_again(map_, tracks_, index, *frame.image, pose_of(index - 1),
                                   Velocity::Zero(), camera_, true));
  }
  const std::vector<TrackObservation> seen = detail::observations_of(tracks_.all(), camera_);
  const bool has_tracks = seen.size() >= kLeastTracks;
  if (!has_tracks && !may_only_turn) {
    return State::lost;
  }

  Eigen::Matrix3d turn = detail::turn_since(first, seen);
  const bool is_on_the_spot =
      has_tracks && focal_px_ * detail::parallax_since(first, seen, turn) < tuning::kOnTheSpotPx;
  if (!is_still && !(is_on_the_spot && status == Status::stationary)) {
    // The tracks that outlive a quick turn are few and close together, and the pair's are not.
    turn = nearest_rotation(pose_of(index - 1).rotation * pure_turn(frame, camera_).transpose());
  }
  Pose guess = is_still ? pose_of(index - 1) : predict(frame, speed_);
  if (status == Status::stationary || status == Status::uncertain) {
    guess = {turn, is_on_the_spot ? spot : guess.translation};
  }
  place(index, guess, first.index);
  if (!is_on_the_spot || guess.translation != spot) {
    guessed_.push_back(index);
  }
  // On an open road the near tracks end before the far ones have moved much, so less will do.
  const double alive =
      static_cast<double>(seen.size()) / static_cast<double>(first.sightings.size());
  if (has_tracks && !(may_only_turn && is_quick_turn) &&
      focal_px_ * detail::parallax_since(first, seen, guess.rotation) >=
          (alive < 0.5 ? 0.2 : alive) * tuning::kKeyframeParallaxPx &&
      find_depth(frame, seen)) {
    return State::tracking;
  }

  if (has_tracks && (3.0 * alive >= 1.0 || is_still)) {
    if (start_.waiting.size() == kMostWaiting) {
      std::size_t count = 0;
      std::erase_if(start_.waiting, [&count](const auto&) { return count++ % 2 == 0; });
    }
    start_.waiting.push_back({index, seen});
  } else if (may_only_turn || is_on_the_spot) {
    // The view has changed, but there was neither depth to lose nor a step to measure.
    for (std::size_t i = first.index + 1; i < index; ++i) {
      place(i, {pose_of(i).rotation, spot}, first.index);
    }
    if (guessed_.empty() || guessed_.back() != index) {
      guessed_.push_back(index);
    }
    begin_map({turn, spot}, frame);
  } else {
    // It has changed before any depth could be had, and the next map has a scale of its own.
    breaks_.push_back(index);
    begin_map(guess, frame);
  }
  return State::initialising;
}

/// By one 1AC estimate between the keyframe and this frame. False while that is in doubt.
bool Odometry::find_depth(const OdometryFrame& frame,
                          std::span<const TrackObservation> observations) {
  const std::size_t index = placements_.size() - 1;
  const Keyframe& first = map_.keyframes.back();
  std::vector<AffineCorrespondence> since_first;
  for (const Track& track : tracks_.all()) {
    since_first.push_back({camera_.project(detail::find_observation(first, track.id)->point).point,
                           track.pixel, track.affinity});
  }
  const auto vertical =
      start_.down && frame.down ? std::optional(Vertical(*start_.down, *frame.down)) : std::nullopt;
  EstimatorOptions options{.seed = derive_seed(seed_, index), .quarter_turns = frame.quarter_turns};
  options.vertical_sigma_deg =
      frame.vertical_sigma_deg ? start_.vertical_sigma_deg : options.vertical_sigma_deg;
  const Estimate motion = estimate_relative_pose(since_first, camera_, vertical, options);
  if (!motion.has_translation() || motion.status == Status::uncertain) {
    return false;
  }
  // A camera may be so slow that no pair has shown a step.
  const double length =
      std::max((pose_of(index).translation - first.world_from_camera.translation).norm(), speed_);
  add_keyframe(index,
               first.world_from_camera *
                   inverse(Pose{motion.pose.rotation, length * motion.pose.translation}),
               observations);
  std::prev(map_.keyframes.end(), 2)->inverse_depth = map_.keyframes.back().inverse_depth;
  std::erase(guessed_, index);
  locate_waiting();
  return true;
}

/// Places the frames that waited for the map's first depths. One whose observations were not kept,
/// or do not locate it, is interpolated between its neighbours and stays a guess.
void Odometry::locate_waiting() {
  const std::size_t first = map_start_;
  std::size_t last = first;
  const auto fill_up_to = [&](std::size_t index, const Pose& pose) {
    const Pose from = pose_of(last);
    for (std::size_t i = last + 1; i < index; ++i) {
      const double share = static_cast<double>(i - last) / static_cast<double>(index - last);
      place(i, {pose_of(i).rotation, interpolate(from, pose, share).translation}, first);
    }
    last = index;
  };
  std::vector<std::size_t> placed;
  for (const auto& [index, observations] : start_.waiting) {
    const auto located =
        locate(map_, observations, {pose_of(index).rotation, pose_of(last).translation}, focal_px_);
    if (located) {
      fill_up_to(index, *located);
      place(index, held_if_still(index, *located), first);
      placed.push_back(index);
    }
  }
  fill_up_to(map_.keyframes.back().index, map_.keyframes.back().world_from_camera);
  std::erase_if(guessed_,
                [&](std::size_t index) { return std::ranges::binary_search(placed, index); });
  map_.keyframes.back().velocity =
      detail::velocity_between(pose_of(last - 1), pose_of(last), last_intervals_);
  start_ = {};
}

}  // namespace oneac
