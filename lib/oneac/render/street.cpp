#include <oneac/render/street.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/random.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

using Eigen::Vector3d;

constexpr double kLapM = 264.0;
constexpr double kRepeatM = 120.0;

/// The road's centre line, at road level. Unless it is a block's, it always gains in z.
class Road {
 public:
  Road(Route route, double length_m) : route_(route), points_{{0.0, Street::kCameraHeightM, 0.0}} {
    while (static_cast<double>(points_.size()) * kStepM < length_m + 1.0) {
      const double middle = (static_cast<double>(points_.size()) - 0.5) * kStepM;
      points_.emplace_back(points_.back() + kStepM * ahead(middle));
    }
  }

  /// Bends of up to 100 degrees, with a radius of at least 25 m.
  /// A block's corners are tighter.
  [[nodiscard]] double heading_rad(double along_m) const {
    if (route_ == Route::block) {
      constexpr double kSideM = kLapM / 4.0;
      constexpr double kCornerM = 34.0;
      const double sides = std::floor(along_m / kSideM);
      const double into = std::max(1.0 - ((sides + 1.0) * kSideM - along_m) / kCornerM, 0.0);
      return to_radians(90.0) * (sides + into * into * (3.0 - 2.0 * into));
    }
    if (route_ == Route::look_alike) {
      return to_radians(35.0) * std::sin(to_radians(360.0) * along_m / kRepeatM);
    }
    return to_radians(50.0) * std::tanh(2.0 * std::pow(std::sin(along_m / 45.0), 3)) +
           to_radians(5.0) * std::sin(along_m / 9.0);
  }
  [[nodiscard]] Vector3d ahead(double along_m) const {
    return {std::sin(heading_rad(along_m)), 0.0, std::cos(heading_rad(along_m))};
  }
  [[nodiscard]] Vector3d right(double along_m) const {
    return {std::cos(heading_rad(along_m)), 0.0, -std::sin(heading_rad(along_m))};
  }
  [[nodiscard]] Vector3d at(double along_m) const {
    const auto index = static_cast<std::size_t>(along_m / kStepM);
    const double share = along_m / kStepM - static_cast<double>(index);
    return (1.0 - share) * points_.at(index) + share * points_.at(index + 1);
  }

 private:
  static constexpr double kStepM = 0.25;
  Route route_;
  std::vector<Vector3d> points_;
};

double step_m(int frame) {
  const double from_stop = std::abs(frame % 1000 - 415.0) - 15.0;
  return (0.9 + 0.15 * std::sin(frame / 23.0)) * std::sqrt(std::clamp(from_stop / 40.0, 0.0, 1.0));
}

Pose camera_at(const Road& road, double along_m) {
  const double pitch = 0.25 * std::sin(along_m / 2.9) + 0.1 * std::sin(along_m / 1.1);
  const double roll = 0.35 * std::sin(along_m / 4.3);
  return {rotation_from_vector(road.heading_rad(along_m) * Vector3d::UnitY()) *
              rotation_from_vector({to_radians(pitch), 0.0, to_radians(roll)}),
          road.at(along_m) - Street::kCameraHeightM * Vector3d::UnitY()};
}

/// Each building shows its front, and the side that faces the coming car.
void add_buildings(const Road& road, double from_m, double to_m, double side,
                   std::vector<Panel>& panels) {
  Random random(side > 0.0 ? 1 : 2);
  const Vector3d up = -Vector3d::UnitY();
  for (double along = from_m; along < to_m;) {
    const double width = random.uniform(6.0, 12.0);
    const double height = random.uniform(5.0, 13.0);
    const double middle = along + 0.5 * width;
    const Vector3d away = side * road.right(middle);
    const Vector3d corner =
        road.at(middle) + random.uniform(6.5, 11.0) * away - 0.5 * width * road.ahead(middle);
    panels.push_back({corner, road.ahead(middle), up, width, height, Panel::Look::facade,
                      random.uniform(0.75, 1.1), random.uniform(0.0, 100.0)});
    panels.push_back({corner, away, up, 8.0, height, Panel::Look::facade, random.uniform(0.6, 0.9),
                      random.uniform(0.0, 100.0)});
    along += width + random.uniform(0.0, 3.0);
  }
}

void add_markings(const Road& road, double length_m, std::vector<Panel>& panels) {
  constexpr double kSpacingM = 5.0;
  for (int dash = 0; dash * kSpacingM < length_m; ++dash) {
    const double along = dash * kSpacingM;
    for (const double offset : {-1.9, 1.8}) {
      // Two millimetres above the road, so that the paint is always the nearer surface.
      panels.push_back({road.at(along) + offset * road.right(along) - 0.002 * Vector3d::UnitY(),
                        road.right(along), road.ahead(along + 1.0), 0.14, 2.0, Panel::Look::paint});
    }
  }
}

}  // namespace

Street make_street(int frames) {
  return make_route(Route::street, frames);
}

Street make_route(Route route, int frames) {
  constexpr double kInSightM = 160.0;
  constexpr double kGroundMarginM = 2000.0;
  std::vector<double> along_m{0.0};
  for (int frame = 1; frame < frames; ++frame) {
    along_m.push_back(along_m.back() + step_m(frame));
  }
  const double length_m = along_m.back() + kInSightM;
  const double built_m = route == Route::block ? kLapM - 4.0 : length_m;
  const Road road(route, std::max(length_m, built_m) + kRepeatM + 20.0);

  Street street;
  for (const double along : along_m) {
    street.world_from_camera.push_back(camera_at(road, along));
    if (route == Route::block) {
      street.world_from_camera.back().translation +=
          0.8 * std::sin(along / 170.0) * road.right(along);
    }
  }
  const double ground_m = 2.0 * kGroundMarginM + length_m;
  street.panels.push_back({{-kGroundMarginM, Street::kCameraHeightM, -kGroundMarginM},
                           Vector3d::UnitX(),
                           Vector3d::UnitZ(),
                           ground_m,
                           ground_m,
                           Panel::Look::road});
  add_markings(road, built_m, street.panels);
  const double row_m = route == Route::look_alike ? kRepeatM : built_m;
  for (const double side : {1.0, -1.0}) {
    for (int row = 0; row * row_m < built_m; ++row) {
      add_buildings(road, row * row_m, (row + 1) * row_m, side, street.panels);
    }
  }
  return street;
}

}  // namespace oneac
