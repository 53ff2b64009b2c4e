#include <oneac/odometry/mapping.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/depths.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/shutter.hpp>

namespace oneac::detail {
namespace {

/// The median of what the newest keyframe sees with a depth, or the last one if that is too little.
double scene_inverse_depth(const Reconstruction& scene) {
  const Keyframe& newest = scene.keyframes.back();
  std::vector<double> values;
  for (const Observation& seen : newest.observations) {
    const Landmark& landmark = scene.landmarks.at(seen.landmark);
    if (newest.inverse_depth == 0.0 ||
        landmark.depth_sigma < tuning::kDepthShare * newest.inverse_depth) {
      values.push_back(landmark.parameters.z() /
                       scene.seen_from(newest.world_from_camera, landmark).z());
    }
  }
  const double median =
      values.size() < tuning::kLeastWithDepth ? 0.0 : middle_of(std::move(values));
  return median > 0.0 ? median : newest.inverse_depth;
}

/// A blurred or skewed frame is judged by its own errors.
double outlier_limit_px(const Reconstruction& scene) {
  std::vector<double> errors;
  for (const Observation& seen : scene.keyframes.back().observations) {
    errors.push_back(scene.error_px(scene.keyframes.back(), seen));
  }
  return std::max(tuning::kOutlierPx, tuning::kOutlierMedians * middle_of(std::move(errors)));
}

/// How far one window may move the lens, against an error of 1 px. Only a turn reveals the lens; on
/// a straight road it would drift to absorb the errors of tracking.
double lens_sigma(double turn_deg) {
  constexpr double kStraightStep = 1e-4;
  constexpr double kTurningStep = 3e-3;
  constexpr double kSharpTurnDeg = 20.0;
  return kStraightStep + kTurningStep * std::pow(turn_deg / kSharpTurnDeg, 2);
}

double step_into(const Reconstruction& scene, std::size_t keyframe) {
  return (scene.keyframes[keyframe].world_from_camera.translation -
          scene.keyframes[keyframe - 1].world_from_camera.translation)
      .norm();
}

/// Loops start a few pixels off.
constexpr double kFirstLossPx = 4.0;

void adjust_all(Reconstruction& scene) {
  // As a share of a step. It holds the unit, and maps that no landmark joins. It also keeps out
  // the slow drift in scale that the road has removed, and that the images would bring back.
  const double step_sigma = scene.is_metric && !scene.has_measured_depths() ? 0.05 : 2.0;
  constexpr double kFreeSigma = 0.1;
  Bundle bundle(scene);
  adjust_points(bundle, kFirstLossPx);
  for (std::size_t k = 1; k < scene.keyframes.size(); ++k) {
    const double least = scene.median_depth(scene.keyframes[k]).value_or(1.0) *
                         tuning::kKeyframeParallaxPx / scene.focal_px;
    bundle.baselines.push_back(
        {k, step_into(scene, k), step_sigma * std::max(step_into(scene, k), least)});
  }
  bundle.intrinsics_sigma[kRadial] = scene.refines_lens ? kFreeSigma : 0.0;
  bundle.intrinsics_sigma[kReadout] = scene.refines_readout ? kFreeSigma : 0.0;
  // A focal length that is a little off would bend the loop open again.
  bundle.intrinsics_sigma[kZoom] = kFreeSigma;
  adjust(bundle, {kFirstLossPx, 3, 1e-2, 2});
  adjust(bundle, {loss_for(bundle.median_error_px()), 8, 1e-3, 3});
  scene.intrinsics[kZoom] = 1.0;  // The depths are for the camera that was given.
  adjust_points(bundle, kFirstLossPx);
}

/// A long drive is thinned, which bounds its time.
void adjust_keyframes(Reconstruction& scene) {
  constexpr std::size_t kLeastObservations = 400'000;
  constexpr std::size_t kObservationsAKeyframe = 120;
  const std::size_t count = scene.keyframes.size();
  Reconstruction thin =
      scene.thinned(0, count, std::max(kLeastObservations, kObservationsAKeyframe * count));
  std::vector<Similarity> moved;
  for (const Keyframe& keyframe : thin.keyframes) {
    moved.push_back({{}, 1.0 / thin.median_depth(keyframe).value_or(NAN)});
  }
  adjust_all(thin);
  for (std::size_t k = 0; k < count; ++k) {
    const double growth = moved[k].scale * thin.median_depth(thin.keyframes[k]).value_or(NAN);
    moved[k] = {thin.keyframes[k].world_from_camera, std::isnormal(growth) ? growth : 1.0};
  }
  scene.intrinsics = thin.intrinsics;
  scene.transform(0, moved);
}

}  // namespace

void adjust_with_frames(Bundle& bundle, const AdjustmentOptions& options) {
  constexpr double kMostGrowth = 2.0;  // On the spot, a step's length is noise.
  Reconstruction& scene = bundle.scene;
  std::vector<double> steps;
  for (std::size_t k = bundle.first_free; k < scene.keyframes.size(); ++k) {
    steps.push_back(step_into(scene, k));
  }
  adjust(bundle, options);
  for (std::size_t k = bundle.first_free; k < scene.keyframes.size(); ++k) {
    const double growth = step_into(scene, k) / steps[k - bundle.first_free];
    for (std::size_t i = scene.keyframes[k - 1].frame + 1;
         i < std::min(scene.keyframes[k].frame, scene.frames.size()) && std::isnormal(growth);
         ++i) {
      scene.frames[i].relative.translation *= std::clamp(growth, 1.0 / kMostGrowth, kMostGrowth);
    }
  }
}

std::vector<std::uint64_t> insert_keyframe(Reconstruction& scene, std::size_t frame,
                                           const Pose& pose,
                                           std::span<const TrackObservation> observations,
                                           std::size_t last_held,
                                           std::span<const MatchDepth> depths) {
  const Keyframe& last = scene.keyframes.back();
  scene.add_keyframe({.frame = frame,
                      .world_from_camera = pose,
                      .map = last.map,
                      .inverse_depth = last.inverse_depth,
                      .is_in_metres = last.is_in_metres});
  for (const TrackObservation& seen : observations) {
    scene.observe(seen);
  }
  add_depths(scene, depths);
  scene.refines_readout = scene.refines_readout || scene.keyframes.back().is_in_metres;
  scene.keyframes.back().inverse_depth = scene_inverse_depth(scene);
  const std::size_t count = scene.keyframes.size();
  const std::size_t first_free = count - std::min(tuning::kFreeKeyframes, count - 1 - last_held);
  refresh_velocities(scene, first_free - 1);
  adjust_window(scene, first_free);
  if (!scene.keyframes.back().is_in_metres) {
    fit_shutter(scene, last_held);
  }
  std::vector<std::uint64_t> culled = scene.cull(outlier_limit_px(scene));
  scene.keyframes.back().inverse_depth = scene_inverse_depth(scene);
  scene.retire_all_but(tuning::kActiveKeyframes);
  return culled;
}

void adjust_window(Reconstruction& scene, std::size_t first_free) {
  Bundle bundle(scene, first_free, scene.first_active);
  if (scene.refines_lens) {
    bundle.intrinsics_sigma[kRadial] =
        lens_sigma(rotation_error_deg(scene.keyframes[first_free - 1].world_from_camera.rotation,
                                      scene.keyframes.back().world_from_camera.rotation));
  }
  if (scene.refines_readout) {
    bundle.intrinsics_sigma[kReadout] = scene.keyframes.back().depths.used > 0
                                            ? tuning::kReadoutStepWithDepths
                                            : tuning::kReadoutStep;
  }
  const bool is_weak = first_free + tuning::kFreeKeyframes > scene.keyframes.size() ||
                       bundle.points.size() < tuning::kFewLandmarks;
  adjust_with_frames(bundle, {loss_for(scene.median_error_px), is_weak ? tuning::kStepsIfWeak : 1});
  scene.median_error_px = bundle.median_error_px();
  if (scene.refines_depth_bias && scene.keyframes.back().depths.used > 0) {
    scene.depth_bias.learn(bundle);
  } else if (scene.keyframes.back().depths.used > 0) {
    scene.ray_share.learn(bundle);
  }
}

void adjust_drive(Reconstruction& scene) {
  refresh_velocities(scene, 0);
  adjust_keyframes(scene);
  Bundle bundle(scene);
  adjust_points(bundle, kFirstLossPx);
  adjust_points(bundle, loss_for(bundle.median_error_px()));
}

void rescale_steps(Reconstruction& scene, std::span<const Pose> world_from_camera) {
  std::vector<Similarity> moved;
  for (std::size_t k = 0; k < scene.keyframes.size(); ++k) {
    // Its unit grows as the step to its neighbour in the same map does. Every map has two.
    const std::size_t later =
        k > 0 && scene.keyframes[k - 1].map == scene.keyframes[k].map ? k : k + 1;
    const double growth = (world_from_camera[scene.keyframes[later].frame].translation -
                           world_from_camera[scene.keyframes[later - 1].frame].translation)
                              .norm() /
                          step_into(scene, later);
    moved.push_back(
        {world_from_camera[scene.keyframes[k].frame], std::isnormal(growth) ? growth : 1.0});
  }
  scene.transform(0, moved);
  for (std::size_t i = 0; i < scene.frames.size(); ++i) {
    scene.place(i, world_from_camera[i]);
  }
}

}  // namespace oneac::detail
