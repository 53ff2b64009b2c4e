#include <oneac/odometry/depth_bias.hpp>

#include <oneac/geometry/order_statistic.hpp>
#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace oneac::detail {
namespace {

/// Neighbours err alike, and so do windows, which overlap. So a window counts as this many gaps.
constexpr double kIndependent = 100.0;
constexpr std::size_t kLeastGaps = 50;

/// A measured inverse depth, against what the images alone give.
struct DepthGap {
  Point2 point;
  double fused = 0.0;  ///< Its error, unlike that of either, is independent of the gap's.
  double gap = 0.0;
  double variance = 0.0;
  double sigma = 0.0;  ///< Of the measurement.
};

std::vector<DepthGap> depth_gaps(const Bundle& window) {
  constexpr std::size_t kEnoughLandmarks = 600;
  const Reconstruction& scene = window.scene;
  const double loss_px = loss_for(scene.median_error_px);
  std::vector<DepthGap> gaps;
  for (std::size_t i = 0; i < window.points.size();
       i += 1 + window.points.size() / kEnoughLandmarks) {
    const Bundle::Point& point = window.points[i];
    const Bundle::PointStep own = window.step_by_images(point, loss_px);
    for (const auto& [k, seen] : window.sights_of(point)) {
      const DepthError fused(scene.keyframes[k].world_from_camera, scene.anchor_of(*point.landmark),
                             point.landmark->parameters, 0.0, 1.0);
      const double sigma = 1.0 / seen->depth_weight;
      const double variance = fused.by_landmark * own.covariance * fused.by_landmark.transpose();
      if (seen->has_depth() && variance > 0.0 && std::isfinite(variance)) {
        gaps.push_back({seen->measured(), fused.residual,
                        seen->inverse_depth - fused.residual - fused.by_landmark * own.step,
                        sigma * sigma + variance, sigma});
      }
    }
  }
  return gaps;
}

}  // namespace

void DepthBias::learn(const Bundle& window) {
  constexpr double kKept = 0.9;         // Of the earlier windows, whose poses the bias has bent.
  constexpr double kPriorSigmas = 2.0;  // For each coefficient, in those of a measurement.
  using Fit = Eigen::Matrix<double, kTerms + 1, 1>;  // With the error of the window's unit.
  const std::vector<DepthGap> gaps = depth_gaps(window);
  if (gaps.size() < kLeastGaps) {
    return;
  }
  std::vector<double> sigmas;
  std::ranges::transform(gaps, std::back_inserter(sigmas), &DepthGap::sigma);
  const double prior = std::pow(kPriorSigmas * middle_of(std::move(sigmas)), -2);
  const double share = std::min(kIndependent / static_cast<double>(gaps.size()), 1.0);
  const DepthBias before = *this;
  double unit_error = 0.0;
  for (const double widening : {4.0, 2.0, 1.0}) {
    Eigen::Matrix<double, kTerms + 1, kTerms + 1> gram = decltype(gram)::Zero();
    Fit moments = Fit::Zero();
    for (const DepthGap& gap : gaps) {
      const Fit terms = (Fit() << basis(gap.point), gap.fused).finished();
      const double left =
          gap.gap - coefficients_.dot(terms.head<kTerms>()) - unit_error * gap.fused;
      const double weight =
          share / (gap.variance + std::pow(left / (widening * tuning::kDepthLossSigmas), 2));
      gram += weight * terms * terms.transpose();
      moments += weight * gap.gap * terms;
    }
    const Terms with_unit = gram.topRightCorner<kTerms, 1>() / gram(kTerms, kTerms);
    information_ = kKept * before.information_ + gram.topLeftCorner<kTerms, kTerms>() -
                   with_unit * gram.bottomLeftCorner<1, kTerms>();
    evidence_ = kKept * before.evidence_ + moments.head<kTerms>() - with_unit * moments[kTerms];
    coefficients_ =
        (information_ + prior * decltype(information_)::Identity()).llt().solve(evidence_);
    unit_error = moments[kTerms] / gram(kTerms, kTerms) - with_unit.dot(coefficients_);
  }
  if (!coefficients_.allFinite()) {
    *this = before;
  }
}

void RayShare::learn(const Bundle& window) {
  constexpr double kLossShare = 0.1;  // Wide, since the gaps that it looks for are large.
  const std::vector<DepthGap> gaps = depth_gaps(window);
  Eigen::Matrix2d gram = Eigen::Matrix2d::Zero();  // Of the share, and the error of the unit.
  Eigen::Vector2d moments = Eigen::Vector2d::Zero();
  for (const DepthGap& gap : gaps) {
    const Eigen::Vector2d terms(gap.fused * (1.0 - ray(gap.point).norm()), gap.fused);
    const double weight =
        1.0 / (gap.variance * (1.0 + std::pow(gap.gap / (kLossShare * gap.fused), 2)));
    gram += weight * terms * terms.transpose();
    moments += weight * gap.gap * terms;
  }
  if (gaps.size() >= kLeastGaps && std::isnormal(gram.determinant())) {
    const double share = std::min(kIndependent / static_cast<double>(gaps.size()), 1.0);
    information_ += share * (gram(0, 0) - gram(0, 1) * gram(0, 1) / gram(1, 1));
    evidence_ += share * (moments[0] - gram(0, 1) * moments[1] / gram(1, 1));
  }
}

}  // namespace oneac::detail
