#include <oneac/evaluation/controls.hpp>

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/robust/observations.hpp>

#include <Eigen/Geometry>
#include <numeric>

namespace oneac::detail {

void replace_affinities_by_identity(std::span<AffineCorrespondence> matches) {
  for (AffineCorrespondence& ac : matches) {
    ac.affinity.setIdentity();
  }
}

void scatter_outliers(std::span<AffineCorrespondence> matches, double share, std::uint64_t seed) {
  const auto count =
      static_cast<std::size_t>(std::lround(share * static_cast<double>(matches.size())));
  if (count == 0) {
    return;
  }
  Eigen::AlignedBox2d box;
  for (const AffineCorrespondence& ac : matches) {
    box.extend(ac.p2);
  }
  std::vector<std::size_t> order(matches.size());
  std::iota(order.begin(), order.end(), 0);
  Random random(seed);
  for (std::size_t i = 0; i < count; ++i) {
    std::swap(order[i], order[i + random.index(order.size() - i)]);
    matches[order[i]].p2 = Point2{random.uniform(box.min().x(), box.max().x()),
                                  random.uniform(box.min().y(), box.max().y())};
  }
}

std::vector<AffineCorrespondence> controlled_matches(std::vector<AffineCorrespondence> matches,
                                                     const RunSettings& settings,
                                                     std::string_view sequence, int frame) {
  if (settings.controls.has_identity_affinities) {
    replace_affinities_by_identity(matches);
  }
  // No method's name has a colon at its start, so no method shares this seed.
  scatter_outliers(matches, settings.controls.outlier_share,
                   pair_seed(settings.estimator.seed, sequence, frame, ":outliers"));
  return matches;
}

AffinityResidual affinity_residual(const UndistortedMatches& matches, const Pose& truth,
                                   double threshold_px) {
  const Pose unit{truth.rotation, truth.translation.normalized()};
  const Eigen::Matrix3d essential = essential_matrix(unit);
  const Observations observations(matches);
  const std::vector<float> distances_px = observations.measure({unit}).distance_px;
  std::vector<double> measured;
  std::vector<double> identity;
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const AffineCorrespondence ac = observations.calibrated(i);
    const Eigen::Vector2d normal1 = (essential.transpose() * ray(ac.p2)).head<2>();
    const Eigen::Vector2d normal2 = (essential * ray(ac.p1)).head<2>();
    const double length = normal2.norm();
    if (std::abs(distances_px[i]) <= threshold_px && length > 0.0) {
      measured.push_back((normal1 + ac.affinity.transpose() * normal2).norm() / length);
      identity.push_back((normal1 + normal2).norm() / length);
    }
  }
  return {median(std::move(measured)), median(std::move(identity))};
}

}  // namespace oneac::detail
