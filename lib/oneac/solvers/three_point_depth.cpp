#include <oneac/solvers/three_point_depth.hpp>

#include <oneac/geometry/polynomial.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <optional>

namespace oneac {
namespace {

/// Of a symmetric matrix.
Eigen::Matrix3d adjugate_of(const Eigen::Matrix3d& m) {
  Eigen::Matrix3d adjugate;
  adjugate << m.col(1).cross(m.col(2)), m.col(2).cross(m.col(0)), m.col(0).cross(m.col(1));
  return adjugate;
}

/// The x at which first + x second is singular, and of three the one that stands furthest apart.
double singular_blend(const Eigen::Matrix3d& first, const Eigen::Matrix3d& second) {
  const double scale = 1.0 / second.determinant();
  if (!std::isfinite(scale)) {
    return 0.0;
  }
  const double a = scale * adjugate_of(second).cwiseProduct(first).sum();
  const double b = scale * adjugate_of(first).cwiseProduct(second).sum();
  const double c = scale * first.determinant();
  const double inflection = -a / 3.0;
  const double side = ((inflection + a) * inflection + b) * inflection + c < 0.0 ? 1.0 : -1.0;
  const double x = side * largest_cubic_root(side * a, b, side * c);
  const double slope = (3.0 * x + 2.0 * a) * x + b;
  return slope > 0.0 ? x - (((x + a) * x + b) * x + c) / slope : x;
}

/// The points that two conics share, each up to scale.
Solutions<Eigen::Vector3d, 4> meet_conics(Eigen::Matrix3d first, Eigen::Matrix3d second) {
  if (std::abs(first.determinant()) > std::abs(second.determinant())) {
    first.swap(second);
  }
  const double blend = singular_blend(first, second);
  const Eigen::Matrix3d pair = first + blend * second;
  const Eigen::Matrix3d& conic = std::abs(blend) < 1.0 ? second : first;
  // For l m' + m l' the adjugate is -p p', where the lines cross at p. Adding [p]x leaves 2 m l'.
  Solutions<Eigen::Vector3d, 4> found;
  const Eigen::Matrix3d adjugate = adjugate_of(pair);
  Eigen::Index row = 0;
  Eigen::Index column = 0;
  const double least = adjugate.diagonal().minCoeff(&row);
  if (!(least < 0.0)) {
    return found;
  }
  const Eigen::Vector3d crossing = adjugate.col(row) / std::sqrt(-least);
  const Eigen::Matrix3d product = pair + cross_matrix(crossing);
  product.cwiseAbs().maxCoeff(&row, &column);
  for (const Eigen::Vector3d& line :
       {Eigen::Vector3d(product.row(row)), Eigen::Vector3d(product.col(column))}) {
    const Eigen::Vector3d other = line.cross(crossing);
    const double a = crossing.dot(conic * crossing);
    const double b = crossing.dot(conic * other);
    const double c = other.dot(conic * other);
    // Rounding must not lose a line that touches the conic.
    if (const double discriminant = b * b - a * c; discriminant > -1e-12 * b * b) {
      const double q = -b - std::copysign(std::sqrt(std::max(discriminant, 0.0)), b);
      found.push_back(q * crossing + a * other);
      found.push_back(c * crossing + q * other);
    }
  }
  return found;
}

/// Side k joins the two corners other than k.
struct SeenTriangle {
  Eigen::Vector3d sides2;
  Eigen::Vector3d chords2;  ///< Between the unit rays. They have more digits than the cosines.

  /// The quadratic form in the distances that gives the square of a side.
  [[nodiscard]] Eigen::Matrix3d form(Eigen::Index k) const {
    const Eigen::Index i = (k + 1) % 3;
    const Eigen::Index j = (k + 2) % 3;
    Eigen::Matrix3d m = Eigen::Matrix3d::Zero();
    m(i, i) = m(j, j) = 1.0;
    m(i, j) = m(j, i) = 0.5 * chords2[k] - 1.0;
    return m;
  }

  [[nodiscard]] Eigen::Vector3d sides2_at(const Eigen::Vector3d& d) const {
    const Eigen::Array3d from(d[1], d[2], d[0]);
    const Eigen::Array3d to(d[2], d[0], d[1]);
    return (from - to).square() + from * to * chords2.array();
  }

  /// Scales distances to the triangle's size, and takes Newton's steps while they help.
  [[nodiscard]] Eigen::Vector3d fitted(Eigen::Vector3d d) const {
    constexpr int kMostSteps = 3;
    d *= std::copysign(std::sqrt(sides2.sum() / sides2_at(d).sum()), d[0]);
    Eigen::Vector3d error = sides2_at(d) - sides2;
    for (int step = 0; step < kMostSteps && error.cwiseAbs().sum() > 1e-14 * sides2.sum(); ++step) {
      Eigen::Matrix3d jacobian = Eigen::Matrix3d::Zero();
      for (Eigen::Index k = 0; k < 3; ++k) {
        const Eigen::Index i = (k + 1) % 3;
        const Eigen::Index j = (k + 2) % 3;
        jacobian(k, i) = 2.0 * (d[i] - d[j]) + d[j] * chords2[k];
        jacobian(k, j) = 2.0 * (d[j] - d[i]) + d[i] * chords2[k];
      }
      const Eigen::Vector3d next = d - jacobian.inverse() * error;
      const Eigen::Vector3d next_error = sides2_at(next) - sides2;
      if (!(next_error.squaredNorm() < error.squaredNorm())) {
        break;
      }
      d = next;
      error = next_error;
    }
    return d;
  }
};

/// Orthonormal axes that are fixed to the triangle whose corners are the columns.
std::optional<Eigen::Matrix3d> axes_of_triangle(const Eigen::Matrix3d& corners) {
  constexpr double kLeastSine2 = 1e-12;
  constexpr double kShortestSide2 = 1e-100;  // Squares of less lose digits.
  const Eigen::Vector3d side = corners.col(1) - corners.col(0);
  const Eigen::Vector3d first = side.normalized();
  const Eigen::Vector3d second = corners.col(2) - corners.col(0);
  const Eigen::Vector3d normal = first.cross(second);
  if (!(normal.squaredNorm() > kLeastSine2 * second.squaredNorm()) ||
      std::min(side.squaredNorm(), second.squaredNorm()) < kShortestSide2) {
    return std::nullopt;
  }
  Eigen::Matrix3d axes;
  axes.col(0) = first;
  axes.col(1) = normal.normalized();
  axes.col(2) = first.cross(axes.col(1));
  return axes;
}

}  // namespace

Solutions<Pose, 4> solve_three_point_depth(std::span<const AffineCorrespondence, 3> sample,
                                           std::span<const MatchDepth, 3> depths) {
  Solutions<Pose, 4> found;
  Eigen::Matrix3d points;
  Eigen::Matrix3d rays;
  for (std::size_t i = 0; i < 3; ++i) {
    if (!depths[i].is_known() || depths[i].inverse <= 0.0) {
      return found;
    }
    points.col(static_cast<Eigen::Index>(i)) = ray(sample[i].p1) / depths[i].inverse;
    rays.col(static_cast<Eigen::Index>(i)) = ray(sample[i].p2).normalized();
  }
  const std::optional<Eigen::Matrix3d> first_axes = axes_of_triangle(points);
  if (!first_axes) {
    return found;
  }
  SeenTriangle triangle;
  for (Eigen::Index k = 0; k < 3; ++k) {
    triangle.sides2[k] = (points.col((k + 1) % 3) - points.col((k + 2) % 3)).squaredNorm();
    triangle.chords2[k] = (rays.col((k + 1) % 3) - rays.col((k + 2) % 3)).squaredNorm();
  }
  // Against the longest side, the two conics differ most.
  Eigen::Index longest = 0;
  const double per_longest2 = 1.0 / triangle.sides2.maxCoeff(&longest);
  const auto conic = [&](Eigen::Index k) -> Eigen::Matrix3d {
    return triangle.form(k) - per_longest2 * triangle.sides2[k] * triangle.form(longest);
  };
  for (const Eigen::Vector3d& d : meet_conics(conic((longest + 1) % 3), conic((longest + 2) % 3))) {
    if (!(d[0] * d[1] > 0.0 && d[0] * d[2] > 0.0)) {
      continue;
    }
    const Eigen::Matrix3d seen = rays * triangle.fitted(d).asDiagonal();
    if (const std::optional<Eigen::Matrix3d> second_axes = axes_of_triangle(seen)) {
      const Eigen::Matrix3d rotation = *second_axes * first_axes->transpose();
      found.push_back({rotation, seen.rowwise().mean() - rotation * points.rowwise().mean()});
    }
  }
  return found;
}

constinit const MinimalSolver kThreePointDepthSolver{
    .sample_size = 3,
    .solve_with_depths = [](std::span<const AffineCorrespondence> sample,
                            std::span<const MatchDepth> depths, Hypotheses& found) {
      append(solve_three_point_depth(sample.first<3>(), depths.first<3>()), found);
    }};

}  // namespace oneac
