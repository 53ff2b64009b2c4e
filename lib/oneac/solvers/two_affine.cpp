#include <oneac/solvers/two_affine.hpp>

#include <oneac/solvers/essential.hpp>

namespace oneac {
namespace {

using Cubic3 = detail::Form<3, 3>;
using Monomials = Eigen::Matrix<double, 10, 1>;

detail::Table<6, 9> affine_constraints(std::span<const AffineCorrespondence, 2> sample) {
  detail::Table<6, 9> rows;
  for (std::size_t i = 0; i < 2; ++i) {
    const Vec3 p = ray_of(sample[i].p1);
    const Vec3 q = ray_of(sample[i].p2);
    const Affinity& a = sample[i].affinity;
    // The epipolar constraint, and its derivatives along both image axes.
    rows[3 * i] = detail::bilinear_row(p, q);
    rows[3 * i + 1] = detail::bilinear_row(p, {a(0, 0), a(1, 0), 0.0});
    rows[3 * i + 2] = detail::bilinear_row(p, {a(0, 1), a(1, 1), 0.0});
    for (std::size_t axis = 0; axis < 2; ++axis) {
      std::array<double, 9>& row = rows[3 * i + 1 + axis];
      row[axis] += q.x;
      row[3 + axis] += q.y;
      row[6 + axis] += q.z;
    }
  }
  return rows;
}

/// The unit vector that the cubics map nearest to zero, by inverse iteration on their triangular
/// factor. Fixing one monomial to 1 instead would make the answer depend on the basis.
Monomials least_squares_monomials(const std::array<Cubic3, 10>& cubics) {
  Eigen::Matrix<double, 10, 10> m;
  for (Eigen::Index row = 0; row < 10; ++row) {
    m.row(row) = Monomials(cubics[static_cast<std::size_t>(row)].c.data());
  }
  Eigen::Matrix<double, 10, 10> r = Eigen::Matrix<double, 10, 10>::Zero();
  for (Eigen::Index k = 0; k < 10; ++k) {
    r(k, k) = m.col(k).norm() + 1e-18;
    m.col(k) *= 1.0 / r(k, k);
    for (Eigen::Index later = k + 1; later < 10; ++later) {
      r(k, later) = m.col(k).dot(m.col(later));
      m.col(later) -= r(k, later) * m.col(k);
    }
  }
  // Eigen's triangular solvers are made for large matrices.
  const Monomials per_pivot = r.diagonal().cwiseInverse();
  Monomials x = Monomials::Unit(9);
  for (int step = 0; step < 3; ++step) {
    if (step > 0) {
      x.normalize();
#pragma GCC unroll 10
      for (Eigen::Index k = 0; k < 10; ++k) {
        double rest = x[k];
        for (Eigen::Index j = 0; j < k; ++j) {
          rest -= r(j, k) * x[j];
        }
        x[k] = rest * per_pivot[k];
      }
    }
#pragma GCC unroll 10
    for (Eigen::Index k = 9; k >= 0; --k) {
      double rest = x[k];
      for (Eigen::Index j = 9; j > k; --j) {
        rest -= r(k, j) * x[j];
      }
      x[k] = rest * per_pivot[k];
    }
  }
  return x.normalized();
}

/// The point p whose cubic monomials are nearest: the monomials form the tensor p p p, and
/// contracting it twice with a guess gives a better one.
std::array<double, 3> point_of(const Monomials& monomials) {
  const auto entry = [&monomials](std::size_t i, std::size_t j, std::size_t k) {
    Cubic3::Powers powers{};
    ++powers[i];
    ++powers[j];
    ++powers[k];
    return monomials[static_cast<Eigen::Index>(Cubic3::index_of(powers))];
  };
  std::size_t largest = 0;
  for (std::size_t i = 1; i < 3; ++i) {
    largest = std::abs(entry(i, i, i)) > std::abs(entry(largest, largest, largest)) ? i : largest;
  }
  std::array<double, 3> point{};
  point[largest] = 1.0;
  for (int step = 0; step < 3; ++step) {
    std::array<double, 3> next{};
#pragma GCC unroll 27
    for (std::size_t n = 0; n < 27; ++n) {
      next[n / 9] += entry(n / 9, n / 3 % 3, n % 3) * point[n / 3 % 3] * point[n % 3];
    }
    point = next;
  }
  return point;
}

}  // namespace

[[gnu::flatten]] Solutions<Pose, 1> solve_two_affine(
    std::span<const AffineCorrespondence, 2> sample) {
  Solutions<Pose, 1> found;
  const auto pencil = detail::null_space(affine_constraints(sample));
  if (pencil && detail::has_usable_points(sample) && is_well_formed(sample[0]) &&
      is_well_formed(sample[1])) {
    const auto blend = point_of(least_squares_monomials(detail::essential_cubics(*pencil)));
    if (const auto pose = detail::pose_from_essential(detail::evaluate(*pencil, blend), sample)) {
      found.push_back(*pose);
    }
  }
  return found;
}

constinit const MinimalSolver kTwoAffineSolver{
    .sample_size = 2,
    .motion = Motion::general,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&,
                Hypotheses& found) { append(solve_two_affine(sample.first<2>()), found); },
    .needs_affinities = true};

}  // namespace oneac
