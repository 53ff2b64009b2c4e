#include <oneac/geometry/polynomial.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace oneac {
namespace {

void add_quadratic_roots(double b, double c, double shift, Solutions<double, 4>& found) {
  const double discriminant = b * b - 4.0 * c;
  if (discriminant >= 0.0) {
    const double root = std::sqrt(discriminant);
    found.push_back(0.5 * (-b + root) + shift);
    found.push_back(0.5 * (-b - root) + shift);
  }
}

/// cos(acos(c) / 3), which is (1 + y) / 2 for the root y in [0, 1] of y^2 (y + 3) = 2 (1 + c).
/// Calling the two functions would take a quarter of a solver's time.
double cosine_of_a_third(double c) {
  // y is nearly proportional to s. A cubic gets within 2e-4 of it, and Halley's step cubes that.
  const double s = std::sqrt(0.5 * (1.0 + c));
  const double y = s * (1.1546 - 0.21875 * s + s * s * (0.08688 - 0.02281 * s));
  const double value = y * y * (y + 3.0) - 2.0 * (1.0 + c);
  const double slope = 3.0 * y * (y + 2.0);
  return 0.5 * (1.0 + y - value * slope / (slope * slope - 3.0 * value * (y + 1.0) + 1e-300));
}

/// g(x) = f(x + by).
TrigonometricQuadratic shifted(const TrigonometricQuadratic& f, const Angle& by) {
  const Angle twice{by.cos * by.cos - by.sin * by.sin, 2.0 * by.cos * by.sin};
  return {f.constant, f.cos1 * by.cos + f.sin1 * by.sin, f.sin1 * by.cos - f.cos1 * by.sin,
          f.cos2 * twice.cos + f.sin2 * twice.sin, f.sin2 * twice.cos - f.cos2 * twice.sin};
}

/// An origin for the half-angle tangent whose opposite angle, where the tangent is infinite, is far
/// from being a root. That keeps every root of the quartic small.
Angle best_origin(const TrigonometricQuadratic& f) {
  const double on_x = f.constant + f.cos2;
  const double on_y = f.constant - f.cos2;
  const double largest_x = std::abs(on_x) + std::abs(f.cos1);
  const double largest_y = std::abs(on_y) + std::abs(f.sin1);
  if (std::max(largest_x, largest_y) < 0.1 * std::abs(f.sin2)) {
    return {0.5 * std::numbers::sqrt2, 0.5 * std::numbers::sqrt2};
  }
  return largest_x >= largest_y ? Angle{-std::copysign(1.0, on_x * f.cos1), 0.0}
                                : Angle{0.0, -std::copysign(1.0, on_y * f.sin1)};
}

}  // namespace

double largest_cubic_root(double a, double b, double c) {
  // With x = y - a / 3 the cubic is y^3 - 3 q y - 2 r.
  const double third = a * (1.0 / 3.0);
  const double q = third * third - b * (1.0 / 3.0);
  const double r = 0.5 * (third * b - c) - third * third * third;
  const double discriminant = r * r - q * q * q;
  if (discriminant < 0.0) {
    const double scale = std::sqrt(q);
    const double cosine = std::clamp(r / (q * scale), -1.0, 1.0);
    return 2.0 * scale * cosine_of_a_third(cosine) - third;
  }
  const double u = std::cbrt(r + std::copysign(std::sqrt(discriminant), r));
  return (u == 0.0 ? 0.0 : u + q / u) - third;
}

Solutions<double, 4> quartic_roots(double a, double b, double c, double d) {
  // With x = y - a / 4 the quartic is y^4 + p y^2 + q y + r = (y^2 + s y + u) (y^2 - s y + v),
  // where s^2 is a root of the resolvent cubic.
  const double shift = -0.25 * a;
  const double shift2 = shift * shift;
  const double p = b - 6.0 * shift2;
  const double q = c + shift * (2.0 * b - 8.0 * shift2);
  const double r = d + shift * (c + shift * (b - 3.0 * shift2));
  const double s2 = std::max(largest_cubic_root(2.0 * p, p * p - 4.0 * r, -q * q), 0.0);
  const double sum = p + s2;
  double s = 0.0;
  double difference = 0.0;
  // s (v - u) = q. Whichever factor is small has lost digits, so it is taken from the other.
  if (s2 > 1e-4 * std::abs(p)) {
    s = std::sqrt(s2);
    difference = q / s;
  } else {
    difference = std::copysign(std::sqrt(std::max(sum * sum - 4.0 * r, 0.0)), q);
    s = difference == 0.0 ? std::sqrt(s2) : q / difference;
  }

  Solutions<double, 4> found;
  add_quadratic_roots(s, 0.5 * (sum - difference), shift, found);
  add_quadratic_roots(-s, 0.5 * (sum + difference), shift, found);
  for (double& x : found) {
    const double value = (((x + a) * x + b) * x + c) * x + d;
    const double slope = ((4.0 * x + 3.0 * a) * x + 2.0 * b) * x + c;
    // One Newton step, except at a multiple root, where it would be long and wrong.
    if (std::abs(value) < 1e-4 * std::abs(slope)) {
      x -= value / slope;
    }
  }
  return found;
}

Solutions<Angle, 4> roots(const TrigonometricQuadratic& f) {
  const Angle origin = best_origin(f);
  const TrigonometricQuadratic g = shifted(f, origin);
  const double scale = 1.0 / (g.constant - g.cos1 + g.cos2);
  Solutions<Angle, 4> found;
  if (!std::isfinite(scale)) {
    return found;
  }
  for (const double tangent : quartic_roots(
           scale * (2.0 * g.sin1 - 4.0 * g.sin2), scale * (2.0 * g.constant - 6.0 * g.cos2),
           scale * (2.0 * g.sin1 + 4.0 * g.sin2), scale * (g.constant + g.cos1 + g.cos2))) {
    const double weight = 2.0 / (1.0 + tangent * tangent);
    const Angle x{weight - 1.0, weight * tangent};
    found.push_back(
        {x.cos * origin.cos - x.sin * origin.sin, x.sin * origin.cos + x.cos * origin.sin});
  }
  return found;
}

}  // namespace oneac
