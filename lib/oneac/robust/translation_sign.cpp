#include <oneac/robust/translation_sign.hpp>

#include <oneac/geometry/order_statistic.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace oneac::detail {
namespace {

/// An error in the rotation, such as the pitch that a planar pose leaves out, moves every point by
/// pixels. So points vote from this many thresholds beside their epipolar lines, and a parallax has
/// a full vote only at twice that.
constexpr double kVotingReach = 5.0;

/// From -1, if all points near their epipolar lines lie behind the cameras, to 1.
double share_in_front(const Measurements& measured, double threshold_px) {
  const double reach_px = kVotingReach * threshold_px;
  const double full_vote_px = 2.0 * reach_px;
  std::vector<std::size_t> inliers;
  double mismatches = 0.0;
  for (std::size_t i = 0; i < measured.distance_px.size(); ++i) {
    const double distance_px = std::abs(measured.distance_px[i]);
    mismatches += distance_px > 5.0 * reach_px ? 1.0 : 0.0;
    if (distance_px <= threshold_px) {
      inliers.push_back(i);
    }
  }
  // A mismatch that lies on its epipolar line by chance lies anywhere along it, and in forward
  // motion most of that line is behind the cameras. So the more mismatches there are, the less a
  // parallax counts that is far beyond the pair's usual one.
  const double usual_px =
      std::max(full_vote_px, 4.0 * typical_size(measured.parallax_px, inliers, 0.25));
  const double discount =
      mismatches / static_cast<double>(measured.distance_px.size()) / (usual_px * usual_px);
  double in_front = 0.0;
  double cast = 1e-30;
  for (std::size_t i = 0; i < measured.distance_px.size(); ++i) {
    if (std::abs(measured.distance_px[i]) <= reach_px) {
      const double parallax_px = measured.parallax_px[i];
      const double vote = std::clamp(parallax_px, -full_vote_px, full_vote_px) /
                          (1.0 + discount * parallax_px * parallax_px);
      in_front += vote;
      cast += std::abs(vote);
    }
  }
  return in_front / cast;
}

/// A rough t that owes nothing to the pose's own.
///
/// With the rotation removed, a point p at depth Z moves by (t_xy - t_z p) / Z. A straight-line fit
/// of that flow against p gives t_xy as its offset and -t_z as its slope. Mismatches move far, so
/// the fit favours short flows, and gives nothing if hardly any is short.
std::optional<Eigen::Vector3d> translation_from_flow(const Observations& observations,
                                                     const Hypothesis& hypothesis,
                                                     double threshold_px) {
  // An error in the rotation adds an offset as large as a step's, and no slope.
  constexpr double kTrustInOffset = 0.25;
  // Below the share of true matches of any pair that has a pose at all.
  constexpr double kShortestShare = 0.02;
  std::vector<std::array<Point2, 2>> places_and_flows;
  std::vector<double> lengths;
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const AffineCorrespondence ac = observations.calibrated(i);
    const Eigen::Vector3d turned = hypothesis.pose.rotation * ray(ac.p1 / hypothesis.focal);
    const Point2 place = turned.head<2>() / turned.z();
    const Point2 flow = ac.p2 / hypothesis.focal - place;
    if (turned.z() > 0.0 && flow.allFinite()) {
      places_and_flows.push_back({place, flow});
      lengths.push_back(flow.norm());
    }
  }
  const double short_flow =
      2.0 * kVotingReach * threshold_px / (observations.camera().fx * hypothesis.focal);
  if (at_share(std::move(lengths), kShortestShare) > short_flow) {
    return std::nullopt;
  }
  double weights = 0.0;
  double place_place = 0.0;
  double place_flow = 0.0;
  Point2 places = Point2::Zero();
  Point2 flows = Point2::Zero();
  for (const auto& [place, flow] : places_and_flows) {
    const double weight = std::pow(1.0 + flow.squaredNorm() / (short_flow * short_flow), -2);
    weights += weight;
    places += weight * place;
    flows += weight * flow;
    place_place += weight * place.squaredNorm();
    place_flow += weight * place.dot(flow);
  }
  const double slope =
      (weights * place_flow - places.dot(flows)) / (weights * place_place - places.squaredNorm());
  const Point2 offset = kTrustInOffset * (flows - slope * places) / weights;
  return std::isfinite(slope) ? std::optional(Eigen::Vector3d(offset.x(), offset.y(), -slope))
                              : std::nullopt;
}

}  // namespace

void orient_translation(const Observations& observations, const Measurements& measured,
                        double threshold_px, Hypothesis& hypothesis) {
  // Three votes in four. The vote is split where t is far off, or the rotation's error hides the
  // parallax.
  constexpr double kDecisive = 0.5;
  Eigen::Vector3d& translation = hypothesis.pose.translation;
  double lead = share_in_front(measured, threshold_px);
  if (std::abs(lead) < kDecisive) {
    const auto rough = translation_from_flow(observations, hypothesis, threshold_px);
    lead = rough ? translation.dot(*rough) : lead;
  }
  if (lead < 0.0) {
    translation = -translation;
  }
}

}  // namespace oneac::detail
