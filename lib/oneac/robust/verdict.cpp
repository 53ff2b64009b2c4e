#include <oneac/robust/verdict.hpp>

#include <algorithm>
#include <cmath>

namespace oneac::detail {
namespace {

/// Any five points fit some pose, and a search finds a few more.
constexpr std::size_t kFreeInliers = 9;

}  // namespace

bool affinity_agrees(const AffineCorrespondence& ac, const Eigen::Matrix3d& essential, double focal,
                     double tolerance) {
  const Eigen::Vector2d first = (essential.transpose() * ray(ac.p2 / focal)).head<2>();
  const Eigen::Vector2d second = (essential * ray(ac.p1 / focal)).head<2>();
  return (ac.affinity.transpose() * second + first).norm() < tolerance * first.norm();
}

void orient_translation(const Measurements& measured, double threshold_px, Pose& pose) {
  // An error in the rotation, such as the pitch that a planar pose leaves out, moves every point by
  // pixels. It can put a point with little parallax on either side, and leave few others as
  // inliers.
  const double reach_px = 5.0 * threshold_px;
  double in_front = 0.0;
  for (std::size_t i = 0; i < measured.distance_px.size(); ++i) {
    if (std::abs(measured.distance_px[i]) <= reach_px) {
      in_front += std::clamp<double>(measured.parallax_px[i], -2.0 * reach_px, 2.0 * reach_px);
    }
  }
  if (in_front < 0.0) {
    pose.translation = -pose.translation;
  }
}

bool beats_chance(const Measurements& measured, double threshold_px) {
  // Near misses are counted from 3 to 9 thresholds, past the tail of the true inliers.
  constexpr double kBandStart = 3.0;
  constexpr double kBandEnd = 9.0;
  // A search picks the luckiest of many poses, so the margin is wide.
  constexpr double kMarginSigmas = 6.0;
  double inliers = 0.0;
  double near_misses = 0.0;
  for (std::size_t i = 0; i < measured.distance_px.size(); ++i) {
    const double share = squared_residual(measured, i) / (threshold_px * threshold_px);
    inliers += share <= 1.0 ? 1.0 : 0.0;
    near_misses += share > kBandStart * kBandStart && share <= kBandEnd * kBandEnd ? 1.0 : 0.0;
  }
  const double by_chance = near_misses / (kBandEnd - kBandStart);
  return inliers >=
         std::min(double{kFreeInliers} + by_chance + kMarginSigmas * std::sqrt(by_chance),
                  static_cast<double>(measured.distance_px.size()));
}

Status judge_few_inliers(const Observations& observations, const Hypothesis& hypothesis,
                         std::span<const std::size_t> inliers) {
  std::vector<std::size_t> distinct;
  for (const std::size_t i : inliers) {
    const auto is_twin = [&](std::size_t j) {
      return (observations.pixels()[i].p1 - observations.pixels()[j].p1).squaredNorm() < 1.0;
    };
    if (std::ranges::none_of(distinct, is_twin)) {
      distinct.push_back(i);
    }
    if (distinct.size() == kFreeInliers) {
      return Status::ok;
    }
  }
  if (std::ranges::all_of(distinct, [&](std::size_t i) {
        return affinity_agrees(observations.calibrated(i), essential_matrix(hypothesis.pose),
                               hypothesis.focal);
      })) {
    // Each gives three equations, and a pose has five unknowns.
    return distinct.size() > 2 ? Status::ok : Status::ambiguous;
  }
  return distinct.size() > 5 ? Status::ambiguous : Status::sparse;
}

}  // namespace oneac::detail
