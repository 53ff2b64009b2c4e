// Matches from other programs: on a grid of pixels, or noisier than the threshold.

#include "support/problems.hpp"

#include <oneac/robust/estimator.hpp>
#include <oneac/robust/polish.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

/// A slow car's points, most of them far and near the horizon, so that they stay in their rows.
std::vector<AffineCorrespondence> slow_points(const Pose& pose, double noise_px, Random& random) {
  std::vector<AffineCorrespondence> points;
  while (points.size() < 800) {
    const Eigen::Vector3d sight{random.uniform(-0.8, 0.8), random.normal(0.05), 1.0};
    if (const auto ac = observe(pose, random.uniform(20.0, 200.0) * sight, sight)) {
      const AffineCorrespondence seen = disturbed(to_pixels(*ac, kCamera), {noise_px}, random);
      points.push_back({seen.p1, seen.p2});
    }
  }
  return points;
}

TEST(OtherMatches, PointsOnAPixelGridDoNotGiveASidewaysStep) {
  for (std::uint64_t trial = 0; trial < 40; ++trial) {
    Random random(trial);
    const Pose pose = planar_pose(to_radians(random.uniform(-1.0, 1.0)), 0.0);
    std::vector<AffineCorrespondence> points = slow_points(pose, 0.1, random);
    for (AffineCorrespondence& ac : points) {
      ac = {ac.p1.array().round(), ac.p2.array().round()};
    }
    for (const double threshold_px : {0.5, 1.0}) {
      const Estimate found =
          estimate_relative_pose(points, kCamera, {}, {.threshold_px = threshold_px});
      // With so little parallax a good answer is off by degrees, and the sideways one by 80.
      EXPECT_LT(error_deg(found, pose), 10.0) << trial << " at " << threshold_px;
    }
  }
}

/// A slow turn, and `count` matches on a line of text that is laid over both images.
std::vector<AffineCorrespondence> turn_under_text(const Pose& pose, int count, Random& random) {
  std::vector<AffineCorrespondence> matches;
  while (matches.size() < 650) {
    const Eigen::Vector3d sight{random.uniform(-0.8, 0.8), random.uniform(-0.25, 0.1), 1.0};
    if (const auto ac = observe(pose, random.uniform(60.0, 400.0) * sight, sight)) {
      matches.push_back(disturbed(to_pixels(*ac, kCamera), {0.15}, random));
    }
  }
  for (int i = 0; i < count; ++i) {
    const Point2 letter(random.uniform(20.0, 480.0), random.uniform(15.0, 35.0));
    matches.push_back(disturbed({letter, letter}, {0.05}, random));
  }
  return matches;
}

TEST(OtherMatches, TextOverBothImagesDoesNotSteerThePose) {
  for (std::uint64_t trial = 0; trial < 40; ++trial) {
    Random random(trial);
    const Pose pose = planar_pose(to_radians(random.uniform(-2.0, 2.0)), 0.0);
    const Estimate found = estimate_relative_pose(turn_under_text(pose, 80, random), kCamera);
    EXPECT_LT(error_deg(found, pose), 3.0) << trial;
  }
}

TEST(OtherMatches, AQuarterOfFixedMatchesMayBeTheBackground) {
  for (std::uint64_t trial = 0; trial < 40; ++trial) {
    Random random(trial);
    const Pose pose = planar_pose(to_radians(random.uniform(0.5, 2.0)), 0.0);
    EXPECT_EQ(estimate_relative_pose(turn_under_text(pose, 220, random), kCamera).status,
              Status::ambiguous)
        << trial;
  }
}

std::vector<AffineCorrespondence> plain_points(const Pose& pose, std::size_t count,
                                               Random& random) {
  std::vector<AffineCorrespondence> points;
  while (points.size() < count) {
    const Eigen::Vector3d sight{random.uniform(-0.5, 0.5), random.uniform(-0.3, 0.3), 1.0};
    if (const auto ac = observe(pose, random.uniform(4.0, 12.0) * sight, sight)) {
      const AffineCorrespondence seen = disturbed(to_pixels(*ac, kCamera), {0.3}, random);
      points.push_back({seen.p1, seen.p2});
    }
  }
  return points;
}

TEST(OtherMatches, AffinitiesThatNobodyGaveConfirmNoPose) {
  for (std::uint64_t trial = 0; trial < 600; ++trial) {
    Random random(trial);
    const Pose sideways{Eigen::Matrix3d::Identity(), Eigen::Vector3d::UnitX()};
    EXPECT_NE(estimate_relative_pose(plain_points(sideways, 3 + trial % 6, random), kCamera).status,
              Status::ok)
        << trial;
  }
}

TEST(OtherMatches, PointsWithAVerticalGetAPointSolver) {
  for (std::uint64_t trial = 0; trial < 30; ++trial) {
    Random random(trial);
    const Pose pose{Eigen::AngleAxisd(0.35, Eigen::Vector3d(1.0, 1.0, 2.0).normalized()).matrix(),
                    Eigen::Vector3d(0.6, 0.0, -0.8)};
    std::vector<AffineCorrespondence> points = plain_points(pose, 300, random);
    for (std::size_t i = 0; i < points.size(); i += 2) {
      points[i].p2 = {random.uniform(0.0, 1200.0), random.uniform(0.0, 400.0)};
    }
    const Vertical vertical(Eigen::Vector3d::UnitY(), pose.rotation.col(1));
    EXPECT_LT(error_deg(estimate_relative_pose(points, kCamera, vertical), pose), 2.0) << trial;
  }
}

TEST(OtherMatches, NoiseAboveTheThresholdStillGivesThePose) {
  for (std::uint64_t trial = 0; trial < 40; ++trial) {
    Random random(trial);
    const Pose pose = car_scene(random).pose;
    std::vector<AffineCorrespondence> points;
    add_inliers(pose, 500, {.point_px = 1.5}, random, points);
    add_outliers(100, random, points);
    for (AffineCorrespondence& ac : points) {
      ac.affinity.setIdentity();
    }
    EXPECT_LT(error_deg(estimate_relative_pose(points, kCamera), pose), 2.0) << trial;
  }
}

TEST(Polish, NeverEndsAtAHigherCost) {
  constexpr PolishStage kStage{0.5, 1e4, 1};
  const PolishModel plain{.prior = {}, .long_parallax_rad = INFINITY};
  int improved = 0;
  for (std::uint64_t trial = 0; trial < 400; ++trial) {
    Random random(trial);
    const Pose pose = car_scene(random).pose;
    std::vector<AffineCorrespondence> pixels;
    add_inliers(pose, 6, {.point_px = 0.5}, random, pixels);
    const auto cost_at = [&](const Pose& at) {
      double sum = 0.0;
      for (const AffineCorrespondence& in_pixels : pixels) {
        const AffineCorrespondence ac = calibrate(in_pixels, kCamera);
        const Eigen::Vector3d line2 = essential_matrix(at) * ray(ac.p1);
        const Eigen::Vector3d line1 = essential_matrix(at).transpose() * ray(ac.p2);
        const double sampson_px = kCamera.fx * line2.dot(ray(ac.p2)) /
                                  std::hypot(line1.head<2>().norm(), line2.head<2>().norm());
        sum += std::log1p(std::pow(sampson_px / kStage.loss_scale_px, 2));
      }
      return sum;
    };
    // So far off, with so few points, a Gauss-Newton step often overshoots.
    const Pose start{rotation_from_vector(0.2 * random_direction(random)),
                     random_direction(random)};
    const Pose end = polish(Observations(pixels, kCamera), plain, kStage, {start}).pose;
    EXPECT_LT(cost_at(end), cost_at(start) + 1e-3) << trial;
    improved += cost_at(end) < cost_at(start) ? 1 : 0;
  }
  EXPECT_GT(improved, 100);
  EXPECT_LT(improved, 400);
}

}  // namespace
}  // namespace oneac::test
