#include <oneac/robust/polish.hpp>

#include <oneac/geometry/cholesky.hpp>
#include <oneac/robust/levenberg_marquardt.hpp>
#include <oneac/robust/shuffled.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

using detail::PoseEquations;
using detail::PoseMatrix;
using detail::PoseStep;

std::array<float, 3> to_floats(const Eigen::Vector3d& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

std::pair<Eigen::Vector3d, Eigen::Vector3d> tangents_of(const Pose& pose) {
  const Eigen::Vector3d across = pose.translation.unitOrthogonal();
  return {across, pose.translation.cross(across)};
}

/// The cost of one polish, whose points keep the weights that they have at its start.
class Objective {
 public:
  Objective(const Observations& observations, const detail::PointColumns& points, double weight,
            const PolishModel& model, const PolishStage& stage, const Hypothesis& start)
      : observations_(observations),
        model_(model),
        stage_(stage),
        columns_(points),
        weight_(weight),
        weights_(std::min(points.padded_size, points.limit)) {
    detail::weigh_points(
        columns_, observations.model(start), static_cast<float>(stage.cutoff_px),
        static_cast<float>(model.long_parallax_rad * start.focal * observations.camera().fx),
        weights_.data());
    columns_.used = weights_.data();
  }

  /// Of the points alone. Without derivatives only its cost is filled in.
  [[nodiscard]] PoseEquations of_points(const Hypothesis& hypothesis, bool with_derivatives) const {
    const auto [across, up] = tangents_of(hypothesis.pose);
    const detail::EpipolarModel epipolar = observations_.model(hypothesis);
    const detail::PolishInput input{.translation = to_floats(hypothesis.pose.translation),
                                    .tangents = {to_floats(across), to_floats(up)},
                                    .loss_scale_px = static_cast<float>(stage_.loss_scale_px),
                                    .cutoff_px = static_cast<float>(stage_.cutoff_px),
                                    .with_focal = model_.with_focal};
    return PoseEquations(
        with_derivatives
            ? detail::linearise_points(columns_, epipolar, input)
            : detail::NormalEquations{.cost = detail::cost_of_points(columns_, epipolar, input)});
  }

  [[nodiscard]] PoseEquations at(const Hypothesis& hypothesis, bool with_derivatives) const {
    PoseEquations system = of_points(hypothesis, with_derivatives);
    system.hessian *= weight_;
    system.gradient *= weight_;
    system.cost *= weight_;
    if (model_.prior) {
      system.add_prior(*model_.prior, hypothesis.pose.rotation,
                       std::max(stage_.loss_scale_px, model_.prior->point_sigma_px));
    }
    return system;
  }

  [[nodiscard]] static PoseStep bounded(const PoseStep& step) {
    constexpr double kMaxFocalStep = 0.3;
    return step * (kMaxFocalStep / std::max(std::abs(step[5]), kMaxFocalStep));
  }

  [[nodiscard]] static Hypothesis moved(const Hypothesis& hypothesis, const PoseStep& step) {
    const Pose& pose = hypothesis.pose;
    const auto [across, up] = tangents_of(pose);
    return {{rotation_from_vector(step.head<3>()) * pose.rotation,
             (pose.translation + step[3] * across + step[4] * up).normalized()},
            hypothesis.focal * std::exp(step[5])};
  }

 private:
  const Observations& observations_;
  const PolishModel& model_;
  const PolishStage& stage_;
  detail::PointColumns columns_;
  double weight_;
  std::vector<float> weights_;
};

}  // namespace

[[gnu::flatten]] Hypothesis detail::polish_part(const Observations& observations,
                                                const PointColumns& part, double weight,
                                                const PolishModel& model, const PolishStage& stage,
                                                const Hypothesis& hypothesis) {
  return levenberg_marquardt(Objective(observations, part, weight, model, stage, hypothesis), stage,
                             hypothesis);
}

Hypothesis polish(const Observations& observations, const PolishModel& model,
                  // NOLINTNEXTLINE(performance-unnecessary-value-param): a released signature.
                  const PolishStage& stage, Hypothesis hypothesis) {
  return detail::polish_part(observations, observations.columns(), 1.0, model, stage, hypothesis);
}

PoseMatrix polish_covariance(const Observations& observations, const PolishModel& model,
                             const PolishStage& stage, const Hypothesis& hypothesis,
                             const Measurements& measured) {
  // With psi(r) = w r the loss's derivative, the covariance is A^-1 B A^-1, where A sums psi' J J'
  // and B sums psi^2 J J'. The sums over w J J' stand in for both, scaled by these means.
  const auto per_scale2 = static_cast<float>(1.0 / (stage.loss_scale_px * stage.loss_scale_px));
  const auto cutoff2 = static_cast<float>(stage.cutoff_px * stage.cutoff_px);
  float weights = 1e-6F;
  float slopes = 0.0F;
  float squares = 0.0F;
  float reaches = 1e-6F;
  float reaches2 = 1e-6F;
  const auto per_long2 = static_cast<float>(
      std::pow(model.long_parallax_rad * hypothesis.focal * observations.camera().fx, -2));
  for (std::size_t i = 0; i < measured.distance_px.size(); ++i) {
    const float r2 = measured.distance_px[i] * measured.distance_px[i];
    const float parallax = measured.parallax_px[i];
    if (r2 <= cutoff2 && parallax >= -stage.cutoff_px) {
      const float w = 1.0F / (1.0F + r2 * per_scale2);
      const float reach = observations.columns().used[i] / (1.0F + parallax * parallax * per_long2);
      weights += w;
      slopes += w * (2.0F * w - 1.0F);
      squares += w * w * r2;
      reaches += w * reach;
      reaches2 += w * reach * reach;
    }
  }
  const double count = weights;
  constexpr double kLeastSlope = 0.1;
  // A fit of five unknowns takes that many points' worth out of the residuals. The noise of few
  // points is itself uncertain, which widens the region as Student's t does an interval.
  const double widening = 1.0 + 6.0 / std::max(count, 6.0);
  const double noise2 = std::max(widening * squares / std::max(count - 5.0, 0.5),
                                 model.least_noise_px * model.least_noise_px);
  PoseEquations curvature =
      Objective(observations, observations.columns(), 1.0, model, stage, hypothesis)
          .of_points(hypothesis, true);
  curvature.hessian = detail::without_negative_curvature(curvature.hessian);
  PoseEquations scatter = curvature;
  curvature.hessian *= std::max(slopes / count, kLeastSlope);
  scatter.hessian *= noise2 * reaches2 / reaches;
  if (model.prior) {
    const double noise_px = std::max(stage.loss_scale_px, model.prior->point_sigma_px);
    curvature.add_prior(*model.prior, hypothesis.pose.rotation, noise_px);
    scatter.add_prior(*model.prior, hypothesis.pose.rotation, noise_px * noise_px);
  }
  // What the points do not fix at all is left a radian wide.
  curvature.hessian.diagonal().array() += noise2;
  scatter.hessian.diagonal().array() += noise2 * noise2;
  const PoseMatrix inverse =
      detail::solve_by_cholesky(curvature.hessian, PoseMatrix(PoseMatrix::Identity()));
  PoseMatrix covariance = inverse * scatter.hessian * inverse;
  const auto [across, up] = tangents_of(hypothesis.pose);
  PoseMatrix to_vectors = PoseMatrix::Identity();
  to_vectors.bottomRightCorner<3, 3>() << across, up, Eigen::Vector3d::Zero();
  return to_vectors * covariance * to_vectors.transpose();
}

}  // namespace oneac
