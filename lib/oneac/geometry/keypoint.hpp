#pragma once

// Correspondences from what a caller has in place of affinities.

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/angles.hpp>

#include <span>
#include <stdexcept>
#include <vector>

namespace oneac {

/// As in OpenCV's `KeyPoint`: the angle turns from x towards y, which is clockwise on the screen.
struct Keypoint {
  Point2 point = Point2::Zero();
  double size = 1.0;
  double angle_deg = 0.0;
};

/// Matched keypoints, whose scales and orientations give a rough affinity. Throws
/// `std::invalid_argument` unless there are as many of each.
[[nodiscard]] inline std::vector<AffineCorrespondence> from_keypoints(
    std::span<const Keypoint> first, std::span<const Keypoint> second) {
  if (first.size() != second.size()) {
    throw std::invalid_argument("each view needs one point for each match");
  }
  std::vector<AffineCorrespondence> all;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double turn = to_radians(second[i].angle_deg - first[i].angle_deg);
    const double growth = second[i].size / first[i].size;
    const double c = (std::isnormal(growth) ? growth : 1.0) * std::cos(turn);
    const double s = (std::isnormal(growth) ? growth : 1.0) * std::sin(turn);
    all.push_back({first[i].point, second[i].point, Affinity{{c, -s}, {s, c}}});
  }
  return all;
}

/// Matched points alone. The default estimator sees that their affinities say nothing.
[[nodiscard]] inline std::vector<AffineCorrespondence> from_points(std::span<const Point2> first,
                                                                   std::span<const Point2> second) {
  const auto as_keypoints = [](std::span<const Point2> points) {
    std::vector<Keypoint> keypoints;
    for (const Point2& point : points) {
      keypoints.push_back({point});
    }
    return keypoints;
  };
  return from_keypoints(as_keypoints(first), as_keypoints(second));
}

}  // namespace oneac
