#include <oneac/solvers/vertical.hpp>

#include <oneac/solvers/upright_constraints.hpp>

namespace oneac {

Solutions<Pose, 4> solve_vertical(const AffineCorrespondence& ac, const Vertical& vertical) {
  if (!is_well_formed(ac)) {
    return {};
  }
  const Mat3 level1(vertical.level_from_camera1());
  const Mat3 level2(vertical.level_from_camera2());
  const Vec3 p = level1 * ray_of(ac.p1);
  const Vec3 q = level2 * ray_of(ac.p2);
  // The epipolar constraint still holds when p1 moves along an image axis and p2 follows it.
  const auto derivative = [&](const Vec3& dp, Eigen::Index axis) {
    const Vec3 dq = ac.affinity(0, axis) * level2.x + ac.affinity(1, axis) * level2.y;
    return detail::upright_row(dp, q) + detail::upright_row(p, dq);
  };
  return detail::solve_upright<1>(
      {detail::upright_row(p, q), derivative(level1.x, 0), derivative(level1.y, 1)}, {p}, {q},
      vertical);
}

constinit const MinimalSolver kVerticalSolver{
    .motion = Motion::vertical,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) { append(solve_vertical(sample[0], vertical), found); },
    .needs_affinities = true};

}  // namespace oneac
