// Matches as people make them: many onto one point, padded, or scaled up from a small image.

#include "support/problems.hpp"

#include <oneac/solvers/five_point.hpp>

#include <gtest/gtest.h>

#include <set>

namespace oneac::test {
namespace {

using Matches = std::vector<AffineCorrespondence>;

constexpr Camera kPhoto{.fx = 800.0, .fy = 800.0, .cx = 640.0, .cy = 360.0};

Pose photographers_step(double roll_deg = 2.0) {
  return {rotation_from_vector({0.0, 0.0, to_radians(roll_deg)}) *
              rotation_from_vector({0.05, 0.2, 0.0}),
          Eigen::Vector3d(-1.0, 0.1, 0.3).normalized()};
}

Point2 anywhere(Random& random) {
  return {random.uniform(0.0, 1280.0), random.uniform(0.0, 720.0)};
}

/// Points of a smooth landscape.
Matches true_points(const Pose& pose, std::size_t count, double noise_px, Random& random) {
  Matches points;
  while (points.size() < count) {
    const Eigen::Vector3d sight{random.uniform(-0.8, 0.8), random.uniform(-0.45, 0.45), 1.0};
    const double depth = 8.0 + 2.5 * std::sin(5.0 * sight.x()) + 2.0 * std::cos(6.0 * sight.y());
    if (const auto ac = observe(pose, depth * sight, sight)) {
      const AffineCorrespondence seen = disturbed(to_pixels(*ac, kPhoto), {noise_px}, random);
      points.push_back({seen.p1, seen.p2});
    }
  }
  return points;
}

TEST(UnfilteredMatches, ManyOntoOnePointCountOnce) {
  for (std::uint64_t trial = 0; trial < 24; ++trial) {
    Random random(trial);
    Matches matches = true_points(photographers_step(), 100, 0.5, random);
    const double jitter_px = trial % 4 < 2 ? 0.0 : 0.2;
    for (int i = 0; i < 300; ++i) {
      const Point2 hub(500.0 + random.normal(jitter_px), 300.0 + random.normal(jitter_px));
      matches.push_back(trial % 2 == 0 ? AffineCorrespondence{anywhere(random), hub}
                                       : AffineCorrespondence{hub, anywhere(random)});
    }
    const Estimate found = estimate_relative_pose(matches, kPhoto);
    EXPECT_EQ(found.status, Status::ok) << trial;
    EXPECT_LT(error_deg(found, photographers_step()), 1.5) << trial;
    EXPECT_LE(found.inliers.size(), 101U) << trial;
  }
}

TEST(UnfilteredMatches, ThePapersProtocolKeepsThePapersCount) {
  Random random(0);
  Matches matches = true_points(photographers_step(), 100, 0.0, random);
  matches.insert(matches.end(), 50, matches[0]);
  const auto inliers = [&](Protocol protocol) {
    return estimate_relative_pose(matches, kPhoto, {},
                                  {.solver = &kFivePointSolver, .protocol = protocol})
        .inliers.size();
  };
  EXPECT_EQ(inliers(Protocol::paper), 150U);
  EXPECT_EQ(inliers(Protocol::refined), 100U);
}

TEST(UnfilteredMatches, PaddingChangesNothing) {
  Random random(1);
  const Matches plain = true_points(photographers_step(), 100, 0.5, random);
  const Estimate expected = estimate_relative_pose(plain, kPhoto);
  for (const AffineCorrespondence& row :
       Matches{{}, {{-1.0, -1.0}, {-1.0, -1.0}}, {{NAN, NAN}, {NAN, NAN}}, plain.back()}) {
    Matches padded = plain;
    padded.insert(padded.end(), 1500, row);
    const Estimate found = estimate_relative_pose(padded, kPhoto);
    EXPECT_EQ(found.status, Status::ok);
    EXPECT_EQ(found.pose.translation, expected.pose.translation);
    EXPECT_EQ(found.inliers, expected.inliers);
  }
  EXPECT_EQ(estimate_relative_pose(Matches(300), kPhoto).status, Status::sparse);
}

TEST(UnfilteredMatches, AnInliersRepeatIsAnInlierAtItsOwnIndex) {
  Random random(2);
  const Matches plain = true_points(photographers_step(), 40, 0.0, random);
  Matches matches{{{NAN, 0.0}, {0.0, 0.0}}};
  matches.insert(matches.end(), plain.begin(), plain.end());
  matches.insert(matches.end(), plain.begin(), plain.begin() + 10);
  const Estimate found = estimate_relative_pose(matches, kPhoto);
  ASSERT_EQ(found.inliers.size(), 50U);
  EXPECT_EQ(found.inliers.front(), 1U);
  EXPECT_EQ(found.inliers.back(), 50U);
}

/// A blurred image has 150 keypoints, and each of the sharp one's 2,000 takes one of them.
Matches nearest_neighbours(const Pose& pose, std::size_t true_count, Random& random) {
  const Matches own = true_points(pose, 150, 0.4, random);
  Matches matches;
  while (matches.size() < 2000 - true_count) {
    matches.push_back({anywhere(random), own[random.index(own.size())].p2});
  }
  matches.insert(matches.end(), own.begin(), own.begin() + static_cast<std::ptrdiff_t>(true_count));
  return matches;
}

TEST(UnfilteredMatches, OneTrueMatchInTwentyIsFoundAmongItsRivals) {
  for (std::uint64_t trial = 0; trial < 12; ++trial) {
    Random random(trial);
    const Pose pose = photographers_step(30.0 * static_cast<double>(trial));
    const Matches matches = nearest_neighbours(pose, 100, random);
    const Estimate found = estimate_relative_pose(matches, kPhoto);
    EXPECT_LT(error_deg(found, pose), 2.0) << trial;
    std::set<double> points;
    for (const std::size_t i : found.inliers) {
      EXPECT_TRUE(points.insert(matches[i].p2.x()).second) << trial;
    }
  }
}

TEST(UnfilteredMatches, UnrelatedImagesAreNeverOk) {
  for (std::uint64_t trial = 0; trial < 20; ++trial) {
    Random random(trial);
    EXPECT_NE(
        estimate_relative_pose(nearest_neighbours(photographers_step(), 0, random), kPhoto).status,
        Status::ok)
        << trial;
  }
}

Estimate estimate_magnified(Matches matches, const Camera& camera, double times) {
  for (AffineCorrespondence& ac : matches) {
    ac = {times * ac.p1, times * ac.p2};
  }
  return estimate_relative_pose(
      matches, Camera{times * camera.fx, times * camera.fy, times * camera.cx, times * camera.cy});
}

TEST(UnfilteredMatches, ChanceIsJudgedAtTheMatchesOwnNoise) {
  for (std::uint64_t trial = 0; trial < 20; ++trial) {
    Random random(trial);
    Matches matches = true_points(photographers_step(), 350, 0.7, random);
    Matches unrelated;
    for (int i = 0; i < 500; ++i) {
      unrelated.push_back({anywhere(random), anywhere(random)});
    }
    matches.insert(matches.end(), unrelated.begin(), unrelated.begin() + 150);
    const Estimate found = estimate_magnified(matches, kPhoto, 7.0);
    EXPECT_EQ(found.status, Status::ok) << trial;
    EXPECT_LT(error_deg(found, photographers_step()), 1.0) << trial;
    // The threshold of 1 px still decides them: 23% lie within 0.29 of their sigma of 3.5 px.
    EXPECT_NEAR(static_cast<double>(found.inliers.size()), 80.0, 25.0) << trial;
    EXPECT_EQ(estimate_magnified(unrelated, kPhoto, 7.0).status, Status::inconsistent) << trial;
  }
}

TEST(UnfilteredMatches, AMagnifiedPixelGridDoesNotGiveASidewaysStep) {
  for (std::uint64_t trial = 0; trial < 20; ++trial) {
    Random random(trial);
    const Pose pose = planar_pose(to_radians(random.uniform(-1.0, 1.0)), 0.0);
    Matches matches;
    while (matches.size() < 800) {
      const Eigen::Vector3d sight{random.uniform(-0.8, 0.8), random.normal(0.05), 1.0};
      if (const auto ac = observe(pose, random.uniform(20.0, 200.0) * sight, sight)) {
        const AffineCorrespondence seen = to_pixels(*ac, kCamera);
        matches.push_back({seen.p1.array().round(), seen.p2.array().round()});
      }
    }
    EXPECT_LT(error_deg(estimate_magnified(matches, kCamera, 7.0), pose), 10.0) << trial;
  }
}

}  // namespace
}  // namespace oneac::test
