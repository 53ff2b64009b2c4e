#include "support/problems.hpp"

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/robust/histogram.hpp>
#include <oneac/robust/tilt.hpp>
#include <oneac/robust/translation_sign.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_focal.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

constexpr EstimatorOptions kPaper{.protocol = Protocol::paper};

TEST(PaperProtocol, EveryOneCorrespondenceMethodSurvivesHalfOutliers) {
  for (const Mode mode : {Mode::ransac, Mode::voting}) {
    for (const Method& method : resolve_methods({"all"}, mode)) {
      if (!method.can_vote()) {
        continue;
      }
      Random random(1);
      for (int trial = 0; trial < 20; ++trial) {
        const Scene scene =
            minimal_problem(*method.solver, trial % 2 == 0 ? Drive::any : Drive::reverse, random)
                .scene;
        std::vector<AffineCorrespondence> pixels;
        add_inliers(scene.pose, 150, {}, random, pixels);
        add_outliers(150, random, pixels);
        const Estimate estimate = run_method(method, pixels, kCamera, scene.vertical, kPaper);
        ASSERT_EQ(estimate.status, Status::ok) << method.name;
        // A pose near the truth that catches one more outlier at 2 px beats the exact one.
        const PoseErrors errors = pose_errors(estimate.pose, scene.pose);
        EXPECT_LT(errors.rotation_deg, 0.3) << method.name;
        EXPECT_LT(errors.translation_deg, 3.0) << method.name;
        EXPECT_GE(estimate.inliers.size(), 140U) << method.name;
      }
    }
  }
}

TEST(PaperProtocol, ReturnsOneCorrespondencesOwnSolutionAfterAHundredSamples) {
  Random random(2);
  std::vector<AffineCorrespondence> pixels;
  add_inliers(car_scene(random).pose, 200, {0.3, 0.01}, random, pixels);
  const Method method = find_method("1ac-cs").value();
  const Estimate estimate = run_method(method, pixels, kCamera, {}, kPaper);
  EXPECT_EQ(estimate.iterations, 100U);
  EXPECT_TRUE(std::ranges::any_of(pixels, [&](const AffineCorrespondence& ac) {
    Hypotheses found;
    method.solver->solve(std::array{calibrate(ac, kCamera)}, {}, found);
    return !found.empty() && pose_distance(found[0].pose, estimate.pose) == 0.0;
  }));
}

TEST(PaperProtocol, ABumpDoesNotReverseAPlanarPose) {
  Random random(5);
  // Four pixels of pitch leave only points near the epipole, or above and below it, as inliers.
  const Pose truth =
      Pose{rotation_from_vector({to_radians(0.35), 0.0, 0.0})} * planar_pose(0.0, 0.0);
  std::vector<AffineCorrespondence> pixels;
  while (pixels.size() < 300) {
    const bool is_far = pixels.size() < 200;
    const Eigen::Vector3d direction{
        is_far ? random.uniform(-0.03, 0.03) : random.uniform(-0.8, 0.8),
        is_far ? random.uniform(0.05, 0.2) : random.uniform(-0.1, 0.1), 1.0};
    pixels.push_back(to_pixels(
        observe(truth, (is_far ? 200.0 : 10.0) * direction, Eigen::Vector3d::UnitZ()).value(),
        kCamera));
  }
  for (const double heading : {0.0, std::numbers::pi}) {
    Pose pose = planar_pose(0.0, heading);
    const Observations observations(pixels, kCamera);
    Hypothesis oriented{pose};
    detail::orient_translation(observations, observations.measure(oriented), 2.0, oriented);
    pose = oriented.pose;
    EXPECT_LT(pose.translation.z(), -0.99);
  }
}

TEST(PaperProtocol, OutliersDoNotOutvoteTheSignOfTInAnyDirection) {
  Random random(11);
  for (const double heading_deg : {0.0, 180.0, 90.0, -45.0}) {
    int found = 0;
    int reversed = 0;
    for (std::uint64_t trial = 0; trial < 50; ++trial) {
      const Pose truth =
          planar_pose(to_radians(random.uniform(-2.0, 2.0)), to_radians(heading_deg));
      std::vector<AffineCorrespondence> matches;
      add_inliers(truth, 800, {.point_px = 0.2, .affinity = 0.005}, random, matches);
      detail::scatter_outliers(matches, 0.95, trial);
      const PoseErrors errors =
          pose_errors(estimate_relative_pose(
                          matches, kCamera, std::nullopt,
                          {.solver = &kPlanarSolver, .protocol = Protocol::paper, .seed = trial})
                          .pose,
                      truth);
      found += errors.rotation_deg < 0.5 ? 1 : 0;
      reversed += errors.rotation_deg < 0.5 && errors.translation_deg > 90.0 ? 1 : 0;
    }
    EXPECT_GE(found, 10) << heading_deg;
    EXPECT_EQ(reversed, 0) << heading_deg;
  }
}

TEST(PaperProtocol, AnUnknownFocalLengthIsNeverSeen) {
  Random random(3);
  std::vector<AffineCorrespondence> pixels;
  add_inliers(planar_pose(0.2, -0.3), 200, {0.1, 0.001}, random, pixels);
  for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
    for (const Mode mode : {Mode::ransac, Mode::voting}) {
      const EstimatorOptions options{
          .solver = &kPlanarFocalSolver, .protocol = protocol, .mode = mode};
      const Estimate told = estimate_relative_pose(pixels, kCamera, {}, options);
      const Estimate misled =
          estimate_relative_pose(pixels, {50.0, 9000.0, kCamera.cx, kCamera.cy}, {}, options);
      EXPECT_EQ(pose_distance(told.pose, misled.pose), 0.0);
      EXPECT_EQ(told.focal_px, misled.focal_px);
      EXPECT_EQ(told.inliers, misled.inliers);
      EXPECT_NEAR(told.focal_px.value_or(0.0), kCamera.fx, 0.05 * kCamera.fx);
    }
  }
}

TEST(Histogram, InterpolatesAPeakThatStraddlesTheWrap) {
  const std::vector<Vote> votes{{4.98, 1.0}, {-4.96, 1.0}, {5.01, 1.0}, {1.0, 2.0}, {NAN, 9.0}};
  EXPECT_NEAR(find_peak(votes, 0.1, 10.0).value, -4.99, 1e-4);
  EXPECT_EQ(find_peak({}, 0.1, 10.0).height, 0.0);
}

TEST(Voting, PlainPeaksKnowNothingOfEachOther) {
  // The commonest yaw and the commonest heading belong to different matches.
  Random random(12);
  std::vector<AffineCorrespondence> matches;
  for (int i = 0; i < 40; ++i) {
    add_inliers(planar_pose(to_radians(2.0), to_radians(-60.0 + i)), 1, {}, random, matches);
    add_inliers(planar_pose(to_radians(-10.0 + 0.2 * i), to_radians(15.0)), 1, {}, random, matches);
  }
  const Pose pose = run_method(find_method("1ac-voting-plain").value(), matches, kCamera,
                               std::nullopt, {.protocol = Protocol::paper})
                        .pose;
  EXPECT_NEAR(to_degrees(yaw_rad(pose)), 2.0, 0.02);
  EXPECT_NEAR(std::remainder(to_degrees(heading_rad(pose)) - 15.0, 180.0), 0.0, 0.5);
}

TEST(Voting, FindsPitchAndRollFromUprightSurfaces) {
  Random random(4);
  const Eigen::Matrix3d bump = rotation_from_vector({to_radians(0.3), 0.0, to_radians(-0.2)});
  const Pose pose = Pose{bump} * planar_pose(0.02, 0.03);
  std::vector<AffineCorrespondence> calibrated;
  while (calibrated.size() < 400) {
    const Eigen::Vector3d direction{random.uniform(-0.8, 0.8), random.uniform(-0.25, 0.1), 1.0};
    const Eigen::Vector3d normal{random.normal(1.0), 0.0, random.normal(1.0)};
    if (const auto ac = observe(pose, random.uniform(8.0, 40.0) * direction, normal)) {
      calibrated.push_back(disturbed(*ac, {1e-4, 0.005}, random));
    }
  }
  EXPECT_LT(rotation_error_deg(vote_for_tilt(calibrated), bump.transpose()), 0.03);
}

}  // namespace
}  // namespace oneac::test
