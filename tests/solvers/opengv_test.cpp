// Our solvers beside OpenGV's, where that is installed. conda-forge does not have it.

#include <gtest/gtest.h>

#if __has_include(<opengv/types.hpp>)

#include "support/problems.hpp"

#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/three_point_depth.hpp>

#include <opengv/absolute_pose/CentralAbsoluteAdapter.hpp>
#include <opengv/absolute_pose/methods.hpp>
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

TEST(DepthSolvers, ThreePointsGiveEveryPoseThatOpenGvFinds) {
  Random random(4);
  int theirs = 0;
  int shared = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    MinimalProblem problem = minimal_problem(kThreePointDepthSolver, Drive::any, random);
    opengv::bearingVectors_t rays;
    opengv::points_t points;
    for (std::size_t i = 0; i < 3; ++i) {
      problem.sample[i] = disturbed(problem.sample[i], {0.002}, random);
      rays.push_back(ray(problem.sample[i].p2).normalized());
      points.push_back(ray(problem.sample[i].p1) / problem.depths[i].inverse);
    }
    const auto fits = [&](const Pose& pose) {
      return std::ranges::all_of(std::array<std::size_t, 3>{0, 1, 2}, [&](std::size_t i) {
        return ((pose.rotation * points[i] + pose.translation).normalized() - rays[i]).norm() <
               1e-9;
      });
    };
    Hypotheses ours;
    kThreePointDepthSolver.solve_with_depths(problem.sample, problem.depths, ours);
    EXPECT_TRUE(std::ranges::all_of(ours, fits, &Hypothesis::pose));
    // OpenGV also returns the real parts of complex roots, and poses that look away.
    for (const opengv::transformation_t& found : opengv::absolute_pose::p3p_kneip(
             opengv::absolute_pose::CentralAbsoluteAdapter(rays, points))) {
      problem.scene.pose = inverse(Pose{found.leftCols<3>(), found.col(3)});
      if (fits(problem.scene.pose)) {
        ++theirs;
        shared += best_distance(problem, ours) < 1e-5 ? 1 : 0;
      }
    }
  }
  EXPECT_GT(theirs, 2000);
  EXPECT_GE(shared, 0.999 * theirs);
}

}  // namespace
}  // namespace oneac::test

#else

TEST(OpenGv, AgreesWithOurSolvers) {
  GTEST_SKIP() << "OpenGV is not installed";
}

#endif
