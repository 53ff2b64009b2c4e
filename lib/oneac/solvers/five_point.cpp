#include <oneac/solvers/five_point.hpp>

#include <oneac/geometry/real_roots.hpp>
#include <oneac/solvers/essential.hpp>
#include <oneac/solvers/nister_order.hpp>

namespace oneac {
namespace {

/// The equation by_x(z) x + by_y(z) y + constant(z) = 0.
struct HiddenRow {
  Polynomial<3> by_x;
  Polynomial<3> by_y;
  Polynomial<4> constant;

  /// The row for m z, less z times the row for m.
  HiddenRow(const std::array<double, 20>& with_z, const std::array<double, 20>& without) {
    const auto fill = [&](auto& polynomial, std::size_t first) {
      for (std::size_t i = 0; i + 1 < polynomial.c.size(); ++i) {
        polynomial.c[i] += with_z[first + i];
        polynomial.c[i + 1] -= without[first + i];
      }
    };
    fill(by_x, 10);
    fill(by_y, 13);
    fill(constant, 16);
  }

  [[nodiscard]] Vec3 operator()(double z) const { return {by_x(z), by_y(z), constant(z)}; }
};

}  // namespace

Solutions<Pose, 10> solve_five_point(std::span<const AffineCorrespondence, 5> sample) {
  Solutions<Pose, 10> found;
  const auto pencil = detail::epipolar_pencil(sample);
  if (!pencil) {
    return found;
  }
  const std::array<detail::Cubic4, 10> cubics = detail::essential_cubics(*pencil);
  detail::Table<10, 20> table;
  for (std::size_t row = 0; row < 10; ++row) {
    for (std::size_t column = 0; column < 20; ++column) {
      table[row][column] = cubics[row].c[detail::kColumnMonomials[column]];
    }
  }
  if (!detail::eliminate<4>(table)) {
    return found;
  }
  const HiddenRow a(table[4], table[5]);
  const HiddenRow b(table[6], table[7]);
  const HiddenRow c(table[8], table[9]);
  const auto minor = [](const HiddenRow& p, const HiddenRow& q) {
    return p.by_x * q.by_y - p.by_y * q.by_x;
  };
  for (const double z :
       real_roots(minor(b, c) * a.constant - minor(a, c) * b.constant - minor(b, a) * c.constant)) {
    const Vec3 n = detail::common_normal(a(z), b(z), c(z));
    const std::optional<Pose> pose = detail::pose_from_essential(
        detail::evaluate(*pencil, {n.x / n.z, n.y / n.z, z, 1.0}), sample);
    if (Hypothesis hypothesis{pose.value_or(Pose())}; pose && detail::sharpen(sample, hypothesis)) {
      found.push_back(hypothesis.pose);
    }
  }
  return found;
}

constinit const MinimalSolver kFivePointSolver{
    .sample_size = 5,
    .motion = Motion::general,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&, Hypotheses& found) {
      append(solve_five_point(sample.first<5>()), found);
    }};

}  // namespace oneac
