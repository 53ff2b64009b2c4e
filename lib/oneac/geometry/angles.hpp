#pragma once

#include <cmath>
#include <numbers>

namespace oneac {

[[nodiscard]] constexpr double to_degrees(double radians) {
  return radians * (180.0 / std::numbers::pi);
}

[[nodiscard]] constexpr double to_radians(double degrees) {
  return degrees * (std::numbers::pi / 180.0);
}

/// The same angle in [-pi, pi].
[[nodiscard]] inline double wrap_radians(double radians) {
  return std::remainder(radians, 2.0 * std::numbers::pi);
}

}  // namespace oneac
