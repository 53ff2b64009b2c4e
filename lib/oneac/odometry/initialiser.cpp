#include <oneac/odometry/initialiser.hpp>

#include <oneac/geometry/order_statistic.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/odometry/depths.hpp>
#include <oneac/odometry/locating.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/shutter.hpp>

#include <Eigen/LU>

namespace oneac::detail {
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

/// Moves the frames since the newest keyframe to its position. The last one's is a guess.
void keep_on_the_spot(Reconstruction& scene) {
  const Keyframe& first = scene.keyframes.back();
  for (std::size_t i = first.frame + 1; i < scene.last_frame(); ++i) {
    scene.place(i, {scene.pose_of(i).rotation, first.world_from_camera.translation});
  }
  if (scene.guessed.empty() || scene.guessed.back() != scene.last_frame()) {
    scene.guessed.push_back(scene.last_frame());
  }
}

}  // namespace

Initialiser::Result Initialiser::add(Reconstruction& scene, const Tracker& tracker,
                                     const OdometryFrame& frame, const Pose& predicted,
                                     double speed, std::uint64_t seed) {
  const std::size_t index = scene.last_frame();
  const Keyframe& first = scene.keyframes.back();
  const Eigen::Vector3d spot = first.world_from_camera.translation;
  const Pose before = scene.pose_of(index - 1);
  const bool is_still = tracker.is_still();
  const Status status = is_still ? Status::stationary : frame.motion.status;
  const bool shows_no_step = status == Status::stationary || status == Status::uncertain;
  const bool is_quick_turn =
      rotation_to_vector(frame.motion.pose.rotation).norm() > tuning::kQuickTurnRad;
  clear_steps_ += status == Status::ok && !is_quick_turn ? 1 : 0;
  vertical_sigma_deg_ += frame.vertical_sigma_deg.value_or(0.0);
  const bool may_only_turn =
      shows_no_step && frame.motion.inliers.size() >= kLeastTracks && clear_steps_ < 2;
  const std::vector<TrackObservation>& seen = tracker.observations();
  const bool has_tracks = seen.size() >= kLeastTracks;
  if (!has_tracks && !may_only_turn) {
    return {Outcome::lost};
  }
  if (const auto pose = start_in_metres(scene, tracker, speed, derive_seed(seed, index))) {
    return {Outcome::has_depth, *pose};
  }

  Eigen::Matrix3d turn = turn_since(first, seen);
  const bool is_on_the_spot =
      has_tracks && scene.focal_px * parallax_since(first, seen, turn) < tuning::kOnTheSpotPx;
  if (!is_still && !(is_on_the_spot && status == Status::stationary)) {
    // The tracks that outlive a quick turn are few and close together, and the pair's are not.
    turn = nearest_rotation(before.rotation * pure_turn(frame, tracker.camera()).transpose());
  }
  Pose guess = is_still ? before : predicted;
  if (shows_no_step) {
    guess = {turn, is_on_the_spot ? spot : guess.translation};
  }
  scene.place(index, guess);
  if (!is_on_the_spot || guess.translation != spot) {
    scene.guessed.push_back(index);
  }

  // On an open road the near tracks end before the far ones have moved much, so less will do.
  const double alive =
      static_cast<double>(seen.size()) / static_cast<double>(first.observations.size());
  const bool has_parallax = has_tracks && !(may_only_turn && is_quick_turn) &&
                            scene.focal_px * parallax_since(first, seen, guess.rotation) >=
                                (alive < 0.5 ? 0.2 : alive) * tuning::kKeyframeParallaxPx;
  if (const auto motion = has_parallax
                              ? motion_since(first, tracker, frame, derive_seed(seed, index))
                              : std::nullopt) {
    // A camera may be so slow that no pair has shown a step.
    const double length = std::max((guess.translation - spot).norm(), speed);
    return {Outcome::has_depth, first.world_from_camera *
                                    inverse(Pose{motion->rotation, length * motion->translation})};
  }
  if (has_tracks && (3.0 * alive >= 1.0 || is_still)) {
    wait({index, seen});
    return {Outcome::waiting, guess};
  }
  if (may_only_turn || is_on_the_spot) {
    keep_on_the_spot(scene);
    return {Outcome::turned_away, {turn, spot}};
  }
  return {Outcome::moved_away, guess};
}

/// By one 1AC estimate. Nothing while that is in doubt.
std::optional<Pose> Initialiser::motion_since(const Keyframe& first, const Tracker& tracker,
                                              const OdometryFrame& frame,
                                              std::uint64_t seed) const {
  std::vector<AffineCorrespondence> matches;
  for (const Track& track : tracker.tracks()) {
    matches.push_back({tracker.camera().project(first.find(track.id)->measured()).point,
                       track.pixel, track.affinity});
  }
  const auto vertical =
      down_ && frame.down ? std::optional(Vertical(*down_, *frame.down)) : std::nullopt;
  EstimatorOptions options{.seed = seed, .quarter_turns = frame.quarter_turns};
  options.vertical_sigma_deg =
      frame.vertical_sigma_deg ? vertical_sigma_deg_ : options.vertical_sigma_deg;
  const Estimate motion = estimate_relative_pose(matches, tracker.camera(), vertical, options);
  return motion.has_translation() && motion.status != Status::uncertain ? std::optional(motion.pose)
                                                                        : std::nullopt;
}

/// The last frame's pose by its own depths, which need no parallax. It readies the keyframe for
/// them.
std::optional<Pose> Initialiser::start_in_metres(Reconstruction& scene, const Tracker& tracker,
                                                 double speed, std::uint64_t seed) {
  const std::vector<MatchDepth> depths = measure_depths(tracker.depth(), tracker.tracks());
  Keyframe& first = scene.keyframes.back();
  std::vector<AffineCorrespondence> backwards;
  std::vector<double> known;
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const Track& track = tracker.tracks()[i];
    backwards.push_back({track.pixel,
                         tracker.camera().project(first.find(track.id)->measured()).point,
                         track.affinity.inverse()});
    if (depths[i].inverse > depths[i].sigma) {
      known.push_back(depths[i].inverse);
    }
  }
  if (known.size() < tuning::kLeastMeasured) {
    return std::nullopt;
  }
  const Estimate motion = estimate_from_undistorted(
      undistort_with_depths(backwards, depths, tracker.camera(), tracker.camera()), std::nullopt,
      {.threshold_px = tuning::kAgreesLosses * tuning::kLossPx, .seed = seed});
  if (!motion.step_m || 2 * motion.inliers.size() < backwards.size()) {
    return std::nullopt;
  }
  if (scene.keyframes.size() == 1) {  // All steps so far were guesses, in no unit.
    const auto frames = static_cast<double>(scene.last_frame() - first.frame);
    rescale_path(scene, std::max(*motion.step_m, tuning::kLeastSpeedM) / (frames * speed));
  }
  first.is_in_metres = true;
  first.inverse_depth = middle_of(std::move(known));
  for (const Observation& seen : first.observations) {
    Landmark& landmark = scene.landmarks.at(seen.landmark);
    landmark.parameters.z() = landmark.depth_sigma = first.inverse_depth;
  }
  return first.world_from_camera *
         Pose{motion.pose.rotation, *motion.step_m * motion.pose.translation};
}

void Initialiser::wait(Waiting frame) {
  if (waiting_.size() == tuning::kMostWaiting) {
    std::size_t count = 0;
    std::erase_if(waiting_, [&count](const Waiting&) { return count++ % 2 == 0; });
  }
  waiting_.push_back(std::move(frame));
}

void Initialiser::finish(Reconstruction& scene) {
  Keyframe& first = scene.keyframes[scene.last_keyframe() - 1];
  const Keyframe& second = scene.keyframes.back();
  first.inverse_depth = second.inverse_depth;
  std::size_t last = first.frame;
  const auto reach = [&](std::size_t frame, const Pose& pose) {
    const Pose from = scene.pose_of(last);
    for (std::size_t i = last + 1; i < frame; ++i) {
      const double share = static_cast<double>(i - last) / static_cast<double>(frame - last);
      scene.place(i, {scene.pose_of(i).rotation, interpolate(from, pose, share).translation});
    }
    last = frame;
    std::erase(scene.guessed, frame);
  };
  for (const auto& [frame, observations] : std::exchange(waiting_, {})) {
    if (const auto located =
            locate(scene, observations,
                   {scene.pose_of(frame).rotation, scene.pose_of(last).translation})) {
      reach(frame, *located);
      place_or_hold(scene, frame, *located);
    }
  }
  reach(second.frame, second.world_from_camera);
  refresh_velocities(scene, scene.last_keyframe() - 1);
}

}  // namespace oneac::detail
