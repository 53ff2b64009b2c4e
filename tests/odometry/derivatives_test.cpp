// The hand-written derivatives and linear solvers of bundle adjustment, against central differences
// and Eigen's dense solver.

#include "support/problems.hpp"

#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reduced_system.hpp>
#include <oneac/odometry/settings.hpp>

#include <gtest/gtest.h>

#include <Eigen/Cholesky>

namespace oneac::test {
namespace {

using detail::Bundle;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kPriorSigma = 0.01;
constexpr double kWideLossPx = 1e4;  ///< So wide a loss is least squares.

/// Every residual, in pixels or sigmas, after a step of the free views, the intrinsics and the
/// points, in that order. It goes through each point's place in the world.
VectorXd residuals_after(const Bundle& bundle, const VectorXd& step) {
  const detail::Reconstruction& scene = bundle.scene;
  std::vector<Pose> poses;
  Eigen::Index at = 0;
  for (const detail::Keyframe& keyframe : scene.keyframes) {
    Pose& pose = poses.emplace_back(keyframe.world_from_camera);
    if (poses.size() > bundle.first_free) {
      pose = {pose.rotation * rotation_from_vector(step.segment<3>(at)),
              pose.translation + step.segment<3>(at + 3)};
      at += 6;
    }
  }
  const detail::Intrinsics lens = scene.intrinsics + step.segment<5>(at);
  std::vector<double> all;
  for (Eigen::Index i = 0; i < 5; ++i) {
    all.push_back(step[at++] / bundle.intrinsics_sigma[i]);
  }
  for (const Bundle::Point& point : bundle.points) {
    const Eigen::Vector3d p = point.landmark->parameters + step.segment<3>(at);
    all.push_back(step[at + 2] / kPriorSigma);
    at += 3;
    const Pose& anchor = poses[point.landmark->anchor];
    const Eigen::Vector3d world =
        anchor.rotation * Eigen::Vector3d(p.x(), p.y(), 1.0) / p.z() + anchor.translation;
    for (const auto& [keyframe, seen] : bundle.sights_of(point)) {
      const Velocity& velocity = scene.keyframes[keyframe].velocity;
      const double delay = lens[detail::kReadout] * seen->measured().y();
      const Pose exposed = poses[keyframe] * Pose{rotation_from_vector(delay * velocity.head<3>()),
                                                  delay * velocity.tail<3>()};
      const Point2 centred = seen->measured() - lens.segment<2>(detail::kShiftX);
      const double gain =
          lens[detail::kZoom] * (1.0 + lens[detail::kRadial] * centred.squaredNorm());
      const Point2 error =
          scene.focal_px * seen->weight.cast<double>() *
          ((exposed.rotation.transpose() * (world - exposed.translation)).hnormalized() / gain -
           centred);
      all.insert(all.end(), {error.x(), error.y()});
      const double z =
          (poses[keyframe].rotation.transpose() * (world - poses[keyframe].translation)).z();
      all.push_back(kWideLossPx / detail::tuning::kDepthLossSigmas * seen->depth_weight *
                    (1.0 / z - seen->inverse_depth));
    }
  }
  for (const Bundle::Baseline& line : bundle.baselines) {
    all.push_back(
        ((poses[line.keyframe].translation - poses[line.keyframe - 1].translation).norm() -
         line.length) /
        line.sigma);
  }
  return Eigen::Map<VectorXd>(all.data(), std::ssize(all));
}

TEST(BundleAdjustment, AStepIsTheGaussNewtonStepOfNumericalDerivatives) {
  Random random(4);
  // Without a readout the derivatives are exact. With one they leave out its second order.
  detail::Reconstruction scene{700.0, {-0.002, 1.002, 0.001, -0.002, 0.0}};
  scene.keyframes.push_back(
      {0, {rotation_from_vector({0.02, -0.05, 0.01}), {0.1, 0.0, -0.3}}});  // The anchor.
  for (std::size_t v = 0; v < 4; ++v) {
    const auto along = static_cast<double>(v);
    Velocity velocity;
    velocity << 0.02 * random_direction(random), random_direction(random);
    scene.keyframes.push_back(
        {v,
         {rotation_from_vector(0.1 * random_direction(random)), {0.4 * along, 0.1 * along, along}},
         0,
         kPriorSigma / detail::tuning::kDepthPrior,
         velocity});
  }
  for (std::uint64_t id = 0; id < 30; ++id) {
    const detail::Landmark& landmark = scene.landmarks[id] = {
        0, {random.uniform(-0.4, 0.4), random.uniform(-0.4, 0.4), random.uniform(0.05, 0.12)}};
    for (detail::Keyframe& keyframe : std::span(scene.keyframes).subspan(1)) {
      keyframe.observations.emplace_back(
          TrackObservation{id,
                           scene.seen_from(keyframe.world_from_camera, landmark).hnormalized() +
                               Point2(random.normal(1e-3), random.normal(1e-3)),
                           Affinity{{1.1, 0.2}, {-0.1, 0.8}}});
      if (detail::Observation& seen = keyframe.observations.back(); id % 2 == 0) {
        seen.inverse_depth = static_cast<float>(
            landmark.parameters.z() / scene.seen_from(keyframe.world_from_camera, landmark).z() +
            random.normal(2e-4));
        seen.depth_weight = 1.0F;  // Under that loss, an error of 2e-4 then costs about a pixel.
      }
    }
  }
  const auto bundle_of = [](detail::Reconstruction& own) {
    Bundle bundle(own, 2);
    bundle.intrinsics_sigma.setConstant(0.01);
    bundle.baselines = {{4, 1.09, 0.01}, {2, 1.09, 0.01}, {3, 1.09, 0.01}};
    return bundle;
  };
  const Bundle bundle = bundle_of(scene);
  const VectorXd none = VectorXd::Zero(18 + 5 + 90);
  const VectorXd residuals = residuals_after(bundle, none);
  MatrixXd jacobian(residuals.size(), none.size());
  for (Eigen::Index i = 0; i < none.size(); ++i) {
    const VectorXd nudge = 1e-6 * VectorXd::Unit(none.size(), i);
    jacobian.col(i) = (residuals_after(bundle, nudge) - residuals_after(bundle, -nudge)) / 2e-6;
  }
  const VectorXd expected =
      -MatrixXd(jacobian.transpose() * jacobian).ldlt().solve(jacobian.transpose() * residuals);

  detail::Reconstruction after = scene;
  Bundle moved = bundle_of(after);
  const double cost = detail::adjust(moved, {.loss_px = kWideLossPx});
  VectorXd step = none;
  for (std::size_t v = 1; v < 4; ++v) {
    const Pose& from = scene.keyframes[v + 1].world_from_camera;
    const Pose& to = after.keyframes[v + 1].world_from_camera;
    step.segment<6>(static_cast<Eigen::Index>(6 * v - 6))
        << rotation_to_vector(from.rotation.transpose() * to.rotation),
        to.translation - from.translation;
  }
  step.segment<5>(18) = after.intrinsics - scene.intrinsics;
  for (std::size_t i = 0; i < 30; ++i) {
    step.segment<3>(static_cast<Eigen::Index>(23 + 3 * i)) =
        after.landmarks.at(i).parameters - scene.landmarks.at(i).parameters;
  }
  // The first step's damping of 1e-7 shortens it by under a thousandth.
  EXPECT_LT((step - expected).head(18).norm(), 1e-3 * expected.head(18).norm());
  EXPECT_LT((step - expected).segment<5>(18).norm(), 1e-3 * expected.segment<5>(18).norm());
  // The points take a step of their own from the moved views, which agrees to first order.
  EXPECT_LT((step - expected).tail(90).norm(), 0.02 * expected.tail(90).norm());
  EXPECT_NEAR(cost, residuals_after(bundle, step).squaredNorm(), 1e-4 * cost);
}

TEST(BundleAdjustment, BothLinearSolversAgreeWithADenseOne) {
  // A few views are solved directly, and a long chain that closes a loop by conjugate gradients.
  for (const Eigen::Index views : {5, 80}) {
    Random random(5);
    const Eigen::Index size = 6 * views + 5;
    MatrixXd matrix = MatrixXd::Zero(size, size);
    const auto link = [&](Eigen::Index first, Eigen::Index second) {
      for (int row = 0; row < 20; ++row) {
        VectorXd j = VectorXd::Zero(size);
        for (Eigen::Index k = 0; k < 6; ++k) {
          j[6 * first + k] = random.normal(1.0);
          j[6 * second + k] = random.normal(1.0);
          j[size - 1 - k % 5] = random.normal(1.0);
        }
        matrix += j * j.transpose();
      }
    };
    for (Eigen::Index v = 1; v < views; ++v) {
      link(v - 1, v);
    }
    link(0, views - 1);
    const VectorXd gradient = VectorXd::NullaryExpr(size, [&random] { return random.normal(1.0); });
    detail::ReducedSystem system;
    system.intrinsics = matrix.bottomRightCorner<5, 5>();
    system.intrinsics_gradient = gradient.tail<5>();
    for (Eigen::Index v = 0; v < views; ++v) {
      detail::ReducedSystem::Column& column = system.columns.emplace_back();
      column.with_intrinsics = matrix.block<5, 6>(size - 5, 6 * v);
      column.gradient = gradient.segment<6>(6 * v);
      column.curvature = matrix.diagonal().segment<6>(6 * v);
      for (Eigen::Index row = v; row < views; ++row) {
        if (!matrix.block<6, 6>(6 * row, 6 * v).isZero()) {
          column.at(static_cast<std::size_t>(row)) = matrix.block<6, 6>(6 * row, 6 * v);
        }
      }
    }
    // The last of the intrinsics is held.
    const VectorXd step = system.solve(0.01, {1.0, 1.0, 1.0, 1.0, 0.0});
    matrix.diagonal() *= 1.01;
    const VectorXd expected =
        -MatrixXd(matrix.topLeftCorner(size - 1, size - 1)).ldlt().solve(gradient.head(size - 1));
    // Conjugate gradients stop at 1e-4 of the first residual.
    EXPECT_LT((step.head(size - 1) - expected).norm(),
              (views == 5 ? 1e-6 : 1e-3) * expected.norm());
    EXPECT_EQ(step[size - 1], 0.0);
  }
}

}  // namespace
}  // namespace oneac::test
