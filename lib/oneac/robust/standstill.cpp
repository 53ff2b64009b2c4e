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

/// The best rotation through two of a few rays, if it is worth a closer look. This rules a
/// standstill out for nearly every pair, at little cost.
std::optional<Eigen::Matrix3d> glance(std::span<const RayPair> rays, double limit, Random& random) {
  constexpr int kMaxDraws = 300;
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
  const bool may_count =
      best && (best_share > 0.4 || share_fitting(rays, *best, 3.0 * limit) < 1.5 * best_share);
  return may_count ? best : std::nullopt;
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

std::optional<Standstill> find_standstill(const Observations& observations,
                                          std::span<const std::size_t> chosen, double focal,
                                          double noise_px, Random& random) {
  // Without parallax, Gaussian noise leaves 70% of points within the first limit, and 97% within
  // the second.
  const double per_pixel = 1.0 / (focal * observations.camera().fx);
  const double most = (3.3 * noise_px + 0.01) * per_pixel;
  const double nearly_all = (5.5 * noise_px + 0.02) * per_pixel;
  constexpr std::size_t kGlancePoints = 40;
  // Two points fit a rotation almost exactly, however the camera moved.
  constexpr std::size_t kLeastPoints = 6;
  if (chosen.size() < kLeastPoints) {
    return std::nullopt;
  }
  const std::optional<Eigen::Matrix3d> rough = glance(
      rays_of(observations, chosen, focal, 1 + chosen.size() / kGlancePoints), nearly_all, random);
  if (!rough) {
    return std::nullopt;
  }
  const std::vector<RayPair> rays = rays_of(observations, chosen, focal, 1);
  Standstill still{refit(rays, refit(rays, *rough, 2.0 * nearly_all), nearly_all)};
  for (std::size_t i = 0; i < rays.size(); ++i) {
    if (rays[i].fits(still.rotation, nearly_all)) {
      still.points.push_back(chosen[i]);
    }
  }
  // In slow motion the parallax spreads evenly upwards from zero. Points at rest stand apart.
  const double share = static_cast<double>(still.points.size()) / static_cast<double>(rays.size());
  const bool stands_apart =
      share > 0.2 && share_fitting(rays, still.rotation, 3.0 * nearly_all) < 1.25 * share;
  still.is_majority = share_fitting(rays, still.rotation, most) > 0.5;
  return still.points.size() >= kLeastPoints && (still.is_majority || stands_apart)
             ? std::optional(std::move(still))
             : std::nullopt;
}

}  // namespace oneac::detail
