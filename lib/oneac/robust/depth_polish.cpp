#include <oneac/robust/depth_polish.hpp>

#include <oneac/geometry/cholesky.hpp>
#include <oneac/geometry/order_statistic.hpp>
#include <oneac/robust/levenberg_marquardt.hpp>
#include <oneac/robust/thresholds.hpp>

#include <cmath>
#include <utility>

namespace oneac::detail {
namespace {

struct DepthObjective {
  const DepthObservations& observations;
  const DepthStage& stage;
  std::optional<VerticalPrior> prior{};

  [[nodiscard]] PoseEquations at(const Pose& pose, bool with_derivatives) const {
    const DepthColumns columns = observations.columns();
    const DepthModel model = observations.model(pose, stage.noise);
    const auto scale_px = static_cast<float>(stage.loss().loss_scale_px);
    const auto cutoff_px = static_cast<float>(stage.cutoff_px);
    PoseEquations equations(
        with_derivatives
            ? linearise_with_depths(columns, model, scale_px, cutoff_px)
            : NormalEquations{.cost = cost_with_depths(columns, model, scale_px, cutoff_px)});
    if (prior) {
      equations.add_prior(*prior, pose.rotation, prior->point_sigma_px);
    }
    return equations;
  }

  [[nodiscard]] static PoseStep bounded(const PoseStep& step) { return step; }

  [[nodiscard]] Pose moved(const Pose& pose, const PoseStep& step) const {
    return {rotation_from_vector(step.head<3>()) * pose.rotation,
            pose.translation + observations.unit_m() * step.tail<3>()};
  }
};

}  // namespace

Pose polish_with_depths(const DepthObservations& observations, const DepthStage& stage,
                        const Pose& start, const std::optional<VerticalPrior>& prior) {
  return levenberg_marquardt(DepthObjective{observations, stage, prior}, stage.loss(), start);
}

DepthNoise noise_of_fit(const DepthObservations& observations, const Pose& pose,
                        const DepthNoise& guess, double threshold_px) {
  constexpr std::size_t kEnoughPoints = 256;
  constexpr std::size_t kLeastPoints = 12;  // Fewer are fitted too well to show their noise.
  constexpr double kSigmaPerMedian = 1.48;
  constexpr double kLeastThresholds = 0.075;  // About the noise of an aligned patch.
  constexpr double kLeastFactor = 0.25;
  // Twice the inliers' reach, so that noise which fills it is seen to.
  const double reach_px = 2.0 * std::max(threshold_px, 3.0 * guess.point_px);
  const DepthMeasurements measured = observations.measure(
      pose, DepthNoise::within(0.5 * reach_px, std::max(guess.sigma_factor, 1.0)));
  std::vector<std::size_t> near = measured.within(reach_px);
  if (near.size() < kLeastPoints) {
    return guess;
  }
  const double seen_px =
      kSigmaPerMedian * typical_size(measured.across_px, near, 0.5, kEnoughPoints);
  DepthNoise noise{std::max(seen_px, kLeastThresholds * threshold_px)};
  // Each point names the factor at which its error would be the median one.
  std::erase_if(near, [&](std::size_t i) { return !observations.has_depth(i); });
  std::vector<double> factors2;
  double above = 0.0;
  for (std::size_t k = 0; k < near.size(); k += 1 + near.size() / kEnoughPoints) {
    const double along_px = kSigmaPerMedian * measured.along_px[near[k]];
    const double blur_px = measured.blur_px[near[k]];
    factors2.push_back((along_px * along_px - seen_px * seen_px) / (blur_px * blur_px + 1e-30));
    // With the right sigmas, either side is as likely to be the larger.
    above += std::abs(measured.along_px[near[k]]) * seen_px >
                     std::abs(measured.across_px[near[k]]) * std::hypot(seen_px, blur_px)
                 ? 1.0
                 : 0.0;
  }
  // Where depths blur a point no more than its own noise does, that median is itself noisy, and a
  // wrong factor biases the step. So the sigmas stand unless a sign test rejects them.
  constexpr double kRejectingSigmas = 3.0;
  const auto count = static_cast<double>(factors2.size());
  if (std::abs(2.0 * above - count) > kRejectingSigmas * std::sqrt(count)) {
    const double most = std::max(kVerdict.most_depth_noise / observations.relative_sigma(), 1.0);
    noise.sigma_factor =
        std::clamp(std::sqrt(std::max(middle_of(std::move(factors2)), 0.0)), kLeastFactor, most);
  }
  return noise;
}

std::optional<std::pair<double, Pose>> fit_offset(const DepthObservations& observations,
                                                  const DepthStage& stage, const Pose& pose) {
  // The offset is tried in steps of about a typical depth's sigma.
  constexpr double kStepSigmas = 1.5;
  constexpr int kMostSteps = 5;
  // As a likelihood ratio. Neighbouring matches err alike, so it is large even without an offset.
  constexpr double kLeastGain = 30.0;
  const double step = kStepSigmas * observations.relative_sigma() / observations.unit_m();
  const DepthStage brief{stage.noise, stage.cutoff_px, 2};
  const auto trial = [&](double offset, const Pose& start) {
    const DepthObservations moved = observations.with_offset(offset);
    const Pose found = polish_with_depths(moved, brief, start);
    return std::pair(DepthObjective{moved, brief}.at(found, false).cost, found);
  };
  const double plain = DepthObjective{observations, brief}.at(pose, false).cost;
  auto best = trial(step, pose);
  double behind = plain;
  const double sign = best.first < plain ? 1.0 : -1.0;
  if (sign < 0.0) {
    best = trial(-step, pose);
  }
  double offset = sign * step;
  for (int taken = 1; taken < kMostSteps && best.first < behind; ++taken) {
    const auto next = trial(offset + sign * step, best.second);
    if (next.first >= best.first) {  // To the vertex of the parabola through the last three.
      offset +=
          0.5 * sign * step * (behind - next.first) / (behind + next.first - 2.0 * best.first);
      break;
    }
    behind = std::exchange(best, next).first;
    offset += sign * step;
  }
  return plain - best.first > kLeastGain * std::pow(stage.noise.point_px, 2)
             ? std::optional(std::pair(offset, best.second))
             : std::nullopt;
}

PoseCovariance expected_covariance(const DepthObservations& observations, const DepthStage& stage,
                                   const Pose& pose) {
  const double noise2 = stage.noise.point_px * stage.noise.point_px;
  PoseMatrix hessian =
      without_negative_curvature(DepthObjective{observations, stage}.at(pose, true).hessian);
  // What the points do not fix at all is left a radian wide, or as wide as the scene is deep.
  hessian.diagonal().array() += noise2;
  PoseStep to_metres = PoseStep::Ones();
  to_metres.tail<3>() *= observations.unit_m();
  return noise2 * to_metres.asDiagonal() *
         solve_by_cholesky(hessian, PoseMatrix(PoseMatrix::Identity())) * to_metres.asDiagonal();
}

PoseCovariance measured_covariance(const DepthObservations& observations, const DepthStage& stage,
                                   const Pose& pose) {
  // As in `polish_covariance`, where a match with a depth has two residuals under one weight w.
  constexpr double kLeastSlope = 0.1;
  constexpr double kLeastNoisePx = 1e-3;
  const DepthMeasurements measured = observations.measure(pose, stage.noise);
  const double per_scale2 = std::pow(stage.loss().loss_scale_px, -2);
  double weights = 1e-6;
  double slopes = 0.0;
  double squares = 0.0;
  for (const std::size_t i : measured.within(stage.cutoff_px)) {
    const double residuals = observations.has_depth(i) ? 2.0 : 1.0;
    const double w = 1.0 / (1.0 + measured.squared_px[i] * per_scale2);
    weights += residuals * w;
    slopes += residuals * w - 2.0 * w * (1.0 - w);
    squares += w * w * measured.squared_px[i];
  }
  const double widening = 1.0 + 7.0 / std::max(weights, 7.0);
  const double noise2 =
      std::max(widening * squares / std::max(weights - 6.0, 0.5), kLeastNoisePx * kLeastNoisePx);
  const double slope = std::max(slopes / weights, kLeastSlope);
  return noise2 / std::pow(slope * stage.noise.point_px, 2) *
         expected_covariance(observations, stage, pose);
}

}  // namespace oneac::detail
