#include <oneac/robust/standstill.hpp>

#include <oneac/robust/thresholds.hpp>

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

std::size_t Displacements::count_within(double limit_px) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      near_, [limit_px](const auto& entry) { return entry.second < limit_px * limit_px; }));
}

double Displacements::share_within(double limit_px) const {
  return static_cast<double>(count_within(limit_px)) / static_cast<double>(total_);
}

std::vector<std::size_t> Displacements::matches_within(double limit_px) const {
  std::vector<std::size_t> matches;
  for (const auto& [match, squared_px] : near_) {
    if (squared_px < limit_px * limit_px) {
      matches.push_back(match);
    }
  }
  return matches;
}

bool Displacements::stand_apart(double limit_px, double growth) const {
  const std::size_t within = count_within(limit_px);
  return within >= kVerdict.least_at_rest &&
         static_cast<double>(count_within(3.0 * limit_px)) < growth * static_cast<double>(within);
}

RestingMatches::RestingMatches(std::span<const AffineCorrespondence> correspondences)
    : flows_(kVerdict.fixed_px) {
  for (std::size_t i = 0; i < correspondences.size(); ++i) {
    flows_.add(i, (correspondences[i].p2 - correspondences[i].p1).squaredNorm());
  }
  if (flows_.stand_apart(kVerdict.fixed_px, kVerdict.apart_when_fixed) &&
      flows_.share_within(kVerdict.fixed_px) <= 0.5) {
    fixed_ = flows_.count_within(kVerdict.fixed_px);
  }
}

std::optional<Estimate> RestingMatches::standstill() const {
  return flows_.share_within(kVerdict.still_px) > 0.5
             ? std::optional(Estimate{.status = Status::stationary,
                                      .inliers = flows_.matches_within(kVerdict.still_px)})
             : std::nullopt;
}

bool RestingMatches::are_many_fixed() const {
  return fixed_ > 0 && flows_.share_within(kVerdict.fixed_px) > kVerdict.minority_at_rest;
}

std::vector<float> RestingMatches::weights() const {
  // Many keep their weight, so that a standstill in traffic is still found.
  if (fixed_ == 0 || are_many_fixed()) {
    return {};
  }
  std::vector<float> weights(flows_.size(), 1.0F);
  for (const std::size_t match : flows_.matches_within(kVerdict.fixed_px)) {
    weights[match] = 1.0F / static_cast<float>(fixed_);
  }
  return weights;
}

std::optional<Estimate> find_standstill(const Observations& observations,
                                        std::span<const std::size_t> chosen, double focal,
                                        double noise_px, Random& random) {
  constexpr std::size_t kSampledPoints = 40;
  const double limit_px = kVerdict.nearly_all_at_rest * (noise_px + kVerdict.rounding_px);
  const double focal_px = focal * observations.camera().fx;
  const double limit = limit_px / focal_px;
  // A small sample shows for nearly every pair that no rotation will do.
  const std::optional<Eigen::Matrix3d> rough =
      chosen.size() < kVerdict.least_at_rest
          ? std::nullopt
          : sample_rotation(
                rays_of(observations, chosen, focal, 1 + chosen.size() / kSampledPoints), limit,
                random);
  if (!rough) {
    return std::nullopt;
  }
  const std::vector<RayPair> rays = rays_of(observations, chosen, focal, 1);
  const Eigen::Matrix3d rotation = refit(rays, refit(rays, *rough, 2.0 * limit), limit);
  Displacements left(limit_px);
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const Point2 error = (rotation * rays[i].first).hnormalized() - rays[i].second.head<2>();
    left.add(chosen[i], (focal_px * error).squaredNorm());
  }
  if (left.count_within(limit_px) >= kVerdict.least_at_rest &&
      left.share_within(kVerdict.most_at_rest * (noise_px + kVerdict.rounding_px)) > 0.5) {
    return Estimate{
        .status = Status::stationary, .pose = {rotation}, .inliers = left.matches_within(limit_px)};
  }
  return left.share_within(limit_px) > kVerdict.minority_at_rest &&
                 left.stand_apart(limit_px, kVerdict.apart_at_rest)
             ? std::optional(Estimate{Status::ambiguous})
             : std::nullopt;
}

}  // namespace oneac::detail
