#pragma once

#include <oneac/geometry/affine_correspondence.hpp>

#include <cmath>

namespace oneac {

/// What is known of the surface under a match's first point. By default nothing is.
///
/// It holds the inverse of the depth along the optical axis. That is linear in the image on a
/// plane, and a second camera measures it equally well near and far.
struct MatchDepth {
  /// Per metre. Noise can make that of a very far point 0, or a little less.
  double inverse = NAN;
  double sigma = 0.0;  ///< Of `inverse`. 0 if it is not known.
  /// Of `inverse` by p1, in p1's own units. It stands for the surface's normal.
  Point2 gradient = Point2::Constant(NAN);

  [[nodiscard]] bool is_known() const { return std::isfinite(inverse); }
  [[nodiscard]] bool has_gradient() const { return is_known() && gradient.allFinite(); }
};

}  // namespace oneac
