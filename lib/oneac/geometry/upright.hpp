#pragma once

#include <Eigen/Core>

namespace oneac::detail {

/// For a camera whose images would be upright after so many clockwise quarter turns.
[[nodiscard]] inline Eigen::Matrix3d upright_from_camera(int quarter_turns) {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  for (int i = 0; i < (quarter_turns % 4 + 4) % 4; ++i) {
    rotation = Eigen::Matrix3d{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}} * rotation;
  }
  return rotation;
}

}  // namespace oneac::detail
