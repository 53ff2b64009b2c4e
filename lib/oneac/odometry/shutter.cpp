#include <oneac/odometry/shutter.hpp>

#include <oneac/geometry/camera_model.hpp>
#include <oneac/odometry/bundle.hpp>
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

MappedPoint at_middle_row(const Point2& point, double readout, const Velocity& velocity) {
  const Eigen::Vector3d drift = drift_of(ray(point), 0.0, velocity);
  const Point2 flow = drift.head<2>() - drift.z() * point;
  return {point - readout * point.y() * flow,
          Affinity::Identity() - readout * flow * Eigen::RowVector2d::UnitY()};
}

/// Often at first, since a map that starts with the wrong shutter stays bent.
bool is_time_to_test(std::size_t keyframes) {
  constexpr std::array<std::size_t, 9> kEarly{3, 4, 5, 6, 9, 13, 20, 30, 50};
  constexpr std::size_t kEvery = 100;
  return std::ranges::count(kEarly, keyframes) > 0 || keyframes % kEvery == 0;
}

}  // namespace

std::optional<Velocity> velocity_at(const Reconstruction& scene, std::size_t frame) {
  const std::optional<Velocity> before = velocity_into(scene, frame);
  const std::optional<Velocity> after = velocity_into(scene, frame + 1);
  return before && after ? Velocity(0.5 * (*before + *after)) : before ? before : after;
}

AffineCorrespondence without_skew(const AffineCorrespondence& ac, double readout,
                                  const Velocity& first, const Velocity& second) {
  return carried(ac.affinity, at_middle_row(ac.p1, readout, first),
                 at_middle_row(ac.p2, readout, second));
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
    adjust(bundle, {loss_for(bundle.median_error_px()), 4, 1e-2, 2});
    refresh_velocities(scene, first);
  }
  scene.median_error_px = bundle.median_error_px();
}

double unsteady_skew_px(const Reconstruction& scene, std::size_t first, std::size_t end) {
  double squares = 0.0;
  for (const Keyframe& keyframe : std::span(scene.keyframes).subspan(first, end - first)) {
    const std::optional<Velocity> before = velocity_into(scene, keyframe.frame);
    const std::optional<Velocity> after = velocity_into(scene, keyframe.frame + 1);
    double outer_row = 0.0;
    for (const Observation& seen : keyframe.observations) {
      outer_row = std::max(outer_row, std::abs(seen.measured().y()));
    }
    squares += before && after ? (outer_row * (*after - *before).head<3>()).squaredNorm() : 0.0;
  }
  return scene.focal_px * std::abs(scene.intrinsics[kReadout]) *
         std::sqrt(squares / static_cast<double>(end - first));
}

}  // namespace oneac::detail
