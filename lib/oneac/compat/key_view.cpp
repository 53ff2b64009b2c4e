#include <oneac/odometry/key_view.hpp>

#include <oneac/geometry/order_statistic.hpp>
#include <oneac/report/odometry_exports.hpp>

#include <algorithm>
#include <set>

namespace oneac {

std::optional<double> KeyView::median_depth() const {
  std::vector<double> depths;
  for (const Point& point : points) {
    if (point.inverse_depth > 0.0) {
      depths.push_back(1.0 / point.inverse_depth);
    }
  }
  return depths.empty() ? std::nullopt : std::optional(detail::middle_of(std::move(depths)));
}

void KeyView::rescale(double factor) {
  for (Point& point : points) {
    point.inverse_depth /= factor;
  }
  velocity.tail<3>() *= factor;
}

KeyView key_view_of(const Map& map, const Keyframe& keyframe, std::size_t map_number) {
  KeyView view{static_cast<int>(keyframe.index), map_number, map.lens, {}, keyframe.velocity};
  view.points.reserve(keyframe.sightings.size());
  for (const TrackObservation& observation : keyframe.sightings) {
    const Landmark& landmark = map.landmarks.at(observation.track);
    const double z = landmark.seen_from(keyframe.world_from_camera).z();
    view.points.push_back(
        {observation.track, observation.point,
         landmark.sightings > 2 && z > 0.0 ? std::max(landmark.parameters.z() / z, 0.0) : 0.0,
         observation.weight().cast<float>()});
  }
  return view;
}

std::vector<Eigen::Vector3d> landmarks_of(const std::vector<KeyView>& views,
                                          const std::map<int, Pose>& world_from_camera) {
  constexpr double kFarthest = 10.0;
  std::vector<Eigen::Vector3d> all;
  std::set<std::uint64_t> done;
  // The last observation is usually the nearest.
  for (std::size_t left = views.size(); left > 0; --left) {
    const KeyView& view = views[left - 1];
    const Pose& pose = world_from_camera.at(view.frame);
    const double farthest = kFarthest * view.median_depth().value_or(0.0);
    for (const KeyView::Point& point : view.points) {
      if (point.inverse_depth * farthest > 1.0 && done.insert(point.track).second) {
        all.emplace_back(pose.rotation * view.position(point) + pose.translation);
      }
    }
  }
  return all;
}

std::string landmarks_ply(const OdometryOutput& output) {
  return detail::ply_text(landmarks_of(output.views, output.world_from_camera), output.is_metric);
}

}  // namespace oneac
