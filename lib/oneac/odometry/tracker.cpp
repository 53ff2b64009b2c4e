#include <oneac/odometry/tracker.hpp>

#include <oneac/features/occupancy.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/alignment.hpp>
#include <oneac/odometry/depths.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/LU>
#include <utility>

namespace oneac::detail {
namespace {

/// Oldest first: those that active keyframes near this pose see.
std::vector<std::uint64_t> landmarks_near(const Reconstruction& scene, const Pose& pose) {
  constexpr double kNearDepths = 0.6;
  constexpr double kLeastCosine = 0.5;
  std::vector<std::size_t> near;
  double way = 0.0;
  Eigen::Vector3d later = pose.translation;
  for (std::size_t end = scene.keyframes.size();
       end > scene.first_active && way < tuning::kLongestWay; --end) {
    const Keyframe& keyframe = scene.keyframes[end - 1];
    const Pose& other = keyframe.world_from_camera;
    way += (other.translation - later).norm() * keyframe.inverse_depth;
    later = other.translation;
    if (keyframe.map == scene.keyframes.back().map &&
        (other.translation - pose.translation).norm() * keyframe.inverse_depth < kNearDepths &&
        other.rotation.col(2).dot(pose.rotation.col(2)) > kLeastCosine) {
      near.push_back(end - 1);
    }
  }
  return scene.landmarks_in(near);
}

/// From the landmark's patch to a frame, as if its surface faced the anchor. Nothing if it would
/// look too different there.
std::optional<AffineCorrespondence> predict_patch(const Reconstruction& scene,
                                                  const Landmark& landmark, const Pose& pose,
                                                  const Velocity& velocity,
                                                  const CameraModel& camera) {
  constexpr double kWidestTangent = 3.0;
  const Lens lens = scene.lens();
  const Eigen::Matrix3d turn = pose.rotation.transpose() * scene.anchor_of(landmark).rotation;
  const Eigen::Vector3d first_ray = turn * ray(landmark.parameters.head<2>());
  Eigen::Vector3d seen = scene.seen_from(pose, landmark);
  if (kWidestTangent * seen.z() < seen.head<2>().norm() ||
      seen.normalized().dot(first_ray.normalized()) <
          std::cos(to_radians(tuning::kWidestViewDeg))) {
    return std::nullopt;
  }
  seen += lens.readout * seen.y() / seen.z() * drift_of(seen, landmark.parameters.z(), velocity);
  const Point2 ideal = seen.hnormalized();
  const Point2 measured = ideal / lens.gain(ideal / lens.gain(ideal));
  const MappedPoint pixel = camera.project(measured);
  const Affinity affinity =
      pixel.jacobian * (turn.topLeftCorner<2, 2>() - ideal * turn.bottomLeftCorner<1, 2>()) /
      seen.z() * camera.project(landmark.parameters.head<2>()).jacobian.inverse();
  const double growth = affinity.determinant();
  // A lens's polynomial may fold a point from outside the view back into it.
  const auto back = camera.unproject(pixel.point);
  return growth < tuning::kMostGrowth && growth * tuning::kMostGrowth > 1.0 && back &&
                 (back->point - measured).norm() < 1e-3
             ? std::optional(AffineCorrespondence{landmark.patch->inside(), pixel.point, affinity})
             : std::nullopt;
}

/// Evenly spread texture would give 28, but a patch's is densest at its centre, on the corner.
constexpr double kPatchVariancePx2 = 16.0;

/// How far a lens's curvature moves the mean of a patch around a point, in calibrated units.
/// `spread` takes the patch's own pixels to those.
Point2 shift_by_lens(const CameraModel& camera, const Point2& point, const Affinity& spread) {
  const MappedPoint centre = camera.project(point);
  Point2 sum = Point2::Zero();
  for (const Eigen::Index axis : {0, 1}) {
    const Point2 sigma = std::sqrt(kPatchVariancePx2) * spread.col(axis);
    sum += camera.project(point + sigma).point + camera.project(point - sigma).point -
           2.0 * centre.point;
  }
  const Affinity back = centre.jacobian.inverse();
  return 0.5 * back * sum;
}

/// Only points that moved with the scene start tracks.
std::vector<Point2> track_starts(const OdometryFrame& frame, bool is_still,
                                 const CameraModel& camera) {
  std::vector<Point2> starts;
  for (std::size_t i = 0; i < frame.correspondences.size(); ++i) {
    const AffineCorrespondence& ac = frame.correspondences[i];
    if ((is_still ? (ac.p2 - ac.p1).norm() < tuning::kStayedPx
                  : std::ranges::binary_search(frame.motion.inliers, i)) &&
        camera.unproject(ac.p1)) {
      starts.push_back(ac.p1);
    }
  }
  return starts;
}

bool have_stayed(const Tracks& before, const Tracks& after) {
  std::vector<double> shifts;
  for (const Track& track : after.all()) {
    shifts.push_back(
        (std::ranges::lower_bound(before.all(), track.id, {}, &Track::id)->pixel - track.pixel)
            .norm());
  }
  return shifts.size() >= tuning::kLeastWitnesses &&
         middle_of(std::move(shifts)) < tuning::kStayedPx;
}

}  // namespace

void Tracker::follow(const OdometryFrame& frame) {
  image_before_ = std::exchange(image_, frame.image);
  depth_before_ = std::exchange(depth_, frame.depth);
  before_ = tracks_;
  if (has_images()) {
    carry(tracks_, frame);
  } else {
    end_all_tracks();
  }
  observations_ = observations_of(tracks(), camera_);
  is_still_ = have_stayed(before_, tracks_);
}

void Tracker::carry(Tracks& tracks, const OdometryFrame& frame) const {
  tracks.follow(image_before_, *image_, frame.correspondences);
  tracks.end_if([this](const Track& track) { return !camera_.unproject(track.pixel); });
}

void Tracker::start_tracks(const OdometryFrame& frame, Reconstruction& scene) {
  const std::size_t old_count = tracks_before().size();
  before_.start(image_before_, track_starts(frame, is_still_, camera_));
  const std::span<const Track> started = tracks_before().subspan(old_count);
  const std::vector<TrackObservation> seen = observations_of(started, camera_);
  Keyframe& keyframe = scene.keyframes.back();
  const std::vector<MatchDepth> depths =
      measure_depths(keyframe.is_in_metres ? depth_before() : nullptr, started);
  for (std::size_t i = 0; i < started.size(); ++i) {
    Landmark& landmark = scene.observe(seen[i]);
    const Eigen::Vector3d exposed = ray(landmark.parameters.head<2>());
    const Eigen::Vector3d drift = drift_of(exposed, keyframe.inverse_depth, keyframe.velocity);
    landmark.parameters.head<2>() =
        (exposed - scene.lens().readout * exposed.y() * drift).hnormalized();
    landmark.parameters.z() = landmark.depth_sigma = keyframe.inverse_depth;
    landmark.patch = std::make_shared<const Patch>(image_before_->patch_at(started[i].pixel));
    if (!depths.empty()) {
      attach_depth(scene, keyframe.observations.back(), depths[i]);
    }
  }
  Tracks fresh;
  fresh.add(started);
  carry(fresh, frame);
  // Emptied, the earlier list still knows the next id.
  before_.end_if([](const Track&) { return true; });
  std::swap(before_, tracks_);
  tracks_.add(tracks_before());
  before_ = {};
  add_tracks(fresh.all());
}

void Tracker::find_again(Reconstruction& scene, const Pose& pose, const Velocity& velocity) {
  // Closer than new tracks start, since an old landmark is worth more than the one in its place.
  constexpr int kSpacingPx = 4;
  constexpr int kMostMisses = 6;
  Occupancy occupancy(image_->size(), kSpacingPx);
  for (const Track& track : tracks()) {
    occupancy.take(track.pixel.x(), track.pixel.y());
  }
  std::vector<Track> found;
  for (const std::uint64_t id : landmarks_near(scene, pose)) {
    Landmark& landmark = scene.landmarks.at(id);
    if (!landmark.patch || found.size() + tracks().size() >= tuning::kMostTracks ||
        (!is_still_ && (landmark.observations < 2 || landmark.next_look > scene.last_frame())) ||
        std::ranges::binary_search(tracks(), id, {}, &Track::id)) {
      continue;
    }
    const auto guess = predict_patch(scene, landmark, pose, velocity, camera_);
    if (!guess || !occupancy.is_free(guess->p2.x(), guess->p2.y()) ||
        !image_->holds(guess->p2, guess->affinity, Patch::kRadius)) {
      continue;
    }
    PatchImage anchor(*landmark.patch);
    const std::optional<AlignedPoint> aligned = align_point(anchor, *image_, *guess);
    if (aligned && camera_.unproject(aligned->correspondence.p2)) {
      const AffineCorrespondence& ac = aligned->correspondence;
      occupancy.take(ac.p2.x(), ac.p2.y());
      found.push_back({id, ac.p2, ac.affinity,
                       std::make_shared<const PatchImage>(std::move(anchor)), ac, 1,
                       aligned->whitening});
      landmark.misses = 0;
    } else {
      // One that is hidden is asked for ever more seldom.
      landmark.misses = std::min(landmark.misses + 1, kMostMisses);
      landmark.next_look = scene.last_frame() + (std::size_t{1} << landmark.misses);
    }
  }
  add_tracks(found);
}

void Tracker::add_tracks(std::span<const Track> tracks) {
  tracks_.add(tracks);
  observations_ = observations_of(tracks_.all(), camera_);
}

void Tracker::end_tracks(std::span<const std::uint64_t> ids) {
  const auto ends = [ids](std::uint64_t id) {
    return std::binary_search(ids.begin(), ids.end(), id);
  };
  tracks_.end_if([&](const Track& track) { return ends(track.id); });
  std::erase_if(observations_, [&](const TrackObservation& seen) { return ends(seen.track); });
}

void Tracker::end_all_tracks() {
  tracks_.end_if([](const Track&) { return true; });
  observations_.clear();
}

std::vector<TrackObservation> observations_of(std::span<const Track> tracks,
                                              const CameraModel& camera) {
  std::vector<TrackObservation> all;
  all.reserve(tracks.size());
  for (const Track& track : tracks) {
    const MappedPoint seen = camera.unproject(track.pixel).value();
    all.push_back({track.id, seen.point,
                   camera.is_pinhole() ? Affinity::Identity()
                                       : Affinity(seen.jacobian.inverse() / camera.pinhole().fx),
                   track.whitening});
  }
  return all;
}

// A plane's homography takes an offset d to A d / (1 + g d). Over a patch whose offsets have the
// covariance S, an affine fit of that is off by -A S g.
std::vector<TrackObservation> unbiased_observations(std::span<const Track> tracks,
                                                    const Reconstruction& scene, const Pose& pose,
                                                    const CameraModel& camera) {
  constexpr double kNearEpipole = 0.03;  // There the affinity says nothing of the plane.
  std::vector<TrackObservation> all = observations_of(tracks, camera);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto found = scene.landmarks.find(all[i].track);
    if (found == scene.landmarks.end()) {
      continue;
    }
    const Pose& anchor = scene.anchor_of(found->second);
    Eigen::Vector3d parameters = found->second.parameters;
    Point2& point = all[i].point;
    if (found->second.observations < 2) {
      parameters.z() = triangulated(anchor, parameters, 0.0, pose, scene.lens().corrected(point));
    }
    const auto [turn, move] = inverse(pose) * anchor;
    const double depth_ratio = seen_from(pose, anchor, parameters).z();
    const Affinity from_first = camera.project(parameters.head<2>()).jacobian;
    const Affinity affinity =
        camera.project(point).jacobian.inverse() * tracks[i].from_anchor.affinity * from_first;
    const Eigen::RowVector2d by_turn = turn.bottomLeftCorner<1, 2>();
    const Point2 flow = move.head<2>() - move.z() * point;
    const Eigen::RowVector2d normal =
        flow.transpose() * (depth_ratio * affinity - turn.topLeftCorner<2, 2>() + point * by_turn) /
        (flow.squaredNorm() + std::pow(kNearEpipole * move.z(), 2));
    Point2 bias = -kPatchVariancePx2 / depth_ratio * affinity *
                  (from_first.transpose() * from_first).inverse() *
                  (by_turn + move.z() * normal).transpose();
    if (!camera.is_pinhole()) {
      const Affinity spread = from_first.inverse();
      bias += shift_by_lens(camera, point, affinity * spread) -
              affinity * shift_by_lens(camera, parameters.head<2>(), spread);
    }
    if (depth_ratio > 0.0 && bias.norm() * camera.pinhole().fx < 1.0) {
      point -= bias;
    }
  }
  return all;
}

double parallax_since(const Keyframe& keyframe, std::span<const TrackObservation> observations,
                      const Eigen::Matrix3d& world_from_camera) {
  const Eigen::Matrix3d turn = world_from_camera.transpose() * keyframe.world_from_camera.rotation;
  std::vector<double> shifts;
  for (const TrackObservation& now : observations) {
    if (const Observation* before = keyframe.find(now.track)) {
      shifts.push_back(
          (now.through_lens * ((turn * ray(before->measured())).hnormalized() - now.point)).norm());
    }
  }
  return middle_of(std::move(shifts));
}

Eigen::Matrix3d turn_since(const Keyframe& keyframe,
                           std::span<const TrackObservation> observations) {
  std::vector<std::array<Eigen::Vector3d, 2>> rays;
  for (const TrackObservation& now : observations) {
    if (const Observation* before = keyframe.find(now.track)) {
      rays.push_back({ray(before->measured()).normalized(), ray(now.point).normalized()});
    }
  }
  // The later fits leave out what moved in the scene.
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  for (const double loss : {1.0, 1e-2, 2e-3, 5e-4}) {
    Eigen::Matrix3d sum = 1e-9 * turn;
    for (const auto& [before, now] : rays) {
      sum += before * now.transpose() / (1.0 + (turn * now - before).squaredNorm() / (loss * loss));
    }
    turn = nearest_rotation(sum);
  }
  return keyframe.world_from_camera.rotation * turn;
}

}  // namespace oneac::detail
