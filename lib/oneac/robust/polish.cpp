#include <oneac/robust/polish.hpp>

#include <Eigen/Geometry>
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

}  // namespace

Hypothesis polish(const Observations& observations, const PolishModel& model,
                  const PolishStage& stage, Hypothesis hypothesis) {
  // Settled when a step lowers the summed loss by less than this share of one point's noise.
  constexpr double kSettled = 0.02;
  constexpr double kMaxFocalStep = 0.3;
  // A point's pull on the translation grows with its parallax, so one far-flung mismatch that lies
  // on its epipolar line by chance could outweigh hundreds of true ones. This bounds the pull.
  constexpr double kLongParallaxRad = 0.05;
  Pose& pose = hypothesis.pose;
  for (int count = 0; count < stage.max_steps; ++count) {
    const Eigen::Vector3d across = pose.translation.unitOrthogonal();
    const Eigen::Vector3d up = pose.translation.cross(across);
    LinearSystem system(detail::linearise_points(
        observations.columns(), observations.model(hypothesis),
        {.translation = to_floats(pose.translation),
         .tangents = {to_floats(across), to_floats(up)},
         .loss_scale_px = static_cast<float>(stage.loss_scale_px),
         .cutoff_px = static_cast<float>(stage.cutoff_px),
         .with_focal = model.with_focal,
         .long_parallax_px =
             static_cast<float>(kLongParallaxRad * hypothesis.focal * observations.camera().fx)}));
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

}  // namespace oneac
