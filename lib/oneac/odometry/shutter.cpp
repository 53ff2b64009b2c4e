#include <oneac/odometry/shutter.hpp>

#include <oneac/odometry/mapping.hpp>
#include <oneac/odometry/model_test.hpp>
#include <oneac/odometry/reprojection.hpp>

namespace oneac::detail {
namespace {

/// Of the step into a frame, if both its ends have their poses in one map.
std::optional<Velocity> velocity_into(const Reconstruction& scene, std::size_t frame) {
  if (frame == 0 || scene.keyframes.empty() || frame > scene.keyframes.back().frame) {
    return std::nullopt;
  }
  const std::optional<std::size_t> from = scene.frames[frame - 1].keyframe;
  const std::optional<std::size_t> to = scene.frames[frame].keyframe;
  return from && to && scene.keyframes[*from].map == scene.keyframes[*to].map
             ? std::optional(velocity_between(scene.pose_of(frame - 1), scene.pose_of(frame),
                                              scene.frames[frame].intervals))
             : std::nullopt;
}

std::optional<Velocity> velocity_at(const Reconstruction& scene, std::size_t frame) {
  const std::optional<Velocity> before = velocity_into(scene, frame);
  const std::optional<Velocity> after = velocity_into(scene, frame + 1);
  if (!before || !after) {
    return before ? before : after;
  }
  Velocity velocity = 0.5 * (*before + *after);
  // The mean over two intervals falls short of a quick shake's rate, and the next two say by how
  // much.
  const std::optional<Velocity> earlier = velocity_into(scene, frame - 1);
  const std::optional<Velocity> later = velocity_into(scene, frame + 2);
  if (earlier && later) {
    velocity.head<3>() += (velocity - 0.5 * (*earlier + *later)).head<3>() / 6.0;
  }
  return velocity;
}

Velocity acceleration_at(const Reconstruction& scene, std::size_t frame) {
  const std::optional<Velocity> before = velocity_into(scene, frame);
  const std::optional<Velocity> after = velocity_into(scene, frame + 1);
  return before && after ? Velocity((*after - *before) / scene.frames[frame].intervals)
                         : Velocity::Zero();
}

/// Often at first, since a map that starts with the wrong shutter stays bent.
bool is_time_to_test(std::size_t keyframes) {
  constexpr std::array<std::size_t, 9> kEarly{3, 4, 5, 6, 9, 13, 20, 30, 50};
  constexpr std::size_t kEvery = 100;
  return std::ranges::count(kEarly, keyframes) > 0 || keyframes % kEvery == 0;
}

}  // namespace

Skew::Skew(const Reconstruction& scene, std::size_t frame)
    : readout_(scene.lens().readout),
      velocity_(velocity_at(scene, frame).value_or(Velocity::Zero())),
      acceleration_(acceleration_at(scene, frame)) {}

MappedPoint Skew::undo(const Point2& point) const {
  const double delay = readout_ * point.y();
  const auto flow_after = [&](double time) -> Point2 {
    const Eigen::Vector3d drift = drift_of(ray(point), 0.0, velocity_ + time * acceleration_);
    return drift.head<2>() - drift.z() * point;
  };
  return {point - delay * flow_after(0.5 * delay),
          Affinity::Identity() - readout_ * flow_after(delay) * Eigen::RowVector2d::UnitY()};
}

void refresh_velocities(Reconstruction& scene, std::size_t first) {
  for (Keyframe& keyframe : std::span(scene.keyframes).subspan(first)) {
    keyframe.velocity = velocity_at(scene, keyframe.frame).value_or(keyframe.velocity);
  }
}

void fit_shutter(Reconstruction& scene, std::size_t map_start) {
  constexpr std::size_t kMostKeyframes = 30;
  constexpr std::size_t kObservationsEach = 120;
  // Tracking has biases of its own, of which a readout takes up a few percent.
  constexpr double kLeastGain = 0.1;
  const std::size_t count = scene.keyframes.size();
  if (!is_time_to_test(count - map_start)) {
    return;
  }
  const std::size_t first = count - std::min(count - map_start, kMostKeyframes);
  refresh_velocities(scene, first);
  ModelTest test(scene, first, count, kObservationsEach, {});
  if (const Gain gain = test.free(kReadout); !gain.is_significant() || gain.share < kLeastGain) {
    return;
  }
  scene.refines_readout = true;
  scene.intrinsics[kReadout] = test.intrinsics()[kReadout];
  Bundle bundle(scene, first + 1, scene.first_active);
  bundle.intrinsics_sigma[kReadout] = 1.0;
  for (int round = 0; round < 2; ++round) {
    adjust_with_frames(bundle, {loss_for(bundle.median_error_px()), 4, 1e-2, 2});
    refresh_velocities(scene, first);
  }
  scene.median_error_px = bundle.median_error_px();
}

double unsteady_skew_px(const Reconstruction& scene, std::size_t first, std::size_t end) {
  double squares = 0.0;
  for (const Keyframe& keyframe : std::span(scene.keyframes).subspan(first, end - first)) {
    double outer_row = 0.0;
    for (const Observation& seen : keyframe.observations) {
      outer_row = std::max(outer_row, std::abs(seen.measured().y()));
    }
    squares += (outer_row * acceleration_at(scene, keyframe.frame).head<3>()).squaredNorm();
  }
  return scene.focal_px * std::abs(scene.intrinsics[kReadout]) *
         std::sqrt(squares / static_cast<double>(end - first));
}

}  // namespace oneac::detail
