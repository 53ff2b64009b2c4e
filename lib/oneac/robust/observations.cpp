#include <oneac/robust/observations.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/geometry/order_statistic.hpp>

#include <cmath>

namespace oneac {

Observations::Observations(std::span<const AffineCorrespondence> pixels, const Camera& camera,
                           std::span<const PixelSpread> spreads, std::span<const MatchDepth> depths)
    : pixels_(pixels),
      spreads_(spreads),
      camera_(camera),
      padded_((pixels.size() + detail::kColumnPadding - 1) / detail::kColumnPadding *
              detail::kColumnPadding),
      storage_((spreads.empty() ? 5 : 11) * padded_, 0.0F),
      depths_(depths) {
  // A ray this far off the axis is not from a pinhole camera, and would overflow single precision.
  constexpr double kMaxCoordinate = 1e4;
  const double per_x = 1.0 / camera.fx;
  const double per_y = 1.0 / camera.fy;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const double x1 = (pixels[i].p1.x() - camera.cx) * per_x;
    const double y1 = (pixels[i].p1.y() - camera.cy) * per_y;
    const double x2 = (pixels[i].p2.x() - camera.cx) * per_x;
    const double y2 = (pixels[i].p2.y() - camera.cy) * per_y;
    if (std::abs(x1) + std::abs(y1) + std::abs(x2) + std::abs(y2) < kMaxCoordinate) {
      storage_[i] = static_cast<float>(x1);
      storage_[i + padded_] = static_cast<float>(y1);
      storage_[i + 2 * padded_] = static_cast<float>(x2);
      storage_[i + 3 * padded_] = static_cast<float>(y2);
      storage_[i + 4 * padded_] = 1.0F;
    }
  }
  for (std::size_t i = 0; i < spreads.size(); ++i) {
    for (std::size_t column = 0; column < spreads[i].size(); ++column) {
      storage_[i + (5 + column) * padded_] = spreads[i][column];
    }
  }
}

UndistortedMatches Observations::subset(std::vector<std::size_t> indices) const {
  UndistortedMatches some{.camera = camera_, .indices = std::move(indices)};
  some.pixels.reserve(some.indices.size());
  for (const std::size_t i : some.indices) {
    some.pixels.push_back(pixels_[i]);
    if (!spreads_.empty()) {
      some.spreads.push_back(spreads_[i]);
    }
    if (!depths_.empty()) {
      some.depths.push_back(depths_[i]);
    }
  }
  return some;
}

Observations Observations::weighted(std::span<const float> weights) const {
  Observations copy = *this;
  for (std::size_t i = 0; i < std::min(size(), weights.size()); ++i) {
    copy.storage_[i + 4 * padded_] *= weights[i];
  }
  return copy;
}

detail::EpipolarModel Observations::model(const Hypothesis& hypothesis) const {
  const double fx = hypothesis.focal * camera_.fx;
  const double fy = hypothesis.focal * camera_.fy;
  detail::EpipolarModel model{.scale = static_cast<float>(1.0 / hypothesis.focal),
                              .weight_x = static_cast<float>(1.0 / (fx * fx)),
                              .weight_y = static_cast<float>(1.0 / (fy * fy))};
  const Eigen::Matrix3d& r = hypothesis.pose.rotation;
  const Eigen::Vector3d& t = hypothesis.pose.translation;
#pragma GCC unroll 9
  for (std::size_t at = 0; at < 9; ++at) {
    const auto row = static_cast<Eigen::Index>(at / 3);
    const auto column = static_cast<Eigen::Index>(at % 3);
    const Eigen::Index next = (row + 1) % 3;
    const Eigen::Index last = (row + 2) % 3;
    model.rotation[at] = static_cast<float>(r(row, column));
    model.essential[at] = static_cast<float>(t[next] * r(last, column) - t[last] * r(next, column));
  }
  return model;
}

Score Observations::score(const Hypothesis& hypothesis, double threshold_px,
                          Residual residual) const {
  detail::allow_interruption();  // Every search comes by here.
  const detail::ScoreSums sums =
      detail::score_points(columns(), model(hypothesis), static_cast<float>(threshold_px),
                           residual == Residual::cheirality);
  return {static_cast<std::size_t>(sums.inliers), sums.support};
}

Measurements Observations::measure(const Hypothesis& hypothesis) const {
  Measurements measured{std::vector<float>(padded_), std::vector<float>(padded_)};
  detail::measure_points(columns(), model(hypothesis), measured.distance_px.data(),
                         measured.parallax_px.data());
  measured.distance_px.resize(size());
  measured.parallax_px.resize(size());
  return measured;
}

std::vector<std::size_t> detail::inliers_of(const Measurements& measured, double threshold_px) {
  const auto limit = static_cast<float>(threshold_px * threshold_px);
  std::vector<std::size_t> inliers(measured.distance_px.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < inliers.size(); ++i) {
    inliers[count] = i;
    count += squared_residual(measured, i) <= limit ? 1U : 0U;
  }
  inliers.resize(count);
  return inliers;
}

double detail::typical_size(std::span<const float> values, std::span<const std::size_t> chosen,
                            double share, std::size_t enough) {
  std::vector<float> some;
  some.reserve(enough);
  for (std::size_t i = 0; i < chosen.size(); i += 1 + chosen.size() / enough) {
    some.push_back(std::abs(values[chosen[i]]));
  }
  return at_share(std::move(some), share);
}

}  // namespace oneac
