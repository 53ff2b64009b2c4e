#include <oneac/solvers/vertical_three_point.hpp>

#include <oneac/solvers/upright_constraints.hpp>

namespace oneac {

Solutions<Pose, 4> solve_vertical_three_point(std::span<const AffineCorrespondence, 3> sample,
                                              const Vertical& vertical) {
  const Mat3 level1(vertical.level_from_camera1());
  const Mat3 level2(vertical.level_from_camera2());
  std::array<Vec3, 3> first;
  std::array<Vec3, 3> second;
  detail::UprightRows rows;
  for (std::size_t i = 0; i < 3; ++i) {
    first[i] = level1 * ray_of(sample[i].p1);
    second[i] = level2 * ray_of(sample[i].p2);
    rows[i] = detail::upright_row(first[i], second[i]);
  }
  return detail::solve_upright(rows, first, second, vertical);
}

constinit const MinimalSolver kVerticalThreePointSolver{
    .sample_size = 3,
    .motion = Motion::vertical,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) {
      append(solve_vertical_three_point(sample.first<3>(), vertical), found);
    }};

}  // namespace oneac
