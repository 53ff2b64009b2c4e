#include <oneac/solvers/planar_focal.hpp>

#include <oneac/solvers/planar_constraints.hpp>

#include <cmath>

namespace oneac {

Solutions<Hypothesis, 1> solve_planar_focal(const AffineCorrespondence& centred) {
  Solutions<Hypothesis, 1> found;
  const auto null = detail::null_vector(detail::planar_constraints(centred));
  if (!null || !is_well_formed(centred)) {
    return found;
  }
  const detail::PlanarVector& n = *null;
  const double numerator = n[2] * n[2] - n[0] * n[0];
  const double denominator = n[1] * n[1] - n[3] * n[3];
  // At a critical motion both are rounding error, and their ratio is not a focal length.
  const double noise = 1e-12 * detail::dot(n, n);
  if (!(numerator * denominator > 0.0) ||
      std::min(std::abs(numerator), std::abs(denominator)) < noise) {
    return found;
  }
  const double focal = std::sqrt(numerator / denominator);
  const double shrink = 1.0 / focal;
  for (const Pose& pose : detail::planar_pose_from({n[0], focal * n[1], n[2], focal * n[3]},
                                                   shrink * centred.p1, shrink * centred.p2)) {
    found.push_back({pose, focal});
  }
  return found;
}

constinit const MinimalSolver kPlanarFocalSolver{
    .motion = Motion::planar,
    .estimates_focal = true,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&,
                Hypotheses& found) { append(solve_planar_focal(sample[0]), found); },
    .needs_affinities = true};

}  // namespace oneac
