#include <oneac/robust/polish.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix6 = Eigen::Matrix<double, 6, 6>;

std::array<float, 3> to_floats(const Eigen::Vector3d& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

struct LinearSystem {
  Matrix6 hessian;
  Vector6 gradient;

  explicit LinearSystem(const detail::NormalEquations& sums) {
    for (std::size_t i = 0; i < 6; ++i) {
      const auto row = static_cast<Eigen::Index>(i);
      gradient[row] = sums.gradient[i];
      for (std::size_t j = 0; j <= i; ++j) {
        const auto column = static_cast<Eigen::Index>(j);
        hessian(row, column) = hessian(column, row) = sums.hessian[i][j];
      }
    }
  }

  /// The residual is the horizontal part of R down1 in the second view.
  void add_prior(const VerticalPrior& prior, const Eigen::Matrix3d& rotation, double noise_px) {
    const Eigen::Vector3d down = rotation * prior.vertical.down1();
    const double weight = noise_px / prior.sigma_rad;
    for (const Eigen::Index axis : {0, 2}) {
      const Eigen::Vector3d horizontal = weight * prior.vertical.level_from_camera2().row(axis);
      const Eigen::Vector3d jacobian = down.cross(horizontal);
      hessian.topLeftCorner<3, 3>() += jacobian * jacobian.transpose();
      gradient.head<3>() += jacobian * horizontal.dot(down);
    }
  }

  /// By elimination, which needs no pivoting on a positive definite matrix. The damping holds still
  /// whatever the points do not fix: the direction without parallax, the focal length without a
  /// turn.
  [[nodiscard]] Vector6 step() const {
    constexpr double kDamping = 1e-6;
    Matrix6 m = hessian;
    m.diagonal() = m.diagonal().array() * (1.0 + kDamping) + 1.0;
    Vector6 x = -gradient;
    for (Eigen::Index k = 0; k < 6; ++k) {
      Vector6 factors = m.col(k) / m(k, k);
      factors[k] = 0.0;
      x -= factors * x[k];
      m -= (factors * m.row(k)).eval();
    }
    return x.cwiseQuotient(m.diagonal());
  }
};

std::pair<Eigen::Vector3d, Eigen::Vector3d> tangents_of(const Pose& pose) {
  const Eigen::Vector3d across = pose.translation.unitOrthogonal();
  return {across, pose.translation.cross(across)};
}

LinearSystem linearise(const Observations& observations, const PolishModel& model,
                       const PolishStage& stage, const Hypothesis& hypothesis) {
  const auto [across, up] = tangents_of(hypothesis.pose);
  return LinearSystem(detail::linearise_points(
      observations.columns(), observations.model(hypothesis),
      {.translation = to_floats(hypothesis.pose.translation),
       .tangents = {to_floats(across), to_floats(up)},
       .loss_scale_px = static_cast<float>(stage.loss_scale_px),
       .cutoff_px = static_cast<float>(stage.cutoff_px),
       .with_focal = model.with_focal,
       .long_parallax_px = static_cast<float>(model.long_parallax_rad * hypothesis.focal *
                                              observations.camera().fx)}));
}

}  // namespace

Hypothesis polish(const Observations& observations, const PolishModel& model,
                  const PolishStage& stage, Hypothesis hypothesis) {
  // Settled when a step lowers the summed loss by less than this share of one point's noise.
  constexpr double kSettled = 0.02;
  constexpr double kMaxFocalStep = 0.3;
  Pose& pose = hypothesis.pose;
  for (int count = 0; count < stage.max_steps; ++count) {
    const auto [across, up] = tangents_of(pose);
    LinearSystem system = linearise(observations, model, stage, hypothesis);
    if (model.prior) {
      system.add_prior(*model.prior, pose.rotation,
                       std::max(stage.loss_scale_px, model.prior->point_sigma_px));
    }
    Vector6 step = system.step();
    if (!step.allFinite()) {
      break;
    }
    step *= kMaxFocalStep / std::max(std::abs(step[5]), kMaxFocalStep);
    pose.rotation = rotation_from_vector(step.head<3>()) * pose.rotation;
    pose.translation = (pose.translation + step[3] * across + step[4] * up).normalized();
    hypothesis.focal *= std::exp(step[5]);
    if (-step.dot(system.gradient) < kSettled * stage.loss_scale_px * stage.loss_scale_px) {
      break;
    }
  }
  return hypothesis;
}

Matrix6 polish_covariance(const Observations& observations, const PolishModel& model,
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
      const float reach = 1.0F / (1.0F + parallax * parallax * per_long2);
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
  LinearSystem curvature = linearise(observations, model, stage, hypothesis);
  LinearSystem scatter = curvature;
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
  const Matrix6 inverse = curvature.hessian.inverse();
  Matrix6 covariance = inverse * scatter.hessian * inverse;
  const auto [across, up] = tangents_of(hypothesis.pose);
  Matrix6 to_vectors = Matrix6::Identity();
  to_vectors.bottomRightCorner<3, 3>() << across, up, Eigen::Vector3d::Zero();
  return to_vectors * covariance * to_vectors.transpose();
}

}  // namespace oneac
