// The solvers that take depths, on the motions and surfaces that are special for them.

#include "support/depth_problems.hpp"

#include <oneac/evaluation/methods.hpp>

#include <gtest/gtest.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

using Eigen::Vector3d;

/// Of 2,000 problems, those that are solved to 1e-6.
int count_solved(const MinimalSolver& solver, double turn_rad, double step_m,
                 const std::optional<Vector3d>& heading,
                 const std::function<Vector3d(const Pose&, const Vector3d&, Random&)>& normal_at) {
  Random random(1);
  int solved = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const Pose pose{rotation_from_vector(turn_rad * random_direction(random)),
                    step_m * heading.value_or(random_direction(random))};
    MinimalProblem problem{{pose, {}}};
    while (problem.sample.size() < solver.sample_size) {
      const Vector3d point = random.uniform(2.0, 40.0) *
                             Vector3d(random.uniform(-0.8, 0.8), random.uniform(-0.5, 0.5), 1.0);
      const Vector3d normal = normal_at(pose, point, random);
      if (const auto ac = observe(pose, point, normal)) {
        problem.sample.push_back(*ac);
        problem.depths.push_back(detail::depth_on_plane(point, normal));
      }
    }
    Hypotheses found;
    solver.solve_with_depths(problem.sample, problem.depths, found);
    solved += best_distance(problem, found) < 1e-6 ? 1 : 0;
  }
  return solved;
}

Vector3d any_slant(const Pose& /*pose*/, const Vector3d& /*point*/, Random& random) {
  return random_direction(random);
}

Vector3d fronto_parallel(const Pose& /*pose*/, const Vector3d& /*point*/, Random& /*random*/) {
  return Vector3d::UnitZ();
}

TEST(DepthSolvers, SolveEveryKindOfMotion) {
  const std::array<std::optional<Vector3d>, 2> headings{std::nullopt, Vector3d(0.0, 0.0, -1.0)};
  for (const MinimalSolver* solver : {&kAffineDepthSolver, &kThreePointDepthSolver}) {
    for (const double turn_rad : {0.0, 1e-6, 0.01, 0.7}) {
      for (const double step_m : {0.0, 1e-4, 1.0}) {
        for (const std::optional<Vector3d>& heading : headings) {
          SCOPED_TRACE(testing::Message() << solver->sample_size << ", " << turn_rad << " rad, "
                                          << step_m << " m, ahead " << heading.has_value());
          EXPECT_GE(count_solved(*solver, turn_rad, step_m, heading, any_slant), 1998);
          EXPECT_GE(count_solved(*solver, turn_rad, step_m, heading, fronto_parallel), 1998);
        }
      }
    }
  }
}

TEST(DepthSolvers, OneCorrespondenceSolvesASurfaceThatFacesTheSecondCamera) {
  // The two solutions are one here, and a double root has half the digits.
  const auto facing = [](const Pose& pose, const Vector3d& point, Random& /*random*/) -> Vector3d {
    return point - inverse(pose).translation;
  };
  EXPECT_GE(count_solved(kAffineDepthSolver, 0.2, 1.0, std::nullopt, facing), 1998);
}

TEST(DepthSolvers, BothPosesOfOneCorrespondenceReproduceItWhateverTheNoise) {
  Random random(2);
  for (int trial = 0; trial < 1000; ++trial) {
    const auto [exact, depth] = detail::random_match_with_depth(car_scene(random).pose, random);
    const AffineCorrespondence ac = disturbed(exact, {0.01, 0.03}, random);
    const Solutions<Pose, 2> poses = solve_affine_depth(ac, depth);
    ASSERT_EQ(poses.size(), 2U);
    // The plane's inverse depth is this vector times the ray.
    const Vector3d plane(depth.gradient.x(), depth.gradient.y(),
                         depth.inverse - depth.gradient.dot(ac.p1));
    for (const Pose& pose : poses) {
      const AffineCorrespondence seen =
          through_homography(pose.rotation + pose.translation * plane.transpose(), ac.p1);
      EXPECT_LT((seen.p2 - ac.p2).norm() + (seen.affinity - ac.affinity).norm(), 1e-7);
    }
  }
}

TEST(DepthSolvers, GiveNothingWithoutAFiniteDepth) {
  Random random(3);
  for (const MinimalSolver* solver : {&kAffineDepthSolver, &kThreePointDepthSolver}) {
    for (const double inverse : {double{NAN}, double{INFINITY}, 0.0, -0.1}) {
      MinimalProblem problem = minimal_problem(*solver, Drive::any, random);
      problem.depths.back().inverse = inverse;
      Hypotheses found;
      solver->solve_with_depths(problem.sample, problem.depths, found);
      EXPECT_TRUE(found.empty()) << inverse;
    }
  }
  EXPECT_TRUE(solve_affine_depth({}, {.inverse = 0.1}).empty());
  const Affinity mirror{{-1.0, 0.0}, {0.0, 1.0}};
  EXPECT_TRUE(solve_affine_depth({.affinity = mirror}, {0.1, 0.0, Point2::Zero()}).empty());
}

TEST(DepthSolvers, AreChosenOnlyByNameOrWithDepth) {
  const auto count = [](const std::vector<Method>& methods) {
    return std::ranges::count_if(methods, &Method::needs_depth);
  };
  for (const std::vector<std::string>& names : {std::vector<std::string>{}, {"all"}}) {
    EXPECT_EQ(count(resolve_methods(names, Mode::ransac)), 0);
    EXPECT_EQ(count(detail::resolve_methods_for(names, Mode::ransac, true)), 2);
  }
  EXPECT_EQ(count(resolve_methods(method_names(), Mode::ransac)), 0);
  EXPECT_EQ(count(resolve_methods({"1ac-depth", "3pt-p3p"}, Mode::ransac)), 2);
  EXPECT_TRUE(std::ranges::none_of(method_table(), &Method::needs_depth));
}

}  // namespace
}  // namespace oneac::test
