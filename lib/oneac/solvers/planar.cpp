#include <oneac/solvers/planar.hpp>

#include <oneac/solvers/planar_constraints.hpp>

namespace oneac {

[[gnu::flatten]] Solutions<Pose, 1> solve_planar(const AffineCorrespondence& ac) {
  const auto x = detail::null_vector(detail::planar_constraints(ac));
  if (!x || !is_well_formed(ac)) {
    return {};
  }
  return detail::planar_pose_from(*x, ac.p1, ac.p2);
}

constinit const MinimalSolver kPlanarSolver{
    .motion = Motion::planar,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical&,
                Hypotheses& found) { append(solve_planar(sample[0]), found); },
    .needs_affinities = true};

}  // namespace oneac
