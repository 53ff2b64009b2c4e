#include <oneac/odometry/depths.hpp>

#include <oneac/geometry/order_statistic.hpp>
#include <oneac/odometry/parallel.hpp>
#include <oneac/odometry/settings.hpp>

namespace oneac::detail {
namespace {

/// A landmark's inverse depth in the newest keyframe, by the map and by the measurement.
struct DepthPair {
  double mapped = 0.0;
  double mapped_sigma = 0.0;
  double measured = 0.0;
  double measured_sigma = 0.0;
};

/// Of the landmarks whose depth both know to a small share.
std::vector<DepthPair> pair_depths(const Reconstruction& scene,
                                   std::span<const MatchDepth> depths) {
  const Keyframe& keyframe = scene.keyframes.back();
  std::vector<DepthPair> pairs;
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const Landmark& landmark = scene.landmarks.at(keyframe.observations[i].landmark);
    const double z = scene.seen_from(keyframe.world_from_camera, landmark).z();
    const double measured =
        depths[i].inverse - scene.depth_bias.at(keyframe.observations[i].measured());
    if (z > 0.0 && landmark.depth_sigma > 0.0 &&
        landmark.depth_sigma < tuning::kDepthShare * landmark.parameters.z() &&
        depths[i].sigma < tuning::kDepthShare * measured) {
      pairs.push_back(
          {landmark.parameters.z() / z, landmark.depth_sigma / (z * z), measured, depths[i].sigma});
    }
  }
  return pairs;
}

/// Metres in the map's unit.
double unit_by(std::span<const DepthPair> pairs) {
  std::vector<double> ratios;
  for (const DepthPair& pair : pairs) {
    ratios.push_back(pair.mapped / pair.measured);
  }
  return middle_of(std::move(ratios));
}

DepthTally tally_of(std::span<const DepthPair> pairs, double unit_m) {
  constexpr double kMostSigmas = 3.0;
  constexpr double kHarmlessShare = 0.03;
  DepthTally tally{.compared = static_cast<int>(pairs.size())};
  for (const auto& [mapped, mapped_sigma, measured, measured_sigma] : pairs) {
    tally.contradicted +=
        std::abs(mapped / unit_m - measured) >
                std::max(kMostSigmas * std::hypot(mapped_sigma / unit_m, measured_sigma),
                         kHarmlessShare * measured)
            ? 1
            : 0;
  }
  return tally;
}

/// Each keyframe from `first` on gets its growth of the unit, and of the step that leads to it.
void rescale_from(Reconstruction& scene, std::size_t first,
                  const std::function<double(std::size_t)>& growth_of) {
  const auto position = [&scene](std::size_t end) {
    return end == 0 ? Eigen::Vector3d::Zero()
                    : scene.keyframes[end - 1].world_from_camera.translation;
  };
  std::vector<Similarity> moved;
  Eigen::Vector3d reached = position(first);
  for (std::size_t k = first; k < scene.keyframes.size(); ++k) {
    reached += growth_of(k) * (position(k + 1) - position(k));
    moved.push_back({{scene.keyframes[k].world_from_camera.rotation, reached}, growth_of(k)});
  }
  scene.transform(first, moved);
  for (std::size_t i = 0; first == 0 && i < scene.keyframes[0].frame; ++i) {
    scene.frames[i].relative.translation *= growth_of(0);
  }
}

/// The first of the present map's keyframes since the last that had depths.
std::size_t first_without_depths(const Reconstruction& scene) {
  std::size_t first = scene.last_keyframe();
  while (first > 0 && scene.keyframes[first - 1].map == scene.keyframes.back().map &&
         scene.keyframes[first - 1].depths.used < static_cast<int>(tuning::kLeastMeasured)) {
    --first;
  }
  return first;
}

/// True while a young map's unit rests on one frame's depths, which may be the wrong ones.
bool may_change_unit(const Reconstruction& scene) {
  constexpr std::size_t kYoung = 4;
  const std::size_t last = scene.last_keyframe();
  const std::size_t map = scene.keyframes[last].map;
  const auto is_confirmed = [map](const Keyframe& k) {
    return k.map == map && k.depths.confirms_unit;
  };
  return (last < kYoung || scene.keyframes[last - kYoung].map != map) &&
         std::ranges::none_of(scene.keyframes, is_confirmed);
}

void forget_depths(Reconstruction& scene) {
  for (Keyframe& keyframe : scene.keyframes) {
    if (keyframe.map == scene.keyframes.back().map) {
      keyframe.is_in_metres = false;
      keyframe.depths.used = 0;
      for (Observation& seen : keyframe.observations) {
        seen.depth_weight = 0.0F;
        scene.landmarks.at(seen.landmark).is_measured = false;
      }
    }
  }
}

void adopt_unit(Reconstruction& scene, std::size_t first, double unit_m) {
  const bool has_drifted =
      scene.keyframes.back().is_in_metres &&
      (scene.scale_breaks.empty() || scene.scale_breaks.back() < scene.keyframes[first].frame);
  const auto count = static_cast<double>(scene.keyframes.size() - first);
  rescale_from(scene, first, [&](std::size_t k) {
    return std::pow(unit_m, has_drifted ? static_cast<double>(k + 1 - first) / count : 1.0);
  });
  for (Keyframe& keyframe : std::span(scene.keyframes).subspan(first)) {
    keyframe.is_in_metres = true;
  }
}

}  // namespace

std::vector<MatchDepth> measure_depths(const FrameDepth* depth, std::span<const Track> tracks) {
  std::vector<MatchDepth> depths(depth == nullptr ? 0 : tracks.size());
  for_each_index(depths.size(), [&](std::size_t i) { depths[i] = depth->at(tracks[i].pixel); });
  return depths;
}

void attach_depth(Reconstruction& scene, Observation& seen, const MatchDepth& depth) {
  if (!depth.is_known()) {
    return;
  }
  Keyframe& keyframe = scene.keyframes.back();
  ++keyframe.depths.used;
  seen.inverse_depth = static_cast<float>(depth.inverse);
  seen.depth_weight = static_cast<float>(1.0 / depth.sigma);
  Landmark& landmark = scene.landmarks.at(seen.landmark);
  const Point2 point = scene.lens().corrected(seen.measured());
  const double inverse_depth = depth.inverse - scene.depth_bias.at(seen.measured());
  const double z = seen_from(scene.anchor_of(landmark), keyframe.world_from_camera,
                             {point.x(), point.y(), inverse_depth})
                       .z();
  if (!landmark.is_measured && z > 0.0 &&
      (landmark.observations <= 2 || depth.sigma < z * z * landmark.depth_sigma)) {
    landmark.parameters.z() = std::max(inverse_depth, 0.0) / z;
    landmark.depth_sigma = depth.sigma / (z * z);
  }
  landmark.is_measured = true;
}

void add_depths(Reconstruction& scene, std::span<const MatchDepth> depths) {
  Keyframe& keyframe = scene.keyframes.back();
  const std::vector<DepthPair> pairs = pair_depths(scene, depths);
  if (pairs.size() >= tuning::kLeastMeasured) {
    keyframe.depths = tally_of(pairs, 1.0);
    keyframe.depths.confirms_unit = keyframe.is_in_metres && keyframe.depths.agrees();
    const double unit_m = unit_by(pairs);
    const DepthTally in_their_unit = tally_of(pairs, unit_m);
    if (!keyframe.depths.agrees() && in_their_unit.agrees() && may_change_unit(scene)) {
      forget_depths(scene);
    }
    const std::size_t first = first_without_depths(scene);
    if (!keyframe.is_in_metres || first + tuning::kFreeKeyframes < scene.keyframes.size()) {
      keyframe.depths = in_their_unit;
      if (in_their_unit.agrees()) {
        adopt_unit(scene, first, unit_m);
      }
    }
  }
  for (std::size_t i = 0; i < depths.size() && keyframe.is_in_metres; ++i) {
    attach_depth(scene, keyframe.observations[i], depths[i]);
  }
}

void rescale_path(Reconstruction& scene, double growth) {
  rescale_from(scene, 0, [growth](std::size_t) { return growth; });
}

}  // namespace oneac::detail
