// Split x = (a, b), so that the cost is a'Pa + 2 a'Qb + b'Rb with |a| = |b| = 1.
//
// A homogeneous quadratic problem with two constraints has no duality gap, so the global minimum is
// the maximum of its Lagrangian dual, m + lambda_min(R - Q'(P - m I)^-1 Q) over m < lambda_min(P).
// That is concave in m. Its slope is 1 - |a|^2, where b is the eigenvector and
// a = -(P - m I)^-1 Q b, so one bracketed root search replaces the eight stationary points.

#include <oneac/solvers/planar_least_squares.hpp>

#include <oneac/solvers/planar_constraints.hpp>

#include <cmath>

namespace oneac {
namespace {

using detail::PlanarConstraints;
using detail::PlanarVector;

struct SymmetricEigen2 {
  double smallest;
  double gap;  ///< To the other eigenvalue.
  Eigen::Vector2d vector;
};

SymmetricEigen2 smallest_eigenpair(double xx, double xy, double yy) {
  const double half = 0.5 * (xx - yy);
  const double radius = std::sqrt(half * half + xy * xy);
  const double longer = radius + std::abs(half);
  Eigen::Vector2d vector = half > 0.0 ? Eigen::Vector2d(-xy, longer) : Eigen::Vector2d(longer, -xy);
  vector = radius > 0.0 ? vector / std::sqrt(2.0 * radius * longer) : Eigen::Vector2d(1.0, 0.0);
  return {0.5 * (xx + yy) - radius, 2.0 * radius, vector};
}

/// The dual problem, with `a` written in the eigenvectors of P so that P is diagonal.
class PlanarDual {
 public:
  struct Point {
    Eigen::Vector2d a;
    Eigen::Vector2d b;
    double growth = 0.0;  ///< d(|a|^2 / 2) / dm.
  };

  explicit PlanarDual(const PlanarConstraints& c) {
    Eigen::Matrix2d p = Eigen::Matrix2d::Zero();
    for (const PlanarVector& row : c) {
      const Eigen::Vector2d left(row[0], row[1]);
      const Eigen::Vector2d right(row[2], row[3]);
      p += left * left.transpose();
      q_ += left * right.transpose();
      r_ += right * right.transpose();
    }
    const SymmetricEigen2 eigen = smallest_eigenpair(p(0, 0), p(0, 1), p(1, 1));
    basis_ << eigen.vector.x(), -eigen.vector.y(), eigen.vector.y(), eigen.vector.x();
    p_ = {eigen.smallest, eigen.smallest + eigen.gap};
    q_ = basis_.transpose() * q_;
  }

  /// |a| is at most 1 at the lower bound, and grows with m.
  [[nodiscard]] double lower_bound() const { return p_.x() - q_.norm(); }
  [[nodiscard]] double upper_bound() const { return p_.x(); }

  [[nodiscard]] Point at(double m) const {
    const Eigen::Vector2d w = (p_.array() - m).inverse();
    const Eigen::Matrix2d wq = w.asDiagonal() * q_;
    const Eigen::Matrix2d schur = r_ - q_.transpose() * wq;
    const SymmetricEigen2 eigen = smallest_eigenpair(schur(0, 0), schur(0, 1), schur(1, 1));
    const Eigen::Vector2d a = -(wq * eigen.vector);
    const double coupling = a.dot(wq * Eigen::Vector2d(-eigen.vector.y(), eigen.vector.x()));
    return {a, eigen.vector, a.dot(w.cwiseProduct(a)) + coupling * coupling / eigen.gap};
  }

  [[nodiscard]] PlanarVector to_vector(const Eigen::Vector2d& a, const Eigen::Vector2d& b) const {
    const Eigen::Vector2d first = basis_ * a;
    return {first.x(), first.y(), b.x(), b.y()};
  }

 private:
  Eigen::Matrix2d basis_;
  Eigen::Vector2d p_;
  Eigen::Matrix2d q_ = Eigen::Matrix2d::Zero();
  Eigen::Matrix2d r_ = Eigen::Matrix2d::Zero();
};

/// Where two minima tie, |a| jumps past 1. Both sides of the jump are then null vectors of the
/// Lagrangian, and the blend of them with |a| = |b| is a minimum.
PlanarVector blend(const PlanarDual& dual, const PlanarDual::Point& below,
                   const PlanarDual::Point& above) {
  const auto imbalance = [](const PlanarDual::Point& x, const PlanarDual::Point& y) {
    return x.a.dot(y.a) - x.b.dot(y.b);
  };
  const double mixed = imbalance(below, above);
  const double root = std::sqrt(mixed * mixed - imbalance(below, below) * imbalance(above, above));
  const double share = -imbalance(below, below) / (mixed + std::copysign(root, mixed));
  return dual.to_vector(below.a + share * above.a, below.b + share * above.b);
}

PlanarVector minimise(const PlanarConstraints& c) {
  constexpr int kMaxSteps = 64;
  constexpr double kLengthTolerance = 1e-9;
  const PlanarDual dual(c);
  double low = dual.lower_bound();
  double high = dual.upper_bound();
  PlanarDual::Point below{{0.0, 0.0}, {1.0, 0.0}};
  PlanarDual::Point above{{1.0, 0.0}, {0.0, 0.0}};
  double m = 0.0;  // The closed form, which is the answer for exact data.
  for (int step = 0; step < kMaxSteps; ++step) {
    if (!(m > low && m < high)) {
      m = 0.5 * (low + high);
    }
    const PlanarDual::Point point = dual.at(m);
    const double length = point.a.norm();
    if (std::abs(length - 1.0) < kLengthTolerance) {
      return dual.to_vector(point.a, point.b);
    }
    if (length < 1.0) {
      low = m;
      below = point;
    } else if (std::isfinite(length)) {
      high = m;
      above = point;
    } else {
      break;
    }
    // Newton's method on 1 / |a| - 1, which is nearly linear in m.
    m += (1.0 - length) * length * length / point.growth;
  }
  return blend(dual, below, above);
}

}  // namespace

Solutions<Pose, 1> solve_planar_least_squares(const AffineCorrespondence& ac) {
  const PlanarConstraints c = detail::planar_constraints(ac);
  const auto null = detail::null_vector(c);
  if (!null || !is_well_formed(ac)) {
    return {};
  }
  // A null vector that lies on both circles has no cost, and more digits than C'C can give.
  const PlanarVector& n = *null;
  const double imbalance = n[0] * n[0] + n[1] * n[1] - n[2] * n[2] - n[3] * n[3];
  const bool is_exact = std::abs(imbalance) < 1e-10 * detail::dot(n, n);
  return detail::planar_pose_from(is_exact ? n : minimise(c), ac.p1, ac.p2);
}

constinit const MinimalSolver kPlanarLeastSquaresSolver{
    .motion = Motion::planar,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&,
                Hypotheses& found) { append(solve_planar_least_squares(sample[0]), found); },
    .needs_affinities = true};

}  // namespace oneac
