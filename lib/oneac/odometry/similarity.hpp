#pragma once

#include <oneac/geometry/pose.hpp>

namespace oneac::detail {

/// X' = scale R X + t: a pose between two maps whose units differ.
struct Similarity {
  Pose pose{};
  double scale = 1.0;
};

[[nodiscard]] inline Similarity operator*(const Similarity& a, const Similarity& b) {
  return {a.pose * Pose{b.pose.rotation, a.scale * b.pose.translation}, a.scale * b.scale};
}

[[nodiscard]] inline Similarity inverted(const Similarity& s) {
  const Pose back = inverse(s.pose);
  return {{back.rotation, back.translation / s.scale}, 1.0 / s.scale};
}

}  // namespace oneac::detail
