// What every solver in the method table must do.

#include "support/problems.hpp"

#include <oneac/evaluation/methods.hpp>

#include <gtest/gtest.h>

#include <Eigen/LU>
#include <algorithm>

#ifndef __SANITIZE_ADDRESS__
// Eigen and operator new both allocate through malloc, so counting its calls catches either.
namespace {
thread_local std::size_t malloc_calls = 0;
}
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* malloc(std::size_t size) {
  ++malloc_calls;
  return __libc_malloc(size);
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
#endif

namespace oneac::test {
namespace {

std::vector<std::string> solver_names() {
  std::vector<std::string> names;
  for (const Method& method : detail::full_method_table()) {
    if (method.solver != nullptr && method.mode == Mode::ransac) {
      names.push_back(method.name);
    }
  }
  return names;
}

class EverySolver : public testing::TestWithParam<std::string> {
 protected:
  static const MinimalSolver& solver() {
    return *std::ranges::find(detail::full_method_table(), GetParam(), &Method::name)->solver;
  }

  static bool is_metric() { return solver().solve_with_depths != nullptr; }

  static Hypotheses solve(const MinimalProblem& problem) {
    Hypotheses found;
    detail::solve_sample(solver(), problem.sample, problem.scene.vertical, found, problem.depths);
    return found;
  }

  static void expect_true_pose(Drive drive) {
    constexpr int kTrials = 10'000;
    Random random(derive_seed(static_cast<std::uint64_t>(drive), GetParam()));
    int hits = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const MinimalProblem problem = minimal_problem(solver(), drive, random);
      hits += best_distance(problem, solve(problem)) < 1e-6 ? 1 : 0;
    }
    RecordProperty("hits", hits);
    // A polynomial of degree 10 or 15 now and then loses a root to rounding.
    const double share = solver().motion != Motion::general || is_metric() ? 0.999
                         : solver().sample_size < 6                        ? 0.99
                                                                           : 0.98;
    EXPECT_GE(hits, share * kTrials);
  }

  static void expect_well_formed(const Hypotheses& found) {
    for (const auto& [pose, focal] : found) {
      ASSERT_LT((pose.rotation * pose.rotation.transpose() - Eigen::Matrix3d::Identity()).norm(),
                1e-6);
      ASSERT_GT(pose.rotation.determinant(), 0.0);
      ASSERT_TRUE(is_metric() ? pose.translation.allFinite()
                              : std::abs(pose.translation.norm() - 1.0) < 1e-6);
      ASSERT_TRUE(focal > 0.0 && std::isfinite(focal));
    }
  }
};

TEST_P(EverySolver, FindsTheTruePose) {
  expect_true_pose(Drive::any);
}
TEST_P(EverySolver, FindsItWithNoVerticalStep) {
  expect_true_pose(Drive::level_step);
}
TEST_P(EverySolver, FindsItInReverse) {
  expect_true_pose(Drive::reverse);
}

TEST_P(EverySolver, FindsItAtZeroYawUnlessThatHidesTheFocalLength) {
  if (!solver().estimates_focal) {
    expect_true_pose(Drive::zero_yaw);
    expect_true_pose(Drive::straight_ahead);
    return;
  }
  Random random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    MinimalProblem problem{random_scene(Motion::planar, Drive::zero_yaw, random)};
    while (problem.sample.size() < solver().sample_size) {
      problem.sample.push_back(random_correspondence(problem.scene.pose, random));
    }
    expect_well_formed(solve(problem));
  }
}

TEST_P(EverySolver, GivesNothingForInputThatIsNotFinite) {
  Random random(2);
  for (const double bad : {double{NAN}, double{INFINITY}, -double{INFINITY}}) {
    for (int trial = 0; trial < 100; ++trial) {
      MinimalProblem problem = minimal_problem(solver(), Drive::any, random);
      AffineCorrespondence& ac = problem.sample[random.index(problem.sample.size())];
      (trial % 2 == 0 ? ac.p1 : ac.p2)[trial % 4 / 2] = bad;
      EXPECT_TRUE(solve(problem).empty());
    }
  }
}

TEST_P(EverySolver, GivesNothingWhenNothingMovedUnlessItHasDepths) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    MinimalProblem problem = minimal_problem(solver(), Drive::any, random);
    problem.scene.vertical = {problem.scene.vertical.down1(), problem.scene.vertical.down1()};
    for (AffineCorrespondence& ac : problem.sample) {
      ac = {ac.p1, ac.p1};
    }
    problem.scene.pose = {};
    ASSERT_TRUE(is_metric() ? best_distance(problem, solve(problem)) < 1e-6
                            : solve(problem).empty());
    std::ranges::fill(problem.sample, AffineCorrespondence{.affinity = Affinity::Zero()});
    ASSERT_TRUE(solve(problem).empty());
  }
}

TEST_P(EverySolver, NeverGivesAMalformedPose) {
  constexpr std::array kAwkward{0.0, 1.0, -1.0, 0.5, 1e-300, 1e-160, 1e-9, 1e9, 1e160, 1e300};
  Random random(4);
  for (int trial = 0; trial < 20'000; ++trial) {
    const auto number = [&] {
      return random.index(4) < static_cast<std::size_t>(trial % 5)
                 ? kAwkward.at(random.index(kAwkward.size()))
                 : random.normal(1.0);
    };
    MinimalProblem problem{random_scene(solver().motion, Drive::any, random, trial % 2 * 20.0)};
    while (problem.sample.size() < solver().sample_size) {
      problem.sample.push_back({Point2{number(), number()}, Point2{number(), number()},
                                Affinity{{number(), number()}, {number(), number()}}});
      if (is_metric()) {
        problem.depths.push_back({std::abs(number()), 0.0, Point2{number(), number()}});
      }
    }
    ASSERT_NO_FATAL_FAILURE(expect_well_formed(solve(problem))) << "trial " << trial;
  }
}

#ifndef __SANITIZE_ADDRESS__
TEST_P(EverySolver, DoesNotAllocate) {
  Random random(5);
  for (int trial = 0; trial < 100; ++trial) {
    const std::size_t at_start = malloc_calls;
    MinimalProblem problem = minimal_problem(solver(), Drive::any, random);
    problem.sample[0] = disturbed(problem.sample[0], {1e-3, 1e-3}, random);
    const std::size_t before = malloc_calls;
    ASSERT_GT(before, at_start) << "the counter misses allocations";
    solve(problem);
    ASSERT_EQ(malloc_calls, before);
  }
}
#endif

INSTANTIATE_TEST_SUITE_P(, EverySolver, testing::ValuesIn(solver_names()), [](const auto& named) {
  std::string name = named.param;
  std::ranges::replace(name, '-', '_');
  return name;
});

}  // namespace
}  // namespace oneac::test
