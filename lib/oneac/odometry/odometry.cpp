#include <oneac/odometry/odometry.hpp>

#include <oneac/geometry/random.hpp>
#include <oneac/odometry/adjustment.hpp>

#include <Eigen/LU>
#include <Eigen/SVD>
#include <algorithm>
#include <stdexcept>

namespace oneac {
namespace {

/// Enough for a depth good to a few percent.
constexpr double kKeyframeParallaxPx = 15.0;
// The window that is adjusted, and with it the older keyframes that hold it in place.
constexpr std::size_t kFreeKeyframes = 8;
constexpr std::size_t kKeptKeyframes = 16;
/// How long a lost map is looked for. Later, only a loop can be checked well enough.
constexpr std::size_t kSearchKeyframes = 30;
/// Less parallax than this gives no depth worth having.
constexpr double kOnTheSpotPx = 1.0;
/// Ten times the noise of a track.
constexpr double kOutlierPx = 1.5;

const Sighting* find_sighting(const Keyframe& keyframe, std::uint64_t track) {
  const auto found = std::ranges::lower_bound(keyframe.sightings, track, {}, &Sighting::track);
  return found != keyframe.sightings.end() && found->track == track ? &*found : nullptr;
}

bool shows_a_step(const Estimate& motion) {
  return motion.status != Status::stationary && motion.status != Status::uncertain;
}

/// The rotation that alone explains the inliers best. A step too short to see would trade off
/// against it.
Eigen::Matrix3d pure_turn(const OdometryFrame& frame, const CameraModel& camera) {
  Eigen::Matrix3d sum = 1e-6 * frame.motion.pose.rotation;
  for (const std::size_t i : frame.motion.inliers) {
    if (const auto ac = undistort(frame.correspondences[i], camera, camera)) {
      sum += ray(ac->p2).normalized() * ray(ac->p1).normalized().transpose();
    }
  }
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(sum, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Matrix3d turn = svd.matrixU() * svd.matrixV().transpose();
  return turn.determinant() > 0.0 ? turn : frame.motion.pose.rotation;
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

std::vector<Sighting> Odometry::sightings() const {
  std::vector<Sighting> all;
  for (const Track& track : tracks_.all()) {
    const MappedPoint seen = camera_.unproject(track.pixel).value();
    all.push_back({track.id, seen.point});
    if (!camera_.is_pinhole()) {
      all.back().through_lens = seen.jacobian.inverse() / focal_px_;
    }
  }
  return all;
}

double Odometry::parallax_px(const Pose& pose) const {
  const Keyframe& keyframe = map_.keyframes.back();
  const Eigen::Matrix3d turn = pose.rotation.transpose() * keyframe.world_from_camera.rotation;
  std::vector<double> shifts{0.0};
  for (const auto& [track, point, through_lens] : sightings()) {
    if (const Sighting* before = find_sighting(keyframe, track)) {
      const Eigen::Vector3d turned = turn * ray(before->point);
      shifts.push_back((through_lens * (turned.head<2>() / turned.z() - point)).norm());
    }
  }
  const auto middle = shifts.begin() + std::ssize(shifts) / 2;
  std::nth_element(shifts.begin(), middle, shifts.end());
  return focal_px_ * *middle;
}

Pose Odometry::predict(const OdometryFrame& frame, double speed) const {
  const Estimate& motion = frame.motion;
  const std::size_t last = placements_.size() - 2;
  Pose pose = pose_of(last);
  if (motion.has_rotation()) {
    const bool is_turning = !has_depth() && motion.status == Status::uncertain;
    pose = pose * inverse(Pose{is_turning ? pure_turn(frame, camera_) : motion.pose.rotation,
                               speed * frame.intervals * motion.pose.translation});
  } else if (last > 0) {
    // With nothing to go by, the car rolls on as it did, without turning.
    pose.translation +=
        (pose.translation - pose_of(last - 1).translation) * frame.intervals / last_intervals_;
  }
  pose.rotation = nearest_rotation(pose.rotation);
  return pose;
}

void Odometry::follow_tracks(const OdometryFrame& frame) {
  // Only points that moved with the scene start tracks, or predict them.
  std::vector<AffineCorrespondence> inliers;
  std::vector<Point2> starts;
  for (const std::size_t i : frame.motion.inliers) {
    inliers.push_back(frame.correspondences[i]);
    if (camera_.unproject(inliers.back().p1)) {
      starts.push_back(inliers.back().p1);
    }
  }
  const std::size_t last = placements_.size() - 2;
  if (map_.keyframes.back().index == last) {
    // New tracks start one frame late, since only now is it known which points can be followed.
    const std::size_t before = tracks_.all().size();
    tracks_.start(previous_image_, starts);
    const std::vector<Sighting> all = sightings();
    for (const Sighting& sighting : std::span(all).subspan(before)) {
      map_.add_sighting(sighting);
    }
  }
  tracks_.follow(previous_image_, *frame.image,
                 frame.motion.status == Status::stationary ? frame.correspondences : inliers);
  tracks_.end_if([this](const Track& track) { return !camera_.unproject(track.pixel); });
}

void Odometry::add_keyframe(const Pose& pose, bool is_on_the_spot) {
  const std::size_t index = placements_.size() - 1;
  map_.keyframes.push_back({index, pose, {}});
  for (const Sighting& sighting : sightings()) {
    if (is_on_the_spot) {
      map_.add_sighting_on_the_spot(sighting);
    } else {
      map_.add_sighting(sighting);
    }
  }
  // A map's first keyframe counts once it has a second.
  keyframe_count_ += map_.keyframes.size() > 2 ? 1 : 2 * (map_.keyframes.size() - 1);
  adjust_window(map_, kFreeKeyframes, focal_px_);
  const std::vector<std::uint64_t> culled = map_.cull(kOutlierPx / focal_px_);
  tracks_.end_if(
      [&culled](const Track& track) { return std::ranges::binary_search(culled, track.id); });
  for (const Keyframe& keyframe : map_.keyframes) {
    place(keyframe.index, keyframe.world_from_camera, keyframe.index);
  }
  add_views(kKeptKeyframes, old_views_);
  map_.forget_all_but(kKeptKeyframes);
  if (keyframe_count_ > keyframes_at_loss_ + kSearchKeyframes) {
    lost_views_.clear();
  }
}

void Odometry::add_views(std::size_t but, std::vector<KeyView>& views) const {
  for (std::size_t k = 0; keeps_views_ && has_depth() && k + but < map_.keyframes.size(); ++k) {
    views.push_back(key_view_of(map_, map_.keyframes[k], map_count_));
  }
}

std::vector<KeyView> Odometry::views() const {
  std::vector<KeyView> all = old_views_;
  add_views(0, all);
  return all;
}

void Odometry::begin_map(const Pose& pose, const OdometryFrame& frame) {
  add_views(0, old_views_);
  remember_lost_map();
  map_start_ = placements_.size() - 1;
  map_count_ += has_depth() ? 1U : 0U;
  clear_steps_ = 0;
  map_.keyframes.clear();
  map_.landmarks.clear();
  tracks_ = {};
  waiting_.clear();
  first_down_ = frame.down;
  sigma_since_first_deg_ = 0.0;
  add_keyframe(pose);
}

/// The view has changed, but there was neither depth to lose nor a step to measure.
void Odometry::turn_on_the_spot(const Eigen::Matrix3d& rotation, const OdometryFrame& frame) {
  const Keyframe first = map_.keyframes.front();
  const Eigen::Vector3d& spot = first.world_from_camera.translation;
  for (std::size_t i = first.index + 1; i + 1 < placements_.size(); ++i) {
    place(i, {pose_of(i).rotation, spot}, first.index);
  }
  begin_map({rotation, spot}, frame);
}

void Odometry::try_to_initialise(const OdometryFrame& frame) {
  constexpr std::size_t kMaxWaiting = 100;
  const std::size_t index = placements_.size() - 1;
  const Keyframe first = map_.keyframes.front();
  const Pose guess = predict(frame, speed_);
  place(index, guess, first.index);
  sigma_since_first_deg_ += frame.vertical_sigma_deg.value_or(0.0);
  if (frame.motion.status != Status::stationary) {
    guessed_.push_back(index);
  }
  // On an open road the near tracks end before the far ones have moved much, so less will do.
  const double alive =
      static_cast<double>(tracks_.all().size()) / static_cast<double>(first.sightings.size());
  if (parallax_px(guess) < (alive < 0.5 ? 0.2 : alive) * kKeyframeParallaxPx) {
    waiting_.push_back({index, sightings(), frame.motion.status == Status::stationary});
    if (waiting_.size() > kMaxWaiting) {
      waiting_.pop_front();
    }
    return;
  }
  std::vector<AffineCorrespondence> since_first;
  for (const Track& track : tracks_.all()) {
    since_first.push_back({camera_.project(find_sighting(first, track.id)->point).point,
                           track.pixel, track.affinity});
  }
  const auto vertical =
      first_down_ && frame.down ? std::optional(Vertical(*first_down_, *frame.down)) : std::nullopt;
  EstimatorOptions options{.seed = derive_seed(seed_, index), .quarter_turns = frame.quarter_turns};
  options.vertical_sigma_deg =
      frame.vertical_sigma_deg ? sigma_since_first_deg_ : options.vertical_sigma_deg;
  const Estimate motion = estimate_relative_pose(since_first, camera_, vertical, options);
  const double length = (guess.translation - first.world_from_camera.translation).norm();
  if (!motion.has_translation() || motion.status == Status::uncertain || length == 0.0) {
    return;
  }
  add_keyframe(first.world_from_camera *
               inverse(Pose{motion.pose.rotation, length * motion.pose.translation}));
  std::erase(guessed_, index);
  for (const Waiting& waiting : waiting_) {
    const auto located = locate(map_, waiting.sightings, pose_of(waiting.index), focal_px_);
    if (located) {
      std::erase(guessed_, waiting.index);
    }
    Pose pose = located.value_or(pose_of(waiting.index));
    pose.translation = waiting.is_still ? pose_of(waiting.index - 1).translation : pose.translation;
    place(waiting.index, pose, first.index);
  }
  waiting_.clear();
}

bool Odometry::continue_map(const OdometryFrame& frame) {
  const std::size_t index = placements_.size() - 1;
  const std::vector<Sighting> seen = sightings();
  Pose guess = predict(frame, 0.0);
  const Eigen::Vector3d before = guess.translation;
  const Eigen::Vector3d direction = -(guess.rotation * frame.motion.pose.translation);
  guess.translation += step_length(map_, seen, guess, direction).value_or(0.0) * direction;
  std::optional<Pose> pose = locate(map_, seen, guess, focal_px_);
  if (!pose) {
    return false;
  }
  if (frame.motion.status == Status::stationary) {
    pose->translation = before;
  }
  const Keyframe& keyframe = map_.keyframes.back();
  const bool is_running_out = 2 * seen.size() < keyframe.sightings.size();
  const double parallax = parallax_px(*pose);
  if (is_running_out || parallax >= kKeyframeParallaxPx) {
    add_keyframe(*pose, parallax < kOnTheSpotPx && !shows_a_step(frame.motion));
  } else {
    place(index, *pose, keyframe.index);
  }
  return true;
}

void Odometry::add(const OdometryFrame& frame) {
  if (frame.intervals < 1) {
    throw std::invalid_argument("a frame must be at least one interval after the one before");
  }
  const std::size_t index = placements_.size();
  placements_.emplace_back();
  const bool is_followed =
      index > 0 && frame.image && previous_image_ && frame.motion.has_rotation();
  bool is_tracked = false;
  if (is_followed) {
    follow_tracks(frame);
    is_tracked = tracks_.all().size() >= kLeastTracks;
  }
  clear_steps_ += frame.motion.status == Status::ok ? 1 : 0;
  const bool only_turns =
      is_followed && !shows_a_step(frame.motion) && frame.motion.inliers.size() >= kLeastTracks;
  const bool may_be_on_the_spot = only_turns && clear_steps_ < 2 && !has_depth();
  if (!is_tracked && may_be_on_the_spot) {
    guessed_.push_back(index);
    turn_on_the_spot(predict(frame, 0.0).rotation, frame);
    is_tracked = true;
  } else if (is_tracked && !has_depth()) {
    try_to_initialise(frame);
    const bool is_new_view =
        !has_depth() && 3 * tracks_.all().size() < map_.keyframes[0].sightings.size();
    if (is_new_view && may_be_on_the_spot) {
      turn_on_the_spot(pose_of(index).rotation, frame);
    } else if (is_new_view) {
      // The view has changed before any depth could be had, and the next map has a scale of its
      // own.
      breaks_.push_back(index);
      begin_map(pose_of(index), frame);
    }
  } else if (is_tracked) {
    is_tracked = continue_map(frame);
  }
  if (!is_tracked && only_turns && has_depth()) {
    scale_breaks_.push_back(index);
    guessed_.push_back(index);
    begin_map(predict(frame, 0.0), frame);
    is_tracked = true;
  }

  if (!is_tracked) {
    if (index > 0 && !is_lost_) {
      breaks_.push_back(index);
    }
    if (index > 0) {
      guessed_.push_back(index);
    }
    begin_map(index == 0 ? Pose() : predict(frame, speed_), frame);
  } else if (has_depth() && frame.motion.has_translation()) {
    speed_ = (pose_of(index).translation - pose_of(index - 1).translation).norm() / frame.intervals;
  }
  last_intervals_ = frame.intervals;
  is_lost_ = index > 0 && !is_tracked;
  previous_image_ = frame.image;
}

}  // namespace oneac
