#include "support/problems.hpp"

#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/planar_two_point.hpp>
#include <oneac/solvers/vertical_homography.hpp>

#include <gtest/gtest.h>
#include <opengv/relative_pose/CentralRelativeAdapter.hpp>
#include <opengv/relative_pose/methods.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

bool is_same_essential(const Eigen::Matrix3d& a, const Eigen::Matrix3d& b) {
  return std::min((a.normalized() - b.normalized()).norm(),
                  (a.normalized() + b.normalized()).norm()) < 1e-4;
}

/// Whether a pose of E, by Horn's formula, triangulates every point in front of both cameras.
bool can_be_seen(const Eigen::Matrix3d& e, std::span<const AffineCorrespondence> sample) {
  const Eigen::Vector3d t = e.col(0).cross(e.col(1)).normalized();
  const Eigen::Matrix3d unit = e * std::numbers::sqrt2 / e.norm();
  Eigen::Matrix3d cofactors;
  cofactors << unit.col(1).cross(unit.col(2)), unit.col(2).cross(unit.col(0)),
      unit.col(0).cross(unit.col(1));
  for (const double twist : {1.0, -1.0}) {
    const Eigen::Matrix3d rotation = cofactors + twist * cross_matrix(t) * unit;
    double sum = 0.0;
    for (const AffineCorrespondence& ac : sample) {
      Eigen::Matrix<double, 3, 2> rays;
      rays << -rotation * ray(ac.p1), ray(ac.p2);
      sum += ((rays.transpose() * rays).inverse() * rays.transpose() * t).array().sign().sum();
    }
    if (std::abs(sum) == 10.0) {
      return true;
    }
  }
  return false;
}

TEST(FivePoint, AgreesWithOpenGv) {
  Random random(1);
  int ours = 0;
  int ours_confirmed = 0;
  int theirs = 0;
  int theirs_confirmed = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    MinimalProblem problem = minimal_problem(kFivePointSolver, Drive::any, random);
    opengv::bearingVectors_t first;
    opengv::bearingVectors_t second;
    for (AffineCorrespondence& ac : problem.sample) {
      ac = disturbed(ac, {1e-3, 0.0}, random);
      first.push_back(ray(ac.p1).normalized());
      second.push_back(ray(ac.p2).normalized());
    }
    // OpenGV's matrices are first-from-second.
    const opengv::essentials_t peer = opengv::relative_pose::fivept_nister(
        opengv::relative_pose::CentralRelativeAdapter(second, first));
    const Solutions<Pose, 10> found = solve_five_point(std::span(problem.sample).first<5>());
    for (const Pose& pose : found) {
      ++ours;
      ours_confirmed += std::ranges::any_of(
          peer, [&](const auto& e) { return is_same_essential(e, essential_matrix(pose)); });
    }
    for (const Eigen::Matrix3d& e : peer) {
      const Eigen::Matrix3d unit = e.normalized();
      if ((2.0 * unit * unit.transpose() * unit - unit).norm() < 1e-8 &&
          can_be_seen(e, problem.sample)) {
        ++theirs;
        theirs_confirmed += std::ranges::any_of(
            found, [&](const Pose& pose) { return is_same_essential(e, essential_matrix(pose)); });
      }
    }
  }
  EXPECT_GT(theirs, 1000);
  EXPECT_GE(theirs_confirmed, 0.998 * theirs);
  EXPECT_GE(ours_confirmed, 0.95 * ours);  // OpenGV itself loses about one root in 25.
}

TEST(Saurer, TheHomographyCarriesItsPoints) {
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const MinimalProblem problem =
        minimal_problem({3, Motion::vertical, false, true}, Drive::any, random);
    const auto expect_transfer = [&](const auto& solutions) {
      ASSERT_FALSE(solutions.empty());
      for (const auto& [pose, plane] : solutions) {
        for (const AffineCorrespondence& ac : problem.sample) {
          const Eigen::Vector3d image =
              (pose.rotation + pose.translation * plane.transpose()) * ray(ac.p1);
          EXPECT_LT((image.hnormalized() - ac.p2).norm(), 1e-6);
        }
      }
    };
    expect_transfer(
        solve_vertical_homography(std::span(problem.sample).first<3>(), problem.scene.vertical));
    expect_transfer(
        solve_ground_homography(std::span(problem.sample).first<2>(), problem.scene.vertical));
  }
}

TEST(Choi, StillAnswersWhenNoiseLeavesNoExactSolution) {
  Random random(3);
  int inexact = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    MinimalProblem problem = minimal_problem(kPlanarTwoPointSolver, Drive::any, random);
    problem.sample[0] = disturbed(problem.sample[0], {2e-3, 0.0}, random);
    for (const Pose& pose : solve_planar_two_point(std::span(problem.sample).first<2>())) {
      const AffineCorrespondence& ac = problem.sample[0];
      inexact += std::abs(ray(ac.p2).dot(essential_matrix(pose) * ray(ac.p1))) > 1e-9 ? 1 : 0;
    }
  }
  EXPECT_GT(inexact, 20);
  EXPECT_LT(inexact, 300);
}

}  // namespace
}  // namespace oneac::test
