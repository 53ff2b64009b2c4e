#include <oneac/solvers/vertical_homography.hpp>

#include <oneac/solvers/upright_constraints.hpp>
#include <oneac/solvers/vertical_three_point.hpp>

namespace oneac {
namespace {

template <std::size_t N>
void append_poses(const Solutions<PlaneAndPose, N>& homographies, Hypotheses& found) {
  for (const PlaneAndPose& homography : homographies) {
    found.push_back({homography.pose});
  }
}

}  // namespace

Solutions<PlaneAndPose, 4> solve_vertical_homography(
    std::span<const AffineCorrespondence, 3> sample, const Vertical& vertical) {
  const std::array rays{ray_of(sample[0].p1), ray_of(sample[1].p1), ray_of(sample[2].p1)};
  const Mat3 dual{cross(rays[1], rays[2]), cross(rays[2], rays[0]), cross(rays[0], rays[1])};
  Solutions<PlaneAndPose, 4> found;
  for (const Pose& pose : solve_vertical_three_point(sample, vertical)) {
    const Vec3 t{pose.translation.x(), pose.translation.y(), pose.translation.z()};
    const auto inverse_depth = [&](std::size_t i) {
      const Vec3 q = ray_of(sample[i].p2);
      return dot(cross(Mat3(pose.rotation) * rays[i], q), cross(q, t)) / squared_norm(cross(q, t));
    };
    const Vec3 nearness{inverse_depth(0), inverse_depth(1), inverse_depth(2)};
    if (nearness.x > 0.0 && nearness.y > 0.0 && nearness.z > 0.0) {
      found.push_back({pose, ((1.0 / dot(rays[0], dual.x)) * (dual * nearness)).to_eigen()});
    }
  }
  return found;
}

Solutions<PlaneAndPose, 1> solve_ground_homography(std::span<const AffineCorrespondence, 2> sample,
                                                   const Vertical& vertical) {
  using detail::Complex;
  const Mat3 level1(vertical.level_from_camera1());
  const Mat3 level2(vertical.level_from_camera2());
  const std::array p{level1 * ray_of(sample[0].p1), level1 * ray_of(sample[1].p1)};
  const std::array q{level2 * ray_of(sample[0].p2), level2 * ray_of(sample[1].p2)};
  // Where a ray meets the plane one unit below its camera. Then from_above(q) = a from_above(p) +
  // b.
  const auto from_above = [](const Vec3& v) { return (1.0 / v.y) * Complex{v.x, v.z}; };
  const Complex span = from_above(p[1]) - from_above(p[0]);
  const Complex a =
      (1.0 / squared_norm(span)) * ((from_above(q[1]) - from_above(q[0])) * conj(span));
  const Complex b = from_above(q[0]) - a * from_above(p[0]);
  const double height = 1.0 / std::sqrt(squared_norm(a));  // The second camera's.
  const Vec3 t{height * b.re, height - 1.0, height * b.im};
  const double length = std::sqrt(squared_norm(t));

  Solutions<PlaneAndPose, 1> found;
  const bool is_one_side = p[0].y * p[1].y > 0.0 && p[0].y * q[0].y > 0.0 && p[0].y * q[1].y > 0.0;
  // With fused multiply-adds, as on arm64, a point less itself is rounding error and not zero.
  const bool are_distinct = sample[0].p1 != sample[1].p1 && sample[0].p2 != sample[1].p2;
  if (are_distinct && is_one_side && length > 1e-9 && length < 1e9 && height > 1e-9) {
    const double side = std::copysign(1.0, p[0].y);  // Above the horizon, the plane is a ceiling.
    found.push_back({{vertical.rotation_at(height * a.re, height * a.im),
                      ((side / length) * (level2.transposed() * t)).to_eigen()},
                     side * length * vertical.down1()});
  }
  return found;
}

constinit const MinimalSolver kVerticalHomographySolver{
    .sample_size = 3,
    .motion = Motion::vertical,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) {
      append_poses(solve_vertical_homography(sample.first<3>(), vertical), found);
    }};

constinit const MinimalSolver kGroundHomographySolver{
    .sample_size = 2,
    .motion = Motion::vertical,
    .needs_ground_points = true,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) {
      append_poses(solve_ground_homography(sample.first<2>(), vertical), found);
    }};

}  // namespace oneac
