#include "support/lenses.hpp"
#include "support/problems.hpp"

#include <oneac/robust/estimator.hpp>
#include <oneac/robust/observations.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

constexpr Camera kWide{.fx = 460.0, .fy = 450.0, .cx = 370.0, .cy = 245.0};

Point2 point_in_view(Random& random) {
  return {random.uniform(-0.55, 0.55), random.uniform(-0.4, 0.4)};
}

TEST(Lens, PointsAgreeWithOpenCv) {
  Random random(1);
  for (const Distortion& lens : kLenses) {
    const CameraModel camera(kWide, lens);
    for (int i = 0; i < 500; ++i) {
      const Point2 point = (lens == kFisheyeLens ? 6.0 : 1.0) * point_in_view(random);
      const Point2 pixel = project_by_opencv(camera, point);
      EXPECT_LT((camera.project(point).point - pixel).norm(), 1e-8);
      const Point2 found = camera.unproject(pixel).value().point;
      EXPECT_LT((found - point).norm(), 1e-9);
      const cv::Point2d theirs = unproject_by_opencv(camera, {{pixel.x(), pixel.y()}})[0];
      EXPECT_LT((found - Point2(theirs.x, theirs.y)).norm(), 1e-6);
    }
  }
}

TEST(Lens, AffinitiesAgreeWithFiniteDifferences) {
  constexpr double kStepPx = 1e-3;
  Random random(2);
  for (std::size_t i = 0; i < 2500; ++i) {
    const CameraModel first(kWide, kLenses[i % 5]);
    const CameraModel second({500.0, 510.0, 300.0, 200.0}, kLenses[i / 5 % 5]);
    const AffineCorrespondence pixels = disturbed(
        {first.project(point_in_view(random)).point, second.project(point_in_view(random)).point},
        {.affinity = 0.3}, random);
    const Affinity affinity = undistort(pixels, first, second).value().affinity;
    for (const Point2& step : {Point2(kStepPx, 0.0), Point2(0.0, kStepPx)}) {
      const auto change = [](const CameraModel& camera, const Point2& at, const Point2& by) {
        return Point2(camera.unproject(at + by).value().point -
                      camera.unproject(at - by).value().point);
      };
      const Point2 moved = change(second, pixels.p2, pixels.affinity * step);
      EXPECT_LT((affinity * change(first, pixels.p1, step) - moved).norm(),
                1e-5 * moved.norm() + 1e-11);
    }
  }
}

TEST(Lens, WhatCannotBeInvertedIsDropped) {
  // r (1 - 0.3 r^2) is largest at r = 1.054, where it is 0.703.
  const CameraModel folding({100.0, 100.0}, {Distortion::Model::radial_tangential, {-0.3}});
  EXPECT_LT(folding.unproject({69.0, 0.0}).value().point.x(), 1.054);
  const CameraModel fisheye({100.0, 100.0}, {Distortion::Model::equidistant});
  EXPECT_NEAR(fisheye.unproject({0.0, 140.0}).value().point.y(), std::tan(1.4), 1e-9);
  EXPECT_EQ(fisheye.unproject({0.0, 0.0}).value().point, Point2::Zero());
  for (const double x : {160.0, 400.0, 1e9, double{NAN}}) {
    EXPECT_FALSE(folding.unproject({x / 2.0, 0.0}) || fisheye.unproject({x, 0.0})) << x;
  }
  const std::vector<AffineCorrespondence> pixels{{{1, 1}, {170, 0}}, {{1, 1}, {2, 2}}};
  EXPECT_EQ(undistort(pixels, fisheye, fisheye).indices, std::vector<std::size_t>{1});
  EXPECT_THROW(CameraModel({1.0, 1.0}, {Distortion::Model::equidistant, {NAN}}),
               std::invalid_argument);
}

TEST(Lens, ThresholdsStayInStoredPixels) {
  // Half a pixel of noise gives a Sampson distance with that deviation, out to a fisheye's edge.
  const CameraModel camera({190.0, 190.0, 256.0, 256.0}, kFisheyeLens);
  const Pose truth = planar_pose(0.1, 0.4);
  Random random(3);
  std::vector<AffineCorrespondence> pixels{{{9e3, 0.0}, {0.0, 0.0}}};
  while (pixels.size() < 2000) {
    const Eigen::Vector3d point(random.uniform(-30.0, 30.0), random.uniform(-30.0, 30.0),
                                random.uniform(9.0, 14.0));
    const Eigen::Matrix3d plane =
        truth.rotation + truth.translation * Eigen::RowVector3d(0.0, 0.0, 1.0 / point.z());
    const AffineCorrespondence ac = through_homography(plane, point.head<2>() / point.z());
    pixels.push_back(disturbed(carried(ac.affinity, camera.project(ac.p1), camera.project(ac.p2)),
                               {.point_px = 0.5}, random));
    pixels.back().p1 += Point2{random.normal(0.5), random.normal(0.5)};
  }
  const UndistortedMatches matches = undistort(pixels, camera, camera);
  double squared = 0.0;
  for (const float distance : Observations(matches).measure({truth}).distance_px) {
    squared += distance * distance / static_cast<double>(matches.pixels.size());
  }
  EXPECT_NEAR(std::sqrt(squared), 0.5, 0.03);
  const Estimate estimate = estimate_relative_pose(pixels, camera);
  EXPECT_NEAR(static_cast<double>(estimate.inliers.size()), 0.954 * 2000.0, 50.0);  // Two sigma.
  EXPECT_GT(estimate.inliers.front(), 0U);
  EXPECT_GT(estimate.inliers.back(), 1990U);
  EXPECT_LT(estimate.rotation_sigma_deg().value(), 0.05);
  EXPECT_LT(pose_errors(estimate.pose, truth).rotation_deg,
            2.0 * estimate.rotation_sigma_deg().value());
}

}  // namespace
}  // namespace oneac::test
