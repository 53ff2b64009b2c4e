#pragma once

#include <oneac/geometry/solutions.hpp>

namespace oneac {

/// The largest real root of x^3 + a x^2 + b x + c.
[[nodiscard]] double largest_cubic_root(double a, double b, double c);

/// The real roots of x^4 + a x^3 + b x^2 + c x + d, in no particular order.
[[nodiscard]] Solutions<double, 4> quartic_roots(double a, double b, double c, double d);

/// A point on the unit circle.
struct Angle {
  double cos = 1.0;
  double sin = 0.0;
};

/// constant + cos1 cos(x) + sin1 sin(x) + cos2 cos(2x) + sin2 sin(2x).
struct TrigonometricQuadratic {
  double constant = 0.0;
  double cos1 = 0.0;
  double sin1 = 0.0;
  double cos2 = 0.0;
  double sin2 = 0.0;
};

/// The angles at which `f` is zero, a half turn included. None if `f` is zero everywhere.
[[nodiscard]] Solutions<Angle, 4> roots(const TrigonometricQuadratic& f);

}  // namespace oneac
