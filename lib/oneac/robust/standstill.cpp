#include <oneac/robust/standstill.hpp>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac::detail {
namespace {

struct RayPair {
  Eigen::Vector3d first;
  Eigen::Vector3d second;

  /// For rays on the plane z = 1.
  [[nodiscard]] bool fits(const Eigen::Matrix3d& rotation, double limit) const {
    const Eigen::Vector3d turned = rotation * first;
    return (turned - turned.z() * second).squaredNorm() < limit * limit * turned.z() * turned.z();
  }
};

std::vector<RayPair> rays_of(const Observations& observations, std::span<const std::size_t> chosen,
                             double focal, std::size_t stride) {
  std::vector<RayPair> rays;
  rays.reserve(chosen.size() / stride + 1);
  for (std::size_t i = 0; i < chosen.size(); i += stride) {
    const AffineCorrespondence ac = observations.calibrated(chosen[i]);
    rays.push_back({ray(ac.p1 / focal), ray(ac.p2 / focal)});
  }
  return rays;
}

double share_fitting(std::span<const RayPair> rays, const Eigen::Matrix3d& rotation, double limit) {
  const auto fitting =
      std::ranges::count_if(rays, [&](const RayPair& pair) { return pair.fits(rotation, limit); });
  return static_cast<double>(fitting) / static_cast<double>(rays.size());
}

Eigen::Matrix3d frame_of(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  Eigen::Matrix3d frame;
  frame.col(0) = a.normalized();
  frame.col(1) = a.cross(b).normalized();
  frame.col(2) = frame.col(0).cross(frame.col(1));
  return frame;
}

/// The best rotation through two of the rays, if it fits a good share of them.
std::optional<Eigen::Matrix3d> sample_rotation(std::span<const RayPair> rays, double limit,
                                               Random& random) {
  constexpr int kMaxDraws = 150;
  constexpr int kMaxRotations = 24;
  std::vector<RayPair> units;
  units.reserve(rays.size());
  for (const RayPair& pair : rays) {
    units.push_back({pair.first.normalized(), pair.second.normalized()});
  }
  double least_apart = 0.0;
  for (const RayPair& unit : units) {
    least_apart += 0.5 * (unit.first - units[0].first).norm() / static_cast<double>(units.size());
  }
  double best_share = 0.15;
  std::optional<Eigen::Matrix3d> best;
  for (int draw = 0, tried = 0; draw < kMaxDraws && tried < kMaxRotations; ++draw) {
    const RayPair& a = units[random.index(units.size())];
    const RayPair& b = units[random.index(units.size())];
    // A rotation keeps the angle between two rays, and only a wide angle fixes it well.
    const double apart = (a.first - b.first).norm();
    if (apart < least_apart || std::abs(apart - (a.second - b.second).norm()) > 0.5 * limit) {
      continue;
    }
    ++tried;
    const Eigen::Matrix3d rotation =
        frame_of(a.second, b.second) * frame_of(a.first, b.first).transpose();
    if (const double share = share_fitting(rays, rotation, limit); share > best_share) {
      best_share = share;
      best = rotation;
    }
  }
  return best;
}

Eigen::Matrix3d refit(std::span<const RayPair> rays, const Eigen::Matrix3d& rotation,
                      double limit) {
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
  for (const RayPair& pair : rays) {
    if (pair.fits(rotation, limit)) {
      correlation += pair.second * pair.first.transpose() /
                     std::sqrt(pair.second.squaredNorm() * pair.first.squaredNorm());
    }
  }
  return nearest_rotation(correlation);
}

}  // namespace

std::optional<PureRotation> fit_pure_rotation(const Observations& observations,
                                              std::span<const std::size_t> chosen, double focal,
                                              double limit_px, Random& random) {
  constexpr std::size_t kSampledPoints = 40;
  const double focal_px = focal * observations.camera().fx;
  const double limit = limit_px / focal_px;
  const std::optional<Eigen::Matrix3d> rough = sample_rotation(
      rays_of(observations, chosen, focal, 1 + chosen.size() / kSampledPoints), limit, random);
  if (!rough) {
    return std::nullopt;
  }
  const std::vector<RayPair> rays = rays_of(observations, chosen, focal, 1);
  PureRotation found{refit(rays, refit(rays, *rough, 2.0 * limit), limit), {}};
  for (const RayPair& pair : rays) {
    found.errors_px.push_back(
        focal_px * ((found.rotation * pair.first).hnormalized() - pair.second.head<2>()).norm());
  }
  return found;
}

}  // namespace oneac::detail
