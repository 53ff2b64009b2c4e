#include <oneac/solvers/vertical_three_point.hpp>

#include <oneac/solvers/upright_constraints.hpp>

namespace oneac {

Solutions<Pose, 4> solve_vertical_three_point(std::span<const AffineCorrespondence, 3> sample,
                                              const Vertical& vertical) {
  const Mat3 level1(vertical.level_from_camera1());
  const Mat3 level2(vertical.level_from_camera2());
  const auto first = [&](std::size_t i) { return level1 * ray_of(sample[i].p1); };
  const auto second = [&](std::size_t i) { return level2 * ray_of(sample[i].p2); };
  const auto row = [&](std::size_t i) { return detail::upright_row(first(i), second(i)); };
  return detail::solve_upright({row(0), row(1), row(2)}, first(0), second(0), vertical);
}

constinit const MinimalSolver kVerticalThreePointSolver{
    .sample_size = 3,
    .motion = Motion::vertical,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) {
      append(solve_vertical_three_point(sample.first<3>(), vertical), found);
    }};

}  // namespace oneac
