#pragma once

#include <oneac/geometry/pose.hpp>

#include <span>

namespace oneac::detail {

/// X' = scale R X + t: a pose between two maps whose units differ.
struct Similarity {
  Pose pose{};
  double scale = 1.0;

  [[nodiscard]] Eigen::Vector3d operator()(const Eigen::Vector3d& point) const {
    return scale * (pose.rotation * point) + pose.translation;
  }
};

[[nodiscard]] inline Similarity operator*(const Similarity& a, const Similarity& b) {
  return {a.pose * Pose{b.pose.rotation, a.scale * b.pose.translation}, a.scale * b.scale};
}

[[nodiscard]] inline Similarity inverted(const Similarity& s) {
  const Pose back = inverse(s.pose);
  return {{back.rotation, back.translation / s.scale}, 1.0 / s.scale};
}

/// What a fit may change besides the position.
struct FitFreedom {
  bool has_scale = false;
  Eigen::Vector3d only_axis = Eigen::Vector3d::Zero();  ///< Of length 1, or zero for any rotation.
};

/// Umeyama's least-squares fit of `from` to `to`. Points that all coincide keep their scale.
[[nodiscard]] Similarity fit_similarity(std::span<const Eigen::Vector3d> from,
                                        std::span<const Eigen::Vector3d> to,
                                        const FitFreedom& freedom);

}  // namespace oneac::detail
