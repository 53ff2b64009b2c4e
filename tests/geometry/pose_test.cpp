#include "support/problems.hpp"

#include <gtest/gtest.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

TEST(Pose, ARightTurnHasPositiveYawAndHeading) {
  // A camera that has moved forward and to the right, and now looks 10 degrees to the right.
  const Pose world_from_second{
      Eigen::AngleAxisd(to_radians(10.0), Eigen::Vector3d::UnitY()).toRotationMatrix(),
      {std::sin(to_radians(4.0)), 0.0, std::cos(to_radians(4.0))}};
  const Pose pose = inverse(world_from_second);
  EXPECT_NEAR(to_degrees(yaw_rad(pose)), 10.0, 1e-12);
  EXPECT_NEAR(to_degrees(heading_rad(pose)), 4.0, 1e-12);
  EXPECT_LT(pose_distance(planar_pose(to_radians(10.0), to_radians(4.0)), pose), 1e-14);
}

TEST(Pose, RotationVectorsAgreeWithEigen) {
  Random random(1);
  for (int i = 0; i < 100; ++i) {
    const Eigen::AngleAxisd turn(random.uniform(0.0, 3.1), random_direction(random));
    const Eigen::Matrix3d rotation = rotation_from_vector(turn.angle() * turn.axis());
    EXPECT_LT((rotation - turn.toRotationMatrix()).norm(), 1e-14);
    EXPECT_NEAR(rotation_error_deg(rotation, Eigen::Matrix3d::Identity()), to_degrees(turn.angle()),
                1e-10);
  }
}

TEST(Errors, SevenDigitsDoNotBecomeAnError) {
  Random random(2);
  for (int i = 0; i < 100; ++i) {
    const Eigen::Matrix3d exact = rotation_from_vector(random_direction(random));
    const Eigen::Matrix3d printed = (exact * 1e7).array().round() / 1e7;
    // The arc cosine of the trace would give about 0.02 degrees here.
    EXPECT_LT(rotation_error_deg(nearest_rotation(printed), exact), 1e-5);
  }
}

TEST(Errors, NeverIgnoreTheSignAndWrapAround) {
  const PoseErrors reversed =
      pose_errors(planar_pose(0.0, 0.0), planar_pose(0.0, std::numbers::pi));
  EXPECT_NEAR(reversed.translation_deg, 180.0, 1e-9);
  EXPECT_NEAR(reversed.heading_deg, 180.0, 1e-9);
  const PoseErrors across = pose_errors(planar_pose(to_radians(179.0), to_radians(-178.0)),
                                        planar_pose(to_radians(-179.0), to_radians(179.0)));
  EXPECT_NEAR(across.yaw_deg, 2.0, 1e-9);
  EXPECT_NEAR(across.heading_deg, 3.0, 1e-9);
}

TEST(Calibrate, TheAffinityStaysTheDerivativeWithOblongPixels) {
  const Camera camera{.fx = 700.0, .fy = 500.0, .cx = 600.0, .cy = 180.0};
  const AffineCorrespondence pixels{
      {100.0, 50.0}, {120.0, 40.0}, Affinity{{1.1, 0.2}, {-0.3, 0.9}}};
  const Point2 step(3.0, -2.0);
  const AffineCorrespondence here = calibrate(pixels, camera);
  const AffineCorrespondence there =
      calibrate({pixels.p1 + step, pixels.p2 + pixels.affinity * step}, camera);
  EXPECT_LT((there.p2 - here.p2 - here.affinity * (there.p1 - here.p1)).norm(), 1e-15);
}

TEST(Vertical, LevelledViewsDifferByAYawAlone) {
  Random random(3);
  for (int i = 0; i < 200; ++i) {
    const Scene scene = random_scene(Motion::vertical, Drive::any, random, 100.0);
    const Pose levelled = scene.vertical.level(scene.pose);
    EXPECT_NEAR(levelled.rotation(1, 1), 1.0, 1e-12);
    EXPECT_LT(pose_distance(scene.vertical.unlevel(levelled), scene.pose), 1e-12);
  }
  EXPECT_FALSE(Vertical(Eigen::Vector3d::Zero(), Eigen::Vector3d::UnitY()).is_valid());
}

}  // namespace
}  // namespace oneac::test
