#pragma once

#include <oneac/solvers/minimal_solver.hpp>

namespace oneac {

/// The homography H = R + t plane', which takes the points X of the first view with plane . X = 1
/// into the second.
struct PlaneAndPose {
  Pose pose;
  Eigen::Vector3d plane = Eigen::Vector3d::Zero();
};

/// The homography of an unknown plane from three calibrated points and the vertical in both views
/// (Saurer et al. 2017). Affinities are ignored.
///
/// Any three points lie on a plane, so the poses are those of `solve_vertical_three_point`, less
/// any that puts part of the triangle behind a camera.
[[nodiscard]] Solutions<PlaneAndPose, 4> solve_vertical_homography(
    std::span<const AffineCorrespondence, 3> sample, const Vertical& vertical);

/// The homography of a level plane, such as the road, from two calibrated points on it and the
/// vertical in both views (Saurer et al. 2017). Affinities are ignored.
///
/// Seen from above, the two views of the plane differ by a similarity, which two points fix.
/// Returns one solution, and none if the points lie on opposite sides of the horizon.
[[nodiscard]] Solutions<PlaneAndPose, 1> solve_ground_homography(
    std::span<const AffineCorrespondence, 2> sample, const Vertical& vertical);

extern const MinimalSolver kVerticalHomographySolver;
extern const MinimalSolver kGroundHomographySolver;

}  // namespace oneac
