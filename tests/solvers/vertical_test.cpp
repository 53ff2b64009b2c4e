#include "support/problems.hpp"

#include <oneac/solvers/vertical.hpp>

#include <gtest/gtest.h>

#include <Eigen/Geometry>
#include <Eigen/LU>

namespace oneac::test {
namespace {

/// The constraints on t at one yaw, straight from E = [t]x R.
Eigen::Matrix3d constraints_at(const AffineCorrespondence& ac, const Vertical& vertical,
                               double yaw) {
  const Eigen::Matrix3d rotation = vertical.unlevel(planar_pose(yaw, 0.0)).rotation;
  Eigen::Matrix3d rows;
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::Matrix3d e = cross_matrix(Eigen::Vector3d::Unit(axis)) * rotation;
    const Eigen::Vector3d line2 = e * ray(ac.p1);
    rows.col(axis) << ray(ac.p2).dot(line2),
        (e.transpose() * ray(ac.p2)).head<2>() + ac.affinity.transpose() * line2.head<2>();
  }
  return rows;
}

/// Every yaw at which a translation exists that puts the point in front, by scanning and bisection.
std::vector<double> scanned_yaws(const AffineCorrespondence& ac, const Vertical& vertical) {
  constexpr int kSteps = 7200;
  const auto sign = [&](double yaw) {
    return constraints_at(ac, vertical, yaw).determinant() > 0.0;
  };
  std::vector<double> yaws;
  for (int step = 0; step < kSteps; ++step) {
    double low = 2.0 * std::numbers::pi * step / kSteps;
    double high = 2.0 * std::numbers::pi * (step + 1) / kSteps;
    if (sign(low) == sign(high)) {
      continue;
    }
    while (high - low > 1e-12) {
      const double middle = 0.5 * (low + high);
      (sign(middle) == sign(low) ? low : high) = middle;
    }
    const Eigen::Matrix3d rows = constraints_at(ac, vertical, low);
    const Eigen::Vector3d t = rows.row(1).cross(rows.row(2));
    const Eigen::Vector3d turned = vertical.unlevel(planar_pose(low, 0.0)).rotation * ray(ac.p1);
    if (t.cross(turned).dot(t.cross(ray(ac.p2))) > 0.0) {
      yaws.push_back(low);
    }
  }
  return yaws;
}

TEST(VerticalSolver, FindsTheSameYawsAsAScanOfTheConstraints) {
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Scene scene = random_scene(Motion::vertical, Drive::any, random);
    const AffineCorrespondence ac =
        disturbed(random_correspondence(scene.pose, random), {0.01, 0.05}, random);
    const std::vector<double> expected = scanned_yaws(ac, scene.vertical);
    const Solutions<Pose, 4> found = solve_vertical(ac, scene.vertical);
    ASSERT_EQ(found.size(), expected.size()) << "trial " << trial;
    for (const Pose& pose : found) {
      const double yaw = yaw_rad(scene.vertical.level(pose));
      EXPECT_TRUE(std::ranges::any_of(
          expected, [yaw](double y) { return std::abs(wrap_radians(y - yaw)) < 1e-8; }));
      EXPECT_LT((constraints_at(ac, scene.vertical, yaw) * pose.translation).norm(), 1e-9);
    }
  }
}

TEST(VerticalSolver, GivesNothingForABadVerticalOrAffinity) {
  Random random(2);
  const Scene scene = random_scene(Motion::vertical, Drive::any, random);
  AffineCorrespondence ac = random_correspondence(scene.pose, random);
  EXPECT_TRUE(solve_vertical(ac, {{0.0, NAN, 0.0}, {0.0, 1.0, 0.0}}).empty());
  EXPECT_TRUE(solve_vertical(ac, {{0.0, 1.0, 0.0}, {0.0, 0.0, 0.0}}).empty());
  ac.affinity(1, 0) = NAN;
  EXPECT_TRUE(solve_vertical(ac, scene.vertical).empty());
}

}  // namespace
}  // namespace oneac::test
