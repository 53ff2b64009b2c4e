#pragma once

#include <oneac/geometry/pose.hpp>

#include <array>
#include <string_view>
#include <vector>

namespace oneac {

/// The rectangle origin + s across + t up, for s in [0, width] and t in [0, height], in metres.
struct Panel {
  enum class Look { road, facade, paint };

  Eigen::Vector3d origin;
  Eigen::Vector3d across;
  Eigen::Vector3d up;
  double width = 0.0;
  double height = 0.0;
  Look look = Look::facade;
  double brightness = 1.0;
  double texture_shift = 0.0;  ///< In metres, so that no two facades are alike.
};

/// A drive along a flat street, in the axes of its first camera.
struct Street {
  static constexpr double kCameraHeightM = 1.65;
  static constexpr double kFrameIntervalS = 0.1;

  std::vector<Pose> world_from_camera;
  std::vector<Panel> panels;
};

enum class Route {
  street,
  block,       ///< Around a block, in about 300 frames a lap, each on a slightly different line.
  look_alike,  ///< A street whose bends and buildings repeat every 120 m, and that never returns.
};
inline constexpr std::array<std::string_view, 3> kRouteNames{"street", "block", "look-alike"};

/// The car bends left and right between buildings, pitching and rolling slightly, and stands still
/// from frame 400 to 430 of every thousand. A longer drive begins as a shorter one does.
[[nodiscard]] Street make_street(int frames);
[[nodiscard]] Street make_route(Route route, int frames);

}  // namespace oneac
