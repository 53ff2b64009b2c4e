#include <oneac/odometry/tracker.hpp>

#include <oneac/features/occupancy.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/alignment.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/LU>

namespace oneac::detail {
namespace {

/// Oldest first: those with no track that keyframes near this pose see.
std::vector<std::uint64_t> landmarks_near(const Map& map, const Tracks& tracks, const Pose& pose) {
  constexpr double kNearDepths = 0.6;
  constexpr double kLeastCosine = 0.5;
  std::vector<std::uint64_t> near;
  double way = 0.0;
  Eigen::Vector3d later = pose.translation;
  for (auto at = map.keyframes.rbegin(); at != map.keyframes.rend() && way < tuning::kLongestWay;
       ++at) {
    const Keyframe& keyframe = *at;
    const Pose& other = keyframe.world_from_camera;
    way += (other.translation - later).norm() * keyframe.inverse_depth;
    later = other.translation;
    if (keyframe.map == map.keyframes.back().map &&
        (other.translation - pose.translation).norm() * keyframe.inverse_depth < kNearDepths &&
        other.rotation.col(2).dot(pose.rotation.col(2)) > kLeastCosine) {
      const std::ptrdiff_t known = std::ssize(near);
      std::ranges::transform(keyframe.sightings, std::back_inserter(near),
                             &TrackObservation::track);
      std::ranges::inplace_merge(near, near.begin() + known);
      near.erase(std::unique(near.begin(), near.end()), near.end());
    }
  }
  std::erase_if(near, [&tracks](std::uint64_t id) {
    return std::ranges::binary_search(tracks.all(), id, {}, &Track::id);
  });
  return near;
}

/// From the landmark's patch to a frame, as if its surface faced the anchor. Nothing if it would
/// look too different there.
std::optional<AffineCorrespondence> predict_patch(const Landmark& landmark, const Lens& lens,
                                                  const Pose& pose, const Velocity& velocity,
                                                  const CameraModel& camera) {
  constexpr double kWidestTangent = 3.0;
  const Eigen::Matrix3d turn = pose.rotation.transpose() * landmark.world_from_anchor.rotation;
  const Eigen::Vector3d first_ray = turn * ray(landmark.parameters.head<2>());
  Eigen::Vector3d seen = landmark.seen_from(pose);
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

}  // namespace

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
std::vector<TrackObservation> unbiased_observations(std::span<const Track> tracks, const Map& map,
                                                    const Pose& pose, const CameraModel& camera) {
  // Evenly spread texture would give 28, but a patch's is densest at its centre, on the corner.
  constexpr double kPatchVariancePx2 = 16.0;
  constexpr double kNearEpipole = 0.03;  // There the affinity says nothing of the plane.
  std::vector<TrackObservation> all = observations_of(tracks, camera);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto found = map.landmarks.find(all[i].track);
    if (found == map.landmarks.end()) {
      continue;
    }
    Landmark landmark = {found->second.world_from_anchor, found->second.parameters};
    Point2& point = all[i].point;
    if (found->second.sightings < 2) {
      landmark.triangulate(pose, map.lens.corrected(point));
    }
    const auto [turn, move] = inverse(pose) * landmark.world_from_anchor;
    const double depth_ratio = landmark.seen_from(pose).z();
    const Affinity from_first = camera.project(landmark.parameters.head<2>()).jacobian;
    const Affinity affinity =
        camera.project(point).jacobian.inverse() * tracks[i].from_anchor.affinity * from_first;
    const Eigen::RowVector2d by_turn = turn.bottomLeftCorner<1, 2>();
    const Point2 flow = move.head<2>() - move.z() * point;
    const Eigen::RowVector2d normal =
        flow.transpose() * (depth_ratio * affinity - turn.topLeftCorner<2, 2>() + point * by_turn) /
        (flow.squaredNorm() + std::pow(kNearEpipole * move.z(), 2));
    const Point2 bias = -kPatchVariancePx2 / depth_ratio * affinity *
                        (from_first.transpose() * from_first).inverse() *
                        (by_turn + move.z() * normal).transpose();
    if (depth_ratio > 0.0 && bias.norm() * camera.pinhole().fx < 1.0) {
      point -= bias;
    }
  }
  return all;
}

const TrackObservation* find_observation(const Keyframe& keyframe, std::uint64_t track) {
  const auto found =
      std::ranges::lower_bound(keyframe.sightings, track, {}, &TrackObservation::track);
  return found != keyframe.sightings.end() && found->track == track ? &*found : nullptr;
}

double parallax_since(const Keyframe& keyframe, std::span<const TrackObservation> observations,
                      const Eigen::Matrix3d& world_from_camera) {
  const Eigen::Matrix3d turn = world_from_camera.transpose() * keyframe.world_from_camera.rotation;
  std::vector<double> shifts;
  for (const TrackObservation& now : observations) {
    if (const TrackObservation* before = find_observation(keyframe, now.track)) {
      shifts.push_back(
          (now.through_lens * ((turn * ray(before->point)).hnormalized() - now.point)).norm());
    }
  }
  return middle_of(std::move(shifts));
}

Eigen::Matrix3d turn_since(const Keyframe& keyframe,
                           std::span<const TrackObservation> observations) {
  std::vector<std::array<Eigen::Vector3d, 2>> rays;
  for (const TrackObservation& now : observations) {
    if (const TrackObservation* before = find_observation(keyframe, now.track)) {
      rays.push_back({ray(before->point).normalized(), ray(now.point).normalized()});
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

bool have_stayed(const Tracks& before, const Tracks& after) {
  constexpr std::size_t kLeastWitnesses = 12;
  std::vector<double> shifts;
  for (const Track& track : after.all()) {
    shifts.push_back(
        (std::ranges::lower_bound(before.all(), track.id, {}, &Track::id)->pixel - track.pixel)
            .norm());
  }
  return shifts.size() >= kLeastWitnesses && middle_of(std::move(shifts)) < tuning::kStayedPx;
}

std::vector<Track> find_again(Map& map, const Tracks& tracks, std::size_t index,
                              const PatchImage& image, const Pose& pose, const Velocity& velocity,
                              const CameraModel& camera, bool is_still) {
  // Closer than new tracks start, since an old landmark is worth more than the one in its place.
  constexpr int kSpacingPx = 4;
  constexpr int kMostMisses = 6;
  Occupancy occupancy(image.size(), kSpacingPx);
  for (const Track& track : tracks.all()) {
    occupancy.take(track.pixel.x(), track.pixel.y());
  }
  std::vector<Track> found;
  for (const std::uint64_t id : landmarks_near(map, tracks, pose)) {
    Landmark& landmark = map.landmarks.at(id);
    if (!landmark.patch || (!is_still && (landmark.sightings < 2 || landmark.next_look > index)) ||
        found.size() + tracks.all().size() >= tuning::kMostTracks) {
      continue;
    }
    const auto guess = predict_patch(landmark, map.lens, pose, velocity, camera);
    if (!guess || !occupancy.is_free(guess->p2.x(), guess->p2.y()) ||
        !image.holds(guess->p2, guess->affinity, Patch::kRadius)) {
      continue;
    }
    PatchImage anchor(*landmark.patch);
    const std::optional<AlignedPoint> aligned = align_point(anchor, image, *guess);
    if (aligned && camera.unproject(aligned->correspondence.p2)) {
      const AffineCorrespondence& ac = aligned->correspondence;
      occupancy.take(ac.p2.x(), ac.p2.y());
      found.push_back({id, ac.p2, ac.affinity,
                       std::make_shared<const PatchImage>(std::move(anchor)), ac, 1,
                       aligned->whitening});
      landmark.misses = 0;
    } else {
      // One that is hidden is asked for ever more seldom.
      landmark.misses = std::min(landmark.misses + 1, kMostMisses);
      landmark.next_look = index + (std::size_t{1} << landmark.misses);
    }
  }
  return found;
}

}  // namespace oneac::detail
