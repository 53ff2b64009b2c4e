#include "support/problems.hpp"

#include <oneac/solvers/planar_two_point.hpp>
#include <oneac/solvers/vertical_homography.hpp>

#include <gtest/gtest.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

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
