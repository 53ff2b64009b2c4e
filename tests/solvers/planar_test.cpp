#include "support/problems.hpp"

#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_least_squares.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

/// The three constraints straight from the essential matrix, which the solvers never form.
double algebraic_cost(const AffineCorrespondence& ac, const Pose& pose) {
  const Eigen::Matrix3d e = cross_matrix(pose.translation) * pose.rotation;
  const Eigen::Vector3d line2 = e * ray(ac.p1);
  const Eigen::Vector3d line1 = e.transpose() * ray(ac.p2);
  return std::pow(ray(ac.p2).dot(line2), 2) +
         (line1.head<2>() + ac.affinity.transpose() * line2.head<2>()).squaredNorm();
}

TEST(PlanarLeastSquares, NoPointOfADenseGridCostsLess) {
  std::vector<Pose> grid;
  for (int yaw = -180; yaw < 180; ++yaw) {
    for (int heading = -90; heading < 90; ++heading) {
      grid.push_back(planar_pose(to_radians(yaw), to_radians(heading)));
    }
  }
  Random random(1);
  int solved = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const double noise = std::pow(10.0, random.uniform(-3.0, -0.5));
    const Pose truth = random_scene(Motion::planar, Drive::any, random).pose;
    const AffineCorrespondence ac =
        disturbed(random_correspondence(truth, random), {0.1 * noise, noise}, random);
    for (const Pose& pose : solve_planar_least_squares(ac)) {
      double least = algebraic_cost(ac, truth);
      for (const Pose& other : grid) {
        least = std::min(least, algebraic_cost(ac, other));
      }
      // A step to any side checks the minimum more finely than the grid can.
      for (const auto& [dy, dh] : {std::pair(1e-4, 0.0), {-1e-4, 0.0}, {0.0, 1e-4}, {0.0, -1e-4}}) {
        least = std::min(
            least, algebraic_cost(ac, planar_pose(yaw_rad(pose) + dy, heading_rad(pose) + dh)));
      }
      EXPECT_LE(algebraic_cost(ac, pose), least + 1e-14);
      ++solved;
    }
  }
  EXPECT_GT(solved, 250);  // The rest put the point behind one camera.
}

TEST(Planar, AnUprightPlaneIsDegenerate) {
  const Pose pose = planar_pose(0.05, 0.1);
  const AffineCorrespondence on_wall =
      observe(pose, {4.0, -2.0, 12.0}, {0.8, 0.0, 0.6}).value_or(AffineCorrespondence{});
  ASSERT_GT((on_wall.p2 - on_wall.p1).norm(), 0.01);
  EXPECT_TRUE(solve_planar(on_wall).empty());
}

}  // namespace
}  // namespace oneac::test
