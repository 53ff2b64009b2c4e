#include <oneac/odometry/export.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/bundle.hpp>

#include <Eigen/Geometry>
#include <map>
#include <unordered_set>

namespace oneac::detail {
namespace {

CameraModel with_lens(const CameraModel& camera, const Lens& lens, ImageSize size) {
  const Camera& pinhole = camera.pinhole();
  const double corner = 0.5 * std::hypot(size.width / pinhole.fx, size.height / pinhole.fy);
  return camera.is_pinhole() && pinhole.fx * std::abs(lens.radial) * std::pow(corner, 3) > 1.0
             ? CameraModel(pinhole, {Distortion::Model::radial_tangential, {-lens.radial}})
             : camera;
}

/// Counts each landmark's observations again, and removes those that are left with none.
template <class Predicate>
void drop_observations(Reconstruction& scene, const Predicate& is_dropped) {
  for (Keyframe& keyframe : scene.keyframes) {
    std::erase_if(keyframe.observations, [&](Observation& seen) {
      const bool goes = is_dropped(keyframe, seen);
      if (goes && --scene.landmarks.at(seen.landmark).observations == 0) {
        scene.landmarks.erase(seen.landmark);
      }
      return goes;
    });
  }
}

std::unordered_set<std::uint64_t> with_parallax(Reconstruction& scene) {
  constexpr double kLeastAngleDeg = 1.0;  // Under it, a depth is little more than a guess.
  std::unordered_set<std::uint64_t> ids;
  const Bundle bundle(scene);
  for (const Bundle::Point& point : bundle.points) {
    const std::span<const Bundle::Sight> sights = bundle.sights_of(point);
    const Eigen::Vector3d position = scene.position_of(*point.landmark);
    const auto direction = [&](const Bundle::Sight& sight) -> Eigen::Vector3d {
      return (position - scene.keyframes[sight.keyframe].world_from_camera.translation)
          .normalized();
    };
    if (std::ranges::any_of(sights, [&](const Bundle::Sight& sight) {
          return direction(sight).dot(direction(sights[0])) < std::cos(to_radians(kLeastAngleDeg));
        })) {
      ids.insert(sights[0].observation->landmark);
    }
  }
  return ids;
}

}  // namespace

std::vector<Eigen::Vector3d> point_cloud(const Reconstruction& scene) {
  constexpr double kFarthest = 10.0;
  std::vector<Eigen::Vector3d> points;
  std::unordered_set<std::uint64_t> done;
  for (const Keyframe& keyframe : scene.keyframes) {
    const double farthest = kFarthest * scene.median_depth(keyframe).value_or(0.0);
    for (const Observation& seen : keyframe.observations) {
      if (scene.inverse_depth_in(keyframe, seen) * farthest > 1.0 &&
          done.insert(seen.landmark).second) {
        points.push_back(scene.position_of(scene.landmarks.at(seen.landmark)));
      }
    }
  }
  return points;
}

double plain_error_px(const Reconstruction& scene, const CameraModel& camera,
                      const Keyframe& keyframe, const Observation& seen) {
  const Landmark& landmark = scene.landmarks.at(seen.landmark);
  const Eigen::Vector3d point = scene.seen_from(keyframe.world_from_camera, landmark);
  return landmark.parameters.z() > 0.0 && point.z() > 0.0
             ? (camera.project(point.hnormalized()).point - camera.project(seen.measured()).point)
                   .norm()
             : INFINITY;
}

CameraModel fit_plain_camera(Reconstruction& scene, const CameraModel& camera, ImageSize size) {
  constexpr double kFirstLossPx = 5.0;
  const CameraModel plain = with_lens(camera, scene.lens(), size);
  scene.intrinsics = Intrinsics::Unit(kZoom);
  drop_observations(scene, [&](const Keyframe&, Observation& seen) {
    const auto point = plain.unproject(camera.project(seen.measured()).point);
    seen.point = point.value_or(MappedPoint()).point.cast<float>();
    return !point;
  });
  for (const double loss_px : {kFirstLossPx, 1.0}) {
    Bundle bundle(scene);
    adjust_points(bundle, loss_px);
  }
  return plain;
}

void keep_sound_landmarks(Reconstruction& scene, const CameraModel& camera, ImageSize size) {
  constexpr double kMostErrorPx = 2.0;  // At the working scale, as the losses are.
  const Eigen::AlignedBox2d image(Point2(-0.5, -0.5), Point2(size.width - 0.5, size.height - 0.5));
  const double limit_px = kMostErrorPx * camera.pinhole().fx / scene.focal_px;
  drop_observations(scene, [&](const Keyframe& keyframe, const Observation& seen) {
    return !image.contains(camera.project(seen.measured()).point) ||
           !(plain_error_px(scene, camera, keyframe, seen) < limit_px);
  });
  const std::unordered_set<std::uint64_t> kept = with_parallax(scene);
  drop_observations(scene, [&kept](const Keyframe&, const Observation& seen) {
    return !kept.contains(seen.landmark);
  });
}

std::vector<std::vector<std::size_t>> connected_maps(const Reconstruction& scene) {
  // A union-find, in which a map that has no entry is its own root.
  std::map<std::size_t, std::size_t> joined_to;
  const auto root_of = [&joined_to](std::size_t map) {
    while (joined_to.contains(map)) {
      map = joined_to.at(map);
    }
    return map;
  };
  std::unordered_map<std::uint64_t, std::size_t> first_maps;
  for (const Keyframe& keyframe : scene.keyframes) {
    for (const Observation& seen : keyframe.observations) {
      const std::size_t own = root_of(keyframe.map);
      const std::size_t other = root_of(first_maps.try_emplace(seen.landmark, own).first->second);
      if (own != other) {
        joined_to[std::max(own, other)] = std::min(own, other);
      }
    }
  }
  std::map<std::size_t, std::vector<std::size_t>> by_root;
  for (std::size_t k = 0; k < scene.keyframes.size(); ++k) {
    if (!scene.keyframes[k].observations.empty()) {
      by_root[root_of(scene.keyframes[k].map)].push_back(k);
    }
  }
  std::vector<std::vector<std::size_t>> groups;
  groups.reserve(by_root.size());
  for (auto& [root, keyframes] : by_root) {
    groups.push_back(std::move(keyframes));
  }
  std::ranges::stable_sort(groups, std::greater(), [](const auto& group) { return group.size(); });
  return groups;
}

}  // namespace oneac::detail
