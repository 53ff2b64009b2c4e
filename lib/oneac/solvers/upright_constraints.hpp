#pragma once

// Three constraints of the form row(yaw) . t = 0 between levelled views.
//
// Write the horizontal part of a vector as the complex number x + i z, so that the yaw multiplies
// it by w = exp(i yaw). The epipolar row (R p) x q then has the horizontal part i (w alpha - beta)
// and the vertical part Im(w gamma). The determinant of three such rows has no third harmonic.

#include <oneac/geometry/cheirality.hpp>
#include <oneac/geometry/plain_vector.hpp>
#include <oneac/geometry/polynomial.hpp>
#include <oneac/geometry/vertical.hpp>

#include <array>
#include <cmath>

namespace oneac::detail {

/// std::complex checks each product for infinities, which would double the solver's time.
struct Complex {
  double re = 0.0;
  double im = 0.0;

  friend Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
  friend Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
  friend Complex operator*(double a, Complex b) { return {a * b.re, a * b.im}; }
  friend Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend Complex conj(Complex a) { return {a.re, -a.im}; }
  friend double squared_norm(Complex a) { return a.re * a.re + a.im * a.im; }
};

[[nodiscard]] inline Vec3 turn(Complex w, const Vec3& v) {
  const Complex flat = w * Complex{v.x, v.z};
  return {flat.re, v.y, flat.im};
}

struct UprightRow {
  Complex alpha;
  Complex beta;
  Complex gamma;

  friend UprightRow operator+(const UprightRow& a, const UprightRow& b) {
    return {a.alpha + b.alpha, a.beta + b.beta, a.gamma + b.gamma};
  }
  friend UprightRow operator*(double s, const UprightRow& a) {
    return {s * a.alpha, s * a.beta, s * a.gamma};
  }
};

using UprightRows = std::array<UprightRow, 3>;

/// The row (R p) x q, for levelled vectors p in the first view and q in the second.
[[nodiscard]] inline UprightRow upright_row(const Vec3& p, const Vec3& q) {
  const Complex flat_p{p.x, p.z};
  const Complex flat_q{q.x, q.z};
  return {q.y * flat_p, p.y * flat_q, flat_p * conj(flat_q)};
}

[[nodiscard]] inline Vec3 evaluate(const UprightRow& row, Complex w) {
  const Complex horizontal = w * row.alpha - row.beta;
  return {-horizontal.im, (w * row.gamma).im, horizontal.re};
}

[[nodiscard]] inline TrigonometricQuadratic determinant(const UprightRows& rows) {
  Complex first;
  Complex second;
  double constant = 0.0;
  const auto add_cofactor = [&](Complex gamma, const UprightRow& a, const UprightRow& b) {
    const Complex turning = b.alpha * conj(a.beta) - a.alpha * conj(b.beta);
    first = first + (conj(a.alpha) * b.alpha + conj(a.beta) * b.beta).im * gamma;
    second = second + gamma * turning;
    constant += (gamma * conj(turning)).re;
  };
  add_cofactor(rows[0].gamma, rows[1], rows[2]);
  add_cofactor(rows[1].gamma, rows[2], rows[0]);
  add_cofactor(rows[2].gamma, rows[0], rows[1]);
  return {-0.5 * constant, first.im, first.re, 0.5 * second.re, -0.5 * second.im};
}

/// True if one yaw makes every row vanish, so that any translation would do.
[[nodiscard]] inline bool is_pure_yaw(const UprightRows& rows) {
  constexpr double kZero = 1e-10;
  // A yaw keeps lengths, which rules out almost every input before any square root.
  if (std::abs(squared_norm(rows[0].alpha) - squared_norm(rows[0].beta)) > kZero) {
    return false;
  }
  const Complex w = (1.0 / std::sqrt(squared_norm(rows[0].gamma))) * conj(rows[0].gamma);
  return squared_norm(evaluate(rows[0], w)) + squared_norm(evaluate(rows[1], w)) +
             squared_norm(evaluate(rows[2], w)) <
         kZero * kZero;
}

/// The poses that satisfy `rows` and put some point, with levelled rays p[i] and q[i], in front of
/// both cameras. The first such point gives t its sign.
template <std::size_t N>
[[nodiscard]] Solutions<Pose, 4> solve_upright(const UprightRows& rows,
                                               const std::array<Vec3, N>& p,
                                               const std::array<Vec3, N>& q,
                                               const Vertical& vertical) {
  Solutions<Pose, 4> found;
  if (is_pure_yaw(rows)) {
    return found;
  }
  // At a root the rows span a plane, and t is its normal. Any two of the rows may be parallel for
  // some motion, but two arbitrary blends of them are not.
  const UprightRow first = rows[0] + 0.7548776662 * rows[2];
  const UprightRow second = rows[1] + 0.5698402910 * rows[2];
  const Mat3 camera2_from_level = Mat3(vertical.level_from_camera2()).transposed();
  for (const Angle& yaw : roots(determinant(rows))) {
    const Complex w{yaw.cos, yaw.sin};
    const Vec3 t = cross(evaluate(first, w), evaluate(second, w));
    double sign = 0.0;
    for (std::size_t i = 0; i < N && sign == 0.0; ++i) {
      sign = cheirality_sign(turn(w, p[i]), q[i], t);
    }
    const double length2 = squared_norm(t);
    if (sign != 0.0 && length2 > 1e-28 && std::isfinite(length2)) {
      found.push_back({vertical.rotation_at(yaw.cos, yaw.sin),
                       ((sign / std::sqrt(length2)) * (camera2_from_level * t)).to_eigen()});
    }
  }
  return found;
}

}  // namespace oneac::detail
