#pragma once

// The one optimiser of two views. A problem is an objective in six unknowns, of which the first
// three are a rotation vector.

#include <oneac/robust/polish.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace oneac::detail {

using PoseStep = Eigen::Matrix<double, 6, 1>;
using PoseMatrix = Eigen::Matrix<double, 6, 6>;

struct PoseEquations {
  PoseMatrix hessian;
  PoseStep gradient;
  double cost;

  explicit PoseEquations(const NormalEquations& sums) : cost(sums.cost) {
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
      cost += std::pow(horizontal.dot(down), 2);
    }
  }

  /// By elimination, which needs no pivoting on a positive definite matrix. The damping holds still
  /// whatever the points do not fix: the direction without parallax, the focal length without a
  /// turn.
  [[nodiscard]] PoseStep step(double damping) const {
    // L D L', with L below the diagonal of m and D L' above. Eigen takes several times as long.
    std::array<std::array<double, 6>, 6> m;
    std::array<double, 6> x;
    std::array<double, 6> per_pivot;
#pragma GCC unroll 6
    for (std::size_t i = 0; i < 6; ++i) {
      const auto row = static_cast<Eigen::Index>(i);
      x[i] = -gradient[row];
      double pivot = hessian(row, row) * (1.0 + damping) + 1.0;
#pragma GCC unroll 6
      for (std::size_t j = 0; j < i; ++j) {
        double entry = hessian(row, static_cast<Eigen::Index>(j));
#pragma GCC unroll 6
        for (std::size_t k = 0; k < j; ++k) {
          entry -= m[k][i] * m[j][k];
        }
        m[j][i] = entry;
        m[i][j] = entry * per_pivot[j];
        pivot -= entry * m[i][j];
        x[i] -= m[i][j] * x[j];
      }
      per_pivot[i] = 1.0 / pivot;
    }
#pragma GCC unroll 6
    for (std::size_t done = 0; done < 6; ++done) {
      const std::size_t i = 5 - done;
      x[i] *= per_pivot[i];
#pragma GCC unroll 6
      for (std::size_t j = 5; j > i; --j) {
        x[i] -= m[j][i] * x[j];
      }
    }
    return PoseStep(x.data());
  }
};

/// Where the points do not fix a direction, sums in single precision can make the Hessian slightly
/// negative along it, which would give a negative variance.
[[nodiscard]] inline PoseMatrix without_negative_curvature(const PoseMatrix& hessian) {
  const Eigen::LDLT<PoseMatrix> factors(hessian);
  if (factors.isPositive()) {
    return hessian;
  }
  const PoseMatrix lower = factors.transpositionsP().transpose() * PoseMatrix(factors.matrixL());
  return lower * factors.vectorD().cwiseMax(0.0).asDiagonal() * lower.transpose();
}

/// An objective gives its equations `at` a state, says how a step is `bounded`, and gives the state
/// that a step has `moved`. A step that costs more is rejected.
template <class Objective, class State>
[[nodiscard]] State levenberg_marquardt(const Objective& objective, const PolishStage& stage,
                                        State state) {
  // Settled when a step lowers the summed loss by less than this share of one point's noise.
  constexpr double kSettled = 0.02;
  constexpr double kLeastDamping = 1e-6;
  constexpr double kRounding = 1e-6;  // Of a sum in single precision.
  const double scale2 = stage.loss_scale_px * stage.loss_scale_px;
  PoseEquations system = objective.at(state, true);
  double damping = kLeastDamping;
  for (int count = 1; count <= stage.max_steps; ++count) {
    const PoseStep step = objective.bounded(system.step(damping));
    if (!step.allFinite()) {
      break;
    }
    const bool is_settled = -step.dot(system.gradient) < kSettled * scale2;
    const State moved = objective.moved(state, step);
    const PoseEquations there = objective.at(moved, !is_settled && count < stage.max_steps);
    if (there.cost <= system.cost + kRounding * (system.cost + scale2)) {
      state = moved;
      system = there;
      damping = std::max(0.1 * damping, kLeastDamping);
    } else {
      damping = std::max(10.0 * damping, 1e-3);
    }
    if (is_settled) {
      break;
    }
  }
  return state;
}

}  // namespace oneac::detail
