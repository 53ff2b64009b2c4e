#include <oneac/solvers/six_point_focal.hpp>

#include <oneac/geometry/real_roots.hpp>
#include <oneac/solvers/essential.hpp>

namespace oneac {
namespace {

/// (|u|^2 - |v|^2) u'Bv + w (|Bv|^2 - |B'u|^2), for F = [B u; v' w].
detail::Form<3, 5> shared_focal_quintic(const detail::MatrixPencil<3>& f) {
  const auto bv0 = f[0] * f[6] + f[1] * f[7];
  const auto bv1 = f[3] * f[6] + f[4] * f[7];
  const auto bu0 = f[0] * f[2] + f[3] * f[5];
  const auto bu1 = f[1] * f[2] + f[4] * f[5];
  return (bv0 * f[2] + bv1 * f[5]) * (f[2] * f[2] + f[5] * f[5] - f[6] * f[6] - f[7] * f[7]) +
         (bv0 * bv0 + bv1 * bv1 - bu0 * bu0 - bu1 * bu1) * f[8];
}

/// The polynomial in y that multiplies x^Power, when the last variable is 1.
template <std::size_t Power, std::size_t Degree>
Polynomial<Degree - Power> coefficient_of(const detail::Form<3, Degree>& form) {
  Polynomial<Degree - Power> in_y;
  for (std::size_t y = 0; y + Power <= Degree; ++y) {
    in_y.c[y] = form.c[detail::Form<3, Degree>::index_of({Power, y, Degree - Power - y})];
  }
  return in_y;
}

/// by_x2(y) x^2 + by_x(y) x + constant(y), of total degree N.
template <std::size_t N>
struct Remainder {
  Polynomial<N - 2> by_x2;
  Polynomial<N - 1> by_x;
  Polynomial<N> constant;

  [[nodiscard]] Vec3 operator()(double y) const { return {by_x2(y), by_x(y), constant(y)}; }
};

/// x r + added, modulo the cubic x^3 + tail.
template <std::size_t N>
Remainder<N + 1> times_x(const Remainder<N>& r, const Remainder<3>& tail,
                         const Polynomial<N + 1>& added = {}) {
  return {r.by_x - r.by_x2 * tail.by_x2, r.constant - r.by_x2 * tail.by_x,
          added - r.by_x2 * tail.constant};
}

/// With Q = diag(1, 1, k) and k = 1 / f^2, each entry of 2 F Q F' Q F - trace(F Q F' Q) F is a
/// quadratic in k that must vanish. Bougnoux's formula would fail whenever the optical axes meet.
std::optional<double> shared_focal_length(const Eigen::Matrix3d& f) {
  const Eigen::Matrix3d flat = f.leftCols<2>() * f.leftCols<2>().transpose();
  const Eigen::Matrix3d axial = f.col(2) * f.col(2).transpose();
  const auto with_flat = [&f](const Eigen::Matrix3d& g) -> Eigen::Matrix3d {
    return 2.0 * g.leftCols<2>() * f.topRows<2>() - (g(0, 0) + g(1, 1)) * f;
  };
  const auto with_axial = [&f](const Eigen::Matrix3d& g) -> Eigen::Matrix3d {
    return 2.0 * g.col(2) * f.row(2) - g(2, 2) * f;
  };
  const Eigen::Matrix3d m0 = with_flat(flat);
  const Eigen::Matrix3d m1 = with_flat(axial) + with_axial(flat);
  const Eigen::Matrix3d m2 = with_axial(axial);
  const double a = m1.cwiseProduct(m2).sum();
  const double b = m1.squaredNorm();
  const double c = m1.cwiseProduct(m0).sum();
  const double half = -0.5 * (b + std::sqrt(std::max(b * b - 4.0 * a * c, 0.0)));
  const auto misfit = [&](double k) {
    return (m0 + k * m1 + k * k * m2).norm() /
           (m0.norm() + std::abs(k) * m1.norm() + k * k * m2.norm());
  };
  const double k = misfit(half / a) < misfit(c / half) ? half / a : c / half;
  return k > 0.0 && std::isnormal(k) ? std::optional(1.0 / std::sqrt(k)) : std::nullopt;
}

struct Fundamentals {
  Solutions<Mat3, 15> matrices{};
  double doubt = 0.0;  ///< How far the worst null vector is from the form (x^2, x, 1).
};

Fundamentals fundamentals_in(const detail::MatrixPencil<3>& pencil) {
  const detail::Form<3, 3> determinant = detail::determinant(pencil);
  const detail::Form<3, 3> cubic = (1.0 / determinant.c[0]) * determinant;
  const Remainder<3> tail{coefficient_of<2>(cubic), coefficient_of<1>(cubic),
                          coefficient_of<0>(cubic)};
  // The quintic modulo the cubic by Horner's rule, then x and x^2 times it. All three vanish at a
  // solution, so (x^2, x, 1) is a null vector of their coefficients.
  const detail::Form<3, 5> q = shared_focal_quintic(pencil);
  const Remainder<2> top{coefficient_of<5>(q), coefficient_of<4>(q), coefficient_of<3>(q)};
  const Remainder<5> a =
      times_x(times_x(times_x(top, tail, coefficient_of<2>(q)), tail, coefficient_of<1>(q)), tail,
              coefficient_of<0>(q));
  const Remainder<6> b = times_x(a, tail);
  const Remainder<7> c = times_x(b, tail);
  const auto minor = [](const auto& r, const auto& s) {
    return r.by_x2 * s.by_x - r.by_x * s.by_x2;
  };

  Fundamentals found;
  for (const double y :
       real_roots(minor(b, c) * a.constant - minor(a, c) * b.constant - minor(b, a) * c.constant)) {
    const Vec3 n =
        normalized(detail::common_normal(normalized(a(y)), normalized(b(y)), normalized(c(y))));
    const double x = std::abs(n.y) > std::abs(n.z) ? n.x / n.y : n.y / n.z;
    found.matrices.push_back(detail::evaluate(pencil, {x, y, 1.0}));
    found.doubt = std::max(found.doubt, std::abs(n.x * n.z - n.y * n.y));
  }
  return found;
}

/// Roots that are close in y blur in the resultant. They are seldom close in the other two
/// coordinates as well, so those are tried in turn.
Fundamentals fundamentals_in_any_order(detail::MatrixPencil<3> pencil) {
  Fundamentals best = fundamentals_in(pencil);
  for (int turn = 0; turn < 2 && best.doubt > 1e-9; ++turn) {
    for (detail::Form<3, 1>& entry : pencil) {
      entry.c = {entry.c[1], entry.c[2], entry.c[0]};
    }
    const Fundamentals other = fundamentals_in(pencil);
    best = other.doubt < best.doubt ? other : best;
  }
  return best;
}

}  // namespace

Solutions<Hypothesis, 15> solve_six_point_focal(std::span<const AffineCorrespondence, 6> centred) {
  Solutions<Hypothesis, 15> found;
  const auto pencil = detail::epipolar_pencil(centred);
  if (!pencil) {
    return found;
  }
  for (const Mat3& matrix : fundamentals_in_any_order(*pencil).matrices) {
    const Eigen::Matrix3d f = matrix.to_eigen();
    const std::optional<double> focal = shared_focal_length(f);
    if (!focal) {
      continue;
    }
    const Eigen::DiagonalMatrix<double, 3> k(*focal, *focal, 1.0);
    const std::optional<Pose> pose = detail::pose_from_essential(Mat3(k * f * k), centred, *focal);
    if (Hypothesis hypothesis{pose.value_or(Pose()), *focal};
        pose && detail::sharpen(centred, hypothesis)) {
      found.push_back(hypothesis);
    }
  }
  return found;
}

constinit const MinimalSolver kSixPointFocalSolver{
    .sample_size = 6,
    .motion = Motion::general,
    .estimates_focal = true,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&, Hypotheses& found) {
      append(solve_six_point_focal(sample.first<6>()), found);
    }};

}  // namespace oneac
