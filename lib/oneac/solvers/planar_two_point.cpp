#include <oneac/solvers/planar_two_point.hpp>

#include <oneac/solvers/planar_constraints.hpp>

#include <algorithm>

namespace oneac {

Solutions<Pose, 2> solve_planar_two_point(std::span<const AffineCorrespondence, 2> sample) {
  const detail::PlanarVector r = detail::planar_point_constraint(sample[0].p1, sample[0].p2);
  const detail::PlanarVector s = detail::planar_point_constraint(sample[1].p1, sample[1].p2);
  // M is this matrix over `scale`, by Cramer's rule.
  const double scale = r[0] * s[1] - r[1] * s[0];
  const double m00 = r[1] * s[2] - s[1] * r[2];
  const double m01 = r[1] * s[3] - s[1] * r[3];
  const double m10 = s[0] * r[2] - r[0] * s[2];
  const double m11 = s[0] * r[3] - r[0] * s[3];
  const double first2 = m00 * m00 + m10 * m10;
  const double second2 = m01 * m01 + m11 * m11;
  const double normal_x = 0.5 * (first2 - second2);
  const double normal_y = m00 * m01 + m10 * m11;
  const double length = std::sqrt(normal_x * normal_x + normal_y * normal_y);
  Solutions<Pose, 2> found;
  if (!(length > 1e-13 * (first2 + second2))) {
    return found;  // M keeps every length, as it does when nothing has moved.
  }
  const double along = std::clamp((scale * scale - 0.5 * (first2 + second2)) / length, -1.0, 1.0);
  const double aside = std::sqrt(1.0 - along * along);
  // The point with the greater vertical flow has the surer depth.
  const auto flow = [](const AffineCorrespondence& ac) { return std::abs(ac.p2.y() - ac.p1.y()); };
  const std::size_t surer = flow(sample[1]) > flow(sample[0]) ? 1 : 0;
  for (const double side : {aside, -aside}) {
    const double x = along * normal_x - side * normal_y;
    const double y = along * normal_y + side * normal_x;
    // Both are along the half angle of (x, y), and the longer has more digits.
    const double a0 = x > 0.0 ? length + x : y;
    const double a1 = x > 0.0 ? y : length - x;
    const double sign = std::copysign(1.0, scale);
    const detail::PlanarVector solution{sign * (m00 * a0 + m01 * a1), sign * (m10 * a0 + m11 * a1),
                                        a0, a1};
    for (const std::size_t i : {surer, 1 - surer}) {
      if (const auto pose = detail::planar_pose_from(solution, sample[i].p1, sample[i].p2);
          !pose.empty()) {
        found.push_back(pose[0]);
        break;
      }
    }
    if (aside == 0.0) {
      break;
    }
  }
  return found;
}

constinit const MinimalSolver kPlanarTwoPointSolver{
    .sample_size = 2,
    .motion = Motion::planar,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&, Hypotheses& found) {
      append(solve_planar_two_point(sample.first<2>()), found);
    }};

}  // namespace oneac
