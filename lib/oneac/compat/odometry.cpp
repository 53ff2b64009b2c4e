// `Odometry`, which shows the state machine and its reconstruction in the released types.

#include <oneac/odometry/finished_drive.hpp>
#include <oneac/odometry/state_machine.hpp>

#include <Eigen/LU>
#include <mutex>

namespace oneac {
namespace {

TrackObservation track_observation_of(const detail::Observation& seen, const CameraModel& camera) {
  const Affinity through_lens =
      camera.is_pinhole()
          ? Affinity::Identity()
          : Affinity(camera.project(seen.measured()).jacobian / camera.pinhole().fx);
  return {seen.landmark, seen.measured(), through_lens,
          seen.weight.cast<double>() * through_lens.inverse()};
}

Map map_of(const detail::Reconstruction& scene, const CameraModel& camera) {
  Map map{scene.lens(), scene.refines_lens, {}, {}, scene.median_error_px};
  for (const detail::Keyframe& keyframe : std::span(scene.keyframes).subspan(scene.first_active)) {
    map.keyframes.push_back({keyframe.frame,
                             keyframe.world_from_camera,
                             {},
                             keyframe.map,
                             keyframe.inverse_depth,
                             keyframe.velocity});
    for (const detail::Observation& seen : keyframe.observations) {
      map.keyframes.back().sightings.push_back(track_observation_of(seen, camera));
    }
  }
  for (const std::uint64_t id : scene.landmarks_from(scene.first_active)) {
    const detail::Landmark& own = scene.landmarks.at(id);
    map.landmarks.emplace_hint(
        map.landmarks.end(), id,
        Landmark{scene.anchor_of(own), own.parameters, own.observations, own.depth_sigma, own.patch,
                 own.active_observations, own.misses, own.next_look});
  }
  return map;
}

/// Two threads may ask for the first map at once.
std::mutex first_map_mutex;

}  // namespace

struct Odometry::Parts {
  CameraModel camera;
  detail::StateMachine machine;
  std::size_t first_view = SIZE_MAX;
  // A program may hold on to references to these two.
  mutable std::optional<Map> map{};
  std::deque<KeyView> lost_views{};

  [[nodiscard]] const detail::Reconstruction& scene() const { return machine.scene(); }

  void copy_again() {
    if (map) {
      *map = map_of(scene(), camera);
    }
    lost_views.clear();
    for (const std::size_t k : machine.relocaliser().lost_keyframes()) {
      lost_views.push_back(key_view_of(scene(), scene().keyframes[k]));
    }
  }
};

Odometry::Odometry(const CameraModel& camera, std::uint64_t seed)
    : parts_(std::make_shared<Parts>(Parts{camera, {camera, seed}})) {}

void Odometry::add(const OdometryFrame& frame) {
  parts_->machine.add(frame, static_cast<int>(frame_count()));
  parts_->copy_again();
}

std::vector<Pose> Odometry::trajectory() const {
  return parts_->scene().trajectory();
}

const std::vector<std::size_t>& Odometry::breaks() const {
  return parts_->scene().breaks;
}

const std::vector<std::size_t>& Odometry::scale_breaks() const {
  return parts_->scene().scale_breaks;
}

const std::vector<std::array<std::size_t, 2>>& Odometry::recoveries() const {
  return parts_->scene().recoveries;
}

const std::vector<std::size_t>& Odometry::guessed() const {
  return parts_->scene().guessed;
}

std::size_t Odometry::keyframe_count() const {
  return parts_->machine.keyframe_count();
}

std::size_t Odometry::frame_count() const {
  return parts_->scene().frames.size();
}

Pose Odometry::pose_of(std::size_t index) const {
  return parts_->scene().pose_of(index);
}

bool Odometry::is_lost() const {
  return parts_->machine.is_lost();
}

bool Odometry::has_depth() const {
  return parts_->machine.has_depth();
}

const Map& Odometry::map() const {
  const std::scoped_lock lock(first_map_mutex);
  std::optional<Map>& map = parts_->map;
  return map ? *map : map.emplace(map_of(parts_->scene(), parts_->camera));
}

void Odometry::keep_views() {
  parts_->first_view = std::min(parts_->first_view, parts_->scene().first_active);
  parts_->machine.keep_retired_keyframes();
}

std::vector<KeyView> Odometry::views() const {
  std::vector<KeyView> all;
  for (std::size_t k = parts_->first_view; k < keyframe_count(); ++k) {
    all.push_back(key_view_of(parts_->scene(), parts_->scene().keyframes[k]));
  }
  return all;
}

const std::deque<KeyView>& Odometry::lost_views() const {
  return parts_->lost_views;
}

void Odometry::rejoin(const KeyView& lost, const Pose& lost_from_newest, double scale) {
  const auto& frame = parts_->scene().frames.at(static_cast<std::size_t>(lost.frame));
  parts_->machine.rejoin({frame.keyframe.value(), {lost_from_newest, scale}});
  parts_->copy_again();
}

std::optional<std::vector<Pose>> to_metres(const std::vector<Pose>& world_from_camera,
                                           std::span<const RoadMeasurement> measurements,
                                           std::span<const std::size_t> breaks,
                                           double camera_height_m) {
  std::vector<Pose> poses =
      scale_by_road(world_from_camera, measurements, breaks, camera_height_m).world_from_camera;
  return poses.empty() ? std::nullopt : std::optional(std::move(poses));
}

}  // namespace oneac
