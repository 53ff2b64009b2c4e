// The default estimator on motions that no car makes.

#include "support/problems.hpp"

#include <oneac/robust/estimator.hpp>
#include <oneac/solvers/planar_focal.hpp>
#include <oneac/solvers/vertical.hpp>

#include <gtest/gtest.h>
#include <Eigen/Geometry>
#include <Eigen/QR>

#include <map>

namespace oneac::test {
namespace {

constexpr Camera kWide{.fx = 600.0, .fy = 600.0, .cx = 400.0, .cy = 300.0};
constexpr Noise kSharp{.point_px = 0.2, .affinity = 0.015};

/// A step in any direction, after which the camera looks back at a spot 5 steps ahead, at any roll.
Pose any_motion(Random& random) {
  const Eigen::Vector3d centre = random_direction(random);
  const Eigen::Vector3d axis = Eigen::Vector3d{0.0, 0.0, 5.0} - centre + random_direction(random);
  const Eigen::Matrix3d rotation =
      rotation_from_vector({0.0, 0.0, to_radians(random.uniform(-180.0, 180.0))}) *
      Eigen::Quaterniond::FromTwoVectors(axis, Eigen::Vector3d::UnitZ()).toRotationMatrix();
  return {rotation, -rotation * centre};
}

Point2 any_pixel(Random& random) {
  return {random.uniform(0.0, 800.0), random.uniform(0.0, 600.0)};
}

/// Calibrated. Points lie 3 to 9 steps away, or all on the wall with this normal.
std::vector<AffineCorrespondence> seen(const Pose& pose, std::size_t count, Random& random,
                                       const std::optional<Eigen::Vector3d>& wall = {}) {
  std::vector<AffineCorrespondence> all;
  while (all.size() < count) {
    const Eigen::Vector3d sight{random.uniform(-0.6, 0.6), random.uniform(-0.45, 0.45), 1.0};
    const double depth = wall ? 5.0 * wall->z() / wall->dot(sight) : random.uniform(3.0, 9.0);
    if (const auto ac =
            observe(pose, depth * sight, wall.value_or(sight + 0.7 * random_direction(random)))) {
      all.push_back(*ac);
    }
  }
  return all;
}

std::vector<AffineCorrespondence> photographed(std::vector<AffineCorrespondence> all,
                                               std::size_t outliers, Random& random,
                                               const Noise& noise = kSharp) {
  for (AffineCorrespondence& ac : all) {
    ac = disturbed(to_pixels(ac, kWide), noise, random);
  }
  for (std::size_t i = 0; i < outliers; ++i) {
    all.push_back(disturbed({any_pixel(random), any_pixel(random)}, {.affinity = 0.5}, random));
  }
  return all;
}

double worst_deg(const Estimate& estimate, const Pose& truth) {
  const PoseErrors errors = pose_errors(estimate.pose, truth);
  return std::max(errors.rotation_deg, errors.translation_deg);
}

template <class Check>
void for_any_motion(std::uint64_t trials, const Check& check) {
  for (std::uint64_t trial = 0; trial < trials; ++trial) {
    SCOPED_TRACE(trial);
    Random random(trial);
    const Pose pose = any_motion(random);
    check(pose, random);
  }
}

void expect_right(const Estimate& estimate, const Pose& truth) {
  EXPECT_EQ(name_of(estimate.status), "ok");
  EXPECT_LT(worst_deg(estimate, truth), 1.0);
}

TEST(Automatic, FindsAnyMotionAmongUpToSeventyPercentOfOutliers) {
  for (const std::size_t outliers : {0U, 90U, 150U, 210U}) {
    SCOPED_TRACE(outliers);
    for_any_motion(150, [&](const Pose& pose, Random& random) {
      const auto pixels = photographed(seen(pose, 300 - outliers, random), outliers, random);
      expect_right(estimate_relative_pose(pixels, kWide), pose);
    });
  }
}

TEST(Automatic, AWallGivesTheRightPoseOrAStatus) {
  std::map<Status, int> counts;
  for (const std::size_t outliers : {0U, 100U, 350U}) {
    for_any_motion(100, [&](const Pose& pose, Random& random) {
      const Eigen::Vector3d wall = Eigen::Vector3d::UnitZ() + 0.5 * random_direction(random);
      const Estimate estimate = estimate_relative_pose(
          photographed(seen(pose, 150, random, wall), outliers, random), kWide);
      ++counts[estimate.status];
      EXPECT_TRUE(estimate.has_translation());
      EXPECT_TRUE(estimate.status != Status::ok || worst_deg(estimate, pose) < 5.0)
          << outliers << ": " << worst_deg(estimate, pose);
    });
  }
  // A wall has two poses, unless one of them puts points behind a camera.
  EXPECT_GT(counts[Status::ok], 75);
  EXPECT_GT(counts[Status::ambiguous], 30);
}

TEST(Automatic, AFewPointsOffADominantWallDecide) {
  for_any_motion(100, [](const Pose& pose, Random& random) {
    std::vector<AffineCorrespondence> all = seen(pose, 300, random, {{0.2, 0.1, 1.0}});
    std::ranges::copy(seen(pose, 20, random), std::back_inserter(all));
    expect_right(estimate_relative_pose(photographed(all, 100, random), kWide), pose);
  });
}

TEST(Automatic, ChanceMatchesAreNeverOk) {
  for (const std::size_t count : {6U, 12U, 30U, 100U, 1000U}) {
    for_any_motion(20, [&](const Pose& /*pose*/, Random& random) {
      EXPECT_NE(estimate_relative_pose(photographed({}, count, random), kWide).status, Status::ok);
    });
  }
}

TEST(Automatic, ADirectionThatParallaxDoesNotFixIsNotOk) {
  for (const double step : {0.0, 0.003, 0.01, 0.03, 0.1}) {
    SCOPED_TRACE(step);
    for_any_motion(40, [&](Pose pose, Random& random) {
      pose.translation *= step;
      const Estimate estimate =
          estimate_relative_pose(photographed(seen(pose, 100, random), 20, random), kWide);
      EXPECT_LT(pose_errors(estimate.pose, pose).rotation_deg, 0.5);
      EXPECT_TRUE(estimate.status != Status::ok || (step > 0.0 && worst_deg(estimate, pose) < 5.0));
    });
  }
}

TEST(Automatic, PointsAloneAndKeypointsAreEnough) {
  for_any_motion(40, [](const Pose& pose, Random& random) {
    std::array<std::vector<Point2>, 2> points;
    std::array<std::vector<Keypoint>, 2> keypoints;
    for (const AffineCorrespondence& ac : photographed(seen(pose, 90, random), 210, random)) {
      const Affinity& a = ac.affinity;
      points[0].push_back(ac.p1);
      points[1].push_back(ac.p2);
      keypoints[0].push_back({ac.p1, 3.0, 10.0});
      keypoints[1].push_back({ac.p2, 3.0 * std::sqrt(std::abs(a.determinant())),
                              10.0 + to_degrees(std::atan2(a(1, 0) - a(0, 1), a.trace()))});
    }
    expect_right(estimate_relative_pose(from_points(points[0], points[1]), kWide), pose);
    expect_right(estimate_relative_pose(from_keypoints(keypoints[0], keypoints[1]), kWide), pose);
  });
  const std::array<Keypoint, 2> both{{{{1.0, 2.0}, 2.0, 30.0}, {{3.0, 4.0}, 6.0, 120.0}}};
  EXPECT_TRUE(
      from_keypoints(std::span(both).first(1), std::span(both).last(1))[0].affinity.isApprox(
          Affinity{{0.0, -3.0}, {3.0, 0.0}}));
  EXPECT_THROW(static_cast<void>(from_keypoints(both, {})), std::invalid_argument);
}

TEST(Automatic, TakesTwoCameras) {
  constexpr Camera kLong{.fx = 1500.0, .fy = 1470.0, .cx = 1000.0, .cy = 700.0};
  for_any_motion(40, [&](const Pose& pose, Random& random) {
    std::vector<AffineCorrespondence> pixels = photographed({}, 100, random);
    for (const AffineCorrespondence& ac : seen(pose, 150, random)) {
      const Affinity scaled = Eigen::Vector2d(kLong.fx, kLong.fy).asDiagonal() * ac.affinity;
      pixels.push_back(disturbed(
          {to_pixels(ac, kWide).p1, to_pixels(ac, kLong).p2, scaled / kWide.fx}, kSharp, random));
    }
    const Estimate estimate =
        estimate_between_cameras(pixels, CameraModel(kWide), CameraModel(kLong));
    expect_right(estimate, pose);
    EXPECT_NEAR(static_cast<double>(estimate.inliers.size()), 151.0, 3.0);
  });
}

TEST(Automatic, SaysWhenTheImagesContradictTheVertical) {
  for_any_motion(40, [](const Pose& pose, Random& random) {
    const auto pixels = photographed(seen(pose, 200, random), 60, random);
    const Eigen::Vector3d down = Eigen::Vector3d::UnitY();
    expect_right(estimate_relative_pose(pixels, kWide, Vertical(down, pose.rotation * down)), pose);
    for (const double tilt_deg : {3.0, 10.0, 90.0}) {
      const Vertical wrong(
          down, pose.rotation * rotation_from_vector({to_radians(tilt_deg), 0.0, 0.0}) * down);
      const Estimate estimate = estimate_relative_pose(pixels, kWide, wrong);
      EXPECT_EQ(name_of(estimate.status), "contradicted") << tilt_deg;
      EXPECT_LT(worst_deg(estimate, pose), 1.0) << tilt_deg;
    }
  });
}

TEST(Covariance, ItsNinetyFivePercentRegionHoldsTheTruth) {
  constexpr double kChiSquare5 = 11.07;
  constexpr int kTrials = 400;
  for (const auto& [noise_px, count, is_car] : {std::tuple(0.05, 200, false),
                                                {0.2, 40, false},
                                                {0.3, 200, false},
                                                {0.6, 200, false},
                                                {0.1, 300, true},
                                                {0.3, 300, true}}) {
    int inside = 0;
    std::array<double, 2> squares{};
    for_any_motion(kTrials, [&, noise = Noise{noise_px, 0.015}, count = count, is_car = is_car](
                                Pose pose, Random& random) {
      std::vector<AffineCorrespondence> pixels;
      if (is_car) {
        pose = car_scene(random).pose;
        add_inliers(pose, count, noise, random, pixels);
      } else {
        pixels =
            photographed(seen(pose, static_cast<std::size_t>(count), random), 30, random, noise);
      }
      const Estimate estimate = estimate_relative_pose(pixels, is_car ? kCamera : kWide);
      const Eigen::AngleAxisd turn(pose.rotation * estimate.pose.rotation.transpose());
      Eigen::Matrix<double, 6, 1> error;
      error << turn.angle() * turn.axis(), pose.translation - estimate.pose.translation;
      Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> inverse;
      inverse.setThreshold(1e-10).compute(estimate.covariance.value());
      EXPECT_EQ(inverse.rank(), 5);
      inside += error.dot(inverse.solve(error)) <= kChiSquare5 ? 1 : 0;
      const PoseErrors errors = pose_errors(estimate.pose, pose);
      squares[0] += std::pow(errors.rotation_deg / estimate.rotation_sigma_deg().value(), 2);
      squares[1] += std::pow(errors.translation_deg / estimate.translation_sigma_deg().value(), 2);
    });
    std::cout << count << " points at " << noise_px << " px: " << 100.0 * inside / kTrials << "%\n";
    EXPECT_GE(inside, 90 * kTrials / 100);
    EXPECT_LE(inside, 99 * kTrials / 100);
    EXPECT_NEAR(std::sqrt(squares[0] / kTrials), 1.0, 0.2);
    EXPECT_NEAR(std::sqrt(squares[1] / kTrials), 1.0, 0.2);
  }
}

TEST(Covariance, WhatThePointsDoNotFixStillHasASigma) {
  int count = 0;
  for (std::uint64_t trial = 0; trial < 300; ++trial) {
    Random random(trial);
    // Neither a few points nor a straight drive fix the focal length.
    std::vector<AffineCorrespondence> pixels;
    add_inliers(planar_pose(1e-4, 0.0), trial % 2 == 0 ? 4 : 200, {0.02, 1e-3}, random, pixels);
    const Estimate found =
        estimate_relative_pose(pixels, kCamera, {}, {.solver = &kPlanarFocalSolver});
    if (found.covariance) {
      ++count;
      EXPECT_GE(found.rotation_sigma_deg().value(), 0.0) << trial;
      EXPECT_GE(found.translation_sigma_deg().value(), 0.0) << trial;
    }
  }
  EXPECT_GT(count, 100);
}

TEST(Automatic, ExactMatchesWithAVerticalAreNotUncertain) {
  Random random(8);
  const Pose pose = planar_pose(0.1, 0.6);
  for (const double noise_px : {0.0, 0.01, 0.2}) {
    EXPECT_EQ(estimate_relative_pose(
                  photographed(seen(pose, 60, random), 0, random, {.point_px = noise_px}), kWide,
                  Vertical())
                  .status,
              Status::ok)
        << noise_px;
  }
}

}  // namespace
}  // namespace oneac::test
