#include <oneac/robust/depth_observations.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/geometry/order_statistic.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// The sigma of an inverse depth that comes without one, in typical inverse depths: a hundredth of
/// itself for near points, and constant for far ones, as a stereo or structured-light camera's is.
double assumed_sigma(double inverse) {
  constexpr double kShare = 0.01;
  return kShare * std::sqrt(1.0 + inverse * inverse);
}

bool is_short_of_infinity(const MatchDepth& depth) {
  constexpr double kLeastSigmas = 3.0;
  return depth.is_known() && depth.inverse > (depth.sigma > 0.0 ? kLeastSigmas * depth.sigma : 0.0);
}

}  // namespace

std::vector<std::size_t> DepthMeasurements::within(double threshold_px) const {
  const auto limit = static_cast<float>(threshold_px * threshold_px);
  std::vector<std::size_t> inliers(squared_px.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < inliers.size(); ++i) {
    inliers[count] = i;
    count += squared_px[i] <= limit ? 1U : 0U;
  }
  inliers.resize(count);
  return inliers;
}

DepthObservations::DepthObservations(const Observations& observations)
    : observations_(&observations),
      padded_(observations.columns().padded_size),
      storage_(kColumns * padded_, 0.0F) {
  std::copy_n(observations.columns().used, padded_, column(kUsed));
  fill_depths();
  fill_pixel_scales();
}

void DepthObservations::fill_depths() {
  constexpr std::size_t kEnoughDepths = 64;
  // Single precision has no room for more, or for less.
  constexpr double kLargestInverse = 1e6;
  constexpr double kLeastSigma = 1e-5;
  const std::span<const MatchDepth> depths = observations_->depths();
  const auto count = static_cast<std::size_t>(std::ranges::count_if(depths, is_short_of_infinity));
  std::vector<double> inverses;
  std::vector<double> shares;
  for (std::size_t i = 0, skip = 0; i < depths.size(); ++i) {
    if (is_short_of_infinity(depths[i]) && skip-- == 0) {
      skip = count / kEnoughDepths;
      inverses.push_back(depths[i].inverse);
      shares.push_back(depths[i].sigma > 0.0 ? depths[i].sigma / depths[i].inverse
                                             : assumed_sigma(1.0));
    }
  }
  unit_m_ = count == 0 ? 1.0 : 1.0 / middle_of(std::move(inverses));
  relative_sigma_ = middle_of(std::move(shares));
  std::fill_n(column(kSigma), padded_, kSigmaWithoutDepth);
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const double inverse = unit_m_ * depths[i].inverse;
    const double sigma = depths[i].sigma > 0.0 ? unit_m_ * depths[i].sigma : assumed_sigma(inverse);
    if (std::abs(inverse) < kLargestInverse && sigma < kSigmaWithoutDepth) {
      column(kInverse)[i] = static_cast<float>(inverse);
      column(kSigma)[i] = static_cast<float>(std::max(sigma, kLeastSigma));
      column(kLeast)[i] = -INFINITY;
    }
  }
  std::transform(column(kSigma), column(kSigma) + padded_, column(kPrecision),
                 [](float sigma) { return 1.0F / (sigma * sigma); });
}

/// L, where the inverse of L'L is the sum of both points' spreads.
void DepthObservations::fill_pixel_scales() {
  const Camera& camera = observations_->camera();
  std::fill_n(column(kToPixels), padded_, static_cast<float>(camera.fx * std::sqrt(0.5)));
  std::fill_n(column(kToPixels + 2), padded_, static_cast<float>(camera.fy * std::sqrt(0.5)));
  const float* spreads = observations_->columns().spreads;
  for (std::size_t i = 0; spreads != nullptr && i < size(); ++i) {
    const auto both = [&](std::size_t entry) {
      return spreads[entry * padded_ + i] + spreads[(entry + 3) * padded_ + i];
    };
    const float slope = both(1) / both(2);
    column(kToPixels)[i] = 1.0F / std::sqrt(both(0) - slope * both(1));
    column(kToPixels + 1)[i] = -slope * column(kToPixels)[i];
    column(kToPixels + 2)[i] = 1.0F / std::sqrt(both(2));
  }
}

bool DepthObservations::is_near(std::size_t index) const {
  return has_depth(index) && is_short_of_infinity(observations_->depths()[index]);
}

std::vector<std::size_t> DepthObservations::pool_for(const MinimalSolver& solver) const {
  const std::span<const MatchDepth> depths = observations_->depths();
  std::vector<std::size_t> pool;
  pool.reserve(depths.size());
  for (std::size_t i = 0; i < depths.size(); ++i) {
    if (column(kUsed)[i] > 0.0F && is_near(i) &&
        (!solver.needs_affinities || depths[i].has_gradient())) {
      pool.push_back(i);
    }
  }
  return pool;
}

DepthObservations DepthObservations::without(std::span<const std::size_t> indices) const {
  DepthObservations copy = *this;
  for (const std::size_t i : indices) {
    copy.column(kUsed)[i] = 0.0F;
  }
  return copy;
}

DepthObservations DepthObservations::unbounded(const Pose& pose, const DepthNoise& noise,
                                               double cutoff_px) const {
  constexpr float kLeastPrecision = 1e-6F;
  DepthObservations copy = *this;
  const DepthMeasurements measured = measure(pose, noise);
  for (std::size_t i = 0; i < size(); ++i) {
    if (!has_depth(i)) {
      copy.column(kUsed)[i] *= measured.squared_px[i] <= cutoff_px * cutoff_px ? 1.0F : 0.0F;
      copy.column(kPrecision)[i] = kLeastPrecision;
      copy.column(kLeast)[i] = -INFINITY;
    }
  }
  return copy;
}

DepthObservations DepthObservations::with_offset(double offset) const {
  DepthObservations copy = *this;
  for (std::size_t i = 0; i < size(); ++i) {
    copy.column(kInverse)[i] += has_depth(i) ? static_cast<float>(unit_m_ * offset) : 0.0F;
  }
  return copy;
}

DepthColumns DepthObservations::columns() const {
  DepthColumns all{observations_->columns(), column(kInverse), column(kPrecision), column(kLeast),
                   column(kToPixels)};
  all.points.used = column(kUsed);
  return all;
}

DepthModel DepthObservations::model(const Pose& pose, const DepthNoise& noise) const {
  DepthModel model{.noise_px = static_cast<float>(noise.point_px / noise.sigma_factor)};
  Eigen::Map<Eigen::Matrix<float, 3, 3, Eigen::RowMajor>>(model.rotation.data()) =
      pose.rotation.cast<float>();
  Eigen::Map<Eigen::Vector3f>(model.translation.data()) =
      (pose.translation / unit_m_).cast<float>();
  return model;
}

Score DepthObservations::score(const Pose& pose, double threshold_px) const {
  allow_interruption();
  const ScoreSums sums = score_with_depths(columns(), model(pose, DepthNoise::within(threshold_px)),
                                           static_cast<float>(threshold_px));
  return {static_cast<std::size_t>(sums.inliers), sums.support};
}

DepthMeasurements DepthObservations::measure(const Pose& pose, const DepthNoise& noise) const {
  const std::vector<float> blank(padded_);
  DepthMeasurements measured{blank, blank, blank, blank, blank};
  measure_with_depths(columns(), model(pose, noise),
                      {measured.squared_px.data(), measured.across_px.data(),
                       measured.along_px.data(), measured.blur_px.data()});
  for (std::size_t i = 0; i < padded_; ++i) {
    measured.parallax_px[i] = measured.blur_px[i] * column(kInverse)[i];
    measured.blur_px[i] *= column(kSigma)[i];
  }
  measured.squared_px.resize(size());
  return measured;
}

double DepthObservations::angle_between(const Pose& a, const Pose& b) const {
  return std::max(std::sqrt(0.5) * (a.rotation - b.rotation).norm(),
                  (a.translation - b.translation).norm() / unit_m_);
}

}  // namespace oneac::detail
