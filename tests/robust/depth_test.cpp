// Poses in metres. Limits are about three times the errors that these scenes give.

#include "support/depth_problems.hpp"
#include "support/instruction_sets.hpp"

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/robust/depth_polish.hpp>

#include <gmock/gmock.h>

#include <Eigen/Geometry>
#include <Eigen/LU>

namespace oneac::test {
namespace {

constexpr std::array kMetricSolvers{&kAffineDepthSolver, &kThreePointDepthSolver,
                                    &kAutomaticSolver};

/// Builds ten scenes from a car's step, which `build` may change, and checks each solver on them.
template <class Build, class Check>
void on_depth_scenes(const Build& build, const Check& check) {
  for (std::uint64_t trial = 0; trial < 10; ++trial) {
    Random random(trial);
    Pose pose = car_scene(random).pose;
    DepthScene scene;
    build(scene, pose, random);
    for (const MinimalSolver* solver : kMetricSolvers) {
      SCOPED_TRACE(testing::Message()
                   << "trial " << trial << ", samples of " << solver->sample_size);
      check(scene.estimate({.solver = solver, .seed = trial}), pose);
    }
  }
}

auto is_ok_within(double metres, double degrees) {
  return [=](const Estimate& estimate, const Pose& truth) {
    EXPECT_EQ(estimate.status, Status::ok);
    EXPECT_NEAR(estimate.pose.translation.norm(), 1.0, 1e-12);
    EXPECT_LT(error_m(estimate, truth), metres);
    EXPECT_LT(rotation_error_deg(estimate.pose.rotation, truth.rotation), degrees);
  };
}

DepthScene typical_depth_scene(const Pose& pose, Random& random) {
  DepthScene scene;
  scene.add_inliers(pose, 300, kStereo, random);
  scene.add_outliers(100, kStereo, random);
  return scene;
}

TEST(Depth, ExactMatchesGiveTheExactStepUnderBothProtocols) {
  Random random(1);
  Pose pose = random_scene(Motion::general, Drive::any, random).pose;
  pose.translation *= 0.7;
  DepthScene scene;
  scene.add_inliers(pose, 60, {}, random);
  scene.add_outliers(40, {}, random);
  for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
    for (const MinimalSolver* solver : {&kAffineDepthSolver, &kThreePointDepthSolver,
                                        static_cast<const MinimalSolver*>(nullptr)}) {
      const Estimate estimate = scene.estimate({solver, protocol});
      is_ok_within(1e-5, 1e-4)(estimate, pose);
      EXPECT_EQ(estimate.inliers.size(), 60U);
      EXPECT_EQ(estimate.iterations == 100, protocol == Protocol::paper);
      EXPECT_EQ(estimate.covariance.has_value(), protocol == Protocol::refined);
    }
  }
}

TEST(Depth, ThePapersProtocolReturnsTheSolutionOfOneSample) {
  Random random(2);
  const DepthScene scene = typical_depth_scene(car_scene(random).pose, random);
  const Estimate estimate = scene.estimate({&kAffineDepthSolver, Protocol::paper});
  double nearest = INFINITY;
  for (std::size_t i = 0; i < scene.pixels.size(); ++i) {
    const MatchDepth depth{scene.depths[i].inverse, 0.0, kCamera.fx * scene.depths[i].gradient};
    for (const Pose& pose : solve_affine_depth(calibrate(scene.pixels[i], kCamera), depth)) {
      nearest = std::min(nearest, error_m(estimate, pose));
    }
  }
  EXPECT_LT(nearest, 1e-12);
}

TEST(Depth, OneRoughCorrespondenceIsEnoughAmongManyOutliers) {
  // Three points would need 7,000 samples here.
  constexpr DepthNoises kRough{{0.3, 0.04}, kStereo.inverse, 2.0};
  for (std::uint64_t trial = 0; trial < 20; ++trial) {
    Random random(trial);
    const Pose pose = car_scene(random).pose;
    DepthScene scene;
    scene.add_inliers(pose, 100, kRough, random);
    scene.add_outliers(900, kRough, random);
    const Estimate estimate = scene.estimate({.solver = &kAffineDepthSolver, .seed = trial});
    is_ok_within(0.008, 0.03)(estimate, pose);
    EXPECT_LT(estimate.iterations, 500U);
  }
}

TEST(Depth, OnlyThreePointsCanDoWithoutAffinities) {
  Random random(3);
  const Pose pose = random_scene(Motion::general, Drive::any, random).pose;
  DepthScene scene = typical_depth_scene(pose, random);
  for (AffineCorrespondence& ac : scene.pixels) {
    ac.affinity = Affinity{{-1.0, 0.0}, {0.0, 1.0}};
  }
  EXPECT_EQ(scene.estimate({&kAffineDepthSolver}).status, Status::degenerate);
  is_ok_within(0.004, 0.015)(scene.estimate({&kThreePointDepthSolver}), pose);
  is_ok_within(0.004, 0.015)(scene.estimate(), pose);
}

TEST(Depth, AnOffsetThatAllDisparitiesShareIsFitted) {
  for (const double sigmas : {-4.0, 4.0}) {
    on_depth_scenes(
        [sigmas](DepthScene& scene, Pose& pose, Random& random) {
          scene = typical_depth_scene(pose, random);
          for (MatchDepth& depth : scene.depths) {
            depth.inverse += sigmas * kStereo.inverse;
          }
        },
        is_ok_within(0.006, 0.015));
  }
}

TEST(Depth, MatchesWithoutOneAndPointsAtInfinityFixTheRotation) {
  // The eight near points alone leave 0.02 degrees.
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 1000, kStereo, random);
        std::fill(scene.depths.begin() + 8, scene.depths.end(), MatchDepth());
      },
      [](const Estimate& estimate, const Pose& truth) {
        is_ok_within(0.03, 0.006)(estimate, truth);
        EXPECT_GT(estimate.inliers.size(), 990U);
      });
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 8, kStereo, random);
        scene.add_at_infinity(pose, 1000, kStereo, random);
      },
      is_ok_within(0.03, 0.004));
}

TEST(Depth, EachDepthWeighsByItsSigma) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 30, {kStereo.image, 1e-5}, random);
        scene.add_inliers(pose, 300, {kStereo.image, 1e-2}, random);
      },
      is_ok_within(0.004, 0.012));
}

TEST(Depth, DepthsOfUnknownNoiseAreWeighedByWhatTheyShow) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 500, {kStereo.image}, random);
        for (MatchDepth& depth : scene.depths) {
          depth.inverse *= 1.0 + random.normal(0.04);
        }
      },
      [](const Estimate& estimate, const Pose& truth) {
        is_ok_within(0.012, 0.01)(estimate, truth);
        EXPECT_GT(estimate.inliers.size(), 470U);
      });
}

TEST(Depth, TheUnitOfLengthDoesNotMatter) {
  for (const double scale : {1e-3, 1e3}) {
    on_depth_scenes(
        [scale](DepthScene& scene, Pose& pose, Random& random) {
          scene = typical_depth_scene(pose, random);
          pose.translation *= scale;
          for (MatchDepth& depth : scene.depths) {
            depth = {depth.inverse / scale, depth.sigma / scale, depth.gradient / scale};
          }
        },
        is_ok_within(0.003 * scale, 0.01));
  }
}

TEST(Depth, AStandstillAndATurnOnTheSpotHaveNoStep) {
  for (const bool turns : {false, true}) {
    on_depth_scenes(
        [turns](DepthScene& scene, Pose& pose, Random& random) {
          scene.add_inliers(pose, 80, kStereo, random);  // A passing car.
          pose = turns ? Pose{pose.rotation} : Pose();
          scene.add_inliers(pose, 500, kStereo, random);
          std::fill(scene.depths.end() - 250, scene.depths.end(), MatchDepth());
        },
        [](const Estimate& estimate, const Pose& truth) {
          EXPECT_EQ(estimate.status, Status::stationary);
          EXPECT_EQ(estimate.step_m, 0.0);
          EXPECT_LT(rotation_error_deg(estimate.pose.rotation, truth.rotation), 0.01);
        });
  }
  Random random(4);
  DepthScene exact;
  exact.add_inliers({}, 50, {}, random);
  for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
    EXPECT_EQ(exact.estimate({&kAffineDepthSolver, protocol}).status, Status::stationary);
    EXPECT_EQ(exact.estimate({&kThreePointDepthSolver, protocol}).step_m, 0.0);
  }
}

TEST(Depth, AStepOfACentimetreIsMeasuredButItsDirectionIsUncertain) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        pose.translation *= 0.01;
        scene.add_inliers(pose, 400, kStereo, random);
      },
      [](const Estimate& estimate, const Pose& truth) {
        EXPECT_EQ(estimate.status, Status::uncertain);
        EXPECT_LT(error_m(estimate, truth), 0.002);
      });
}

TEST(Depth, DepthsOfFarPointsAloneGiveNoStep) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 300, kStereo, random);
        std::ranges::fill(scene.depths, MatchDepth());
        scene.add_at_infinity(pose, 1000, kStereo, random);
      },
      [](const Estimate& estimate, const Pose& /*truth*/) { EXPECT_FALSE(estimate.step_m); });
}

TEST(Depth, DepthsOfOtherPointsAreContradicted) {
  for (const double step_m : {0.3, 1.0}) {
    on_depth_scenes(
        [step_m](DepthScene& scene, Pose& pose, Random& random) {
          pose = random_scene(Motion::general, Drive::any, random).pose;
          pose.translation *= step_m;
          scene = typical_depth_scene(pose, random);
          std::ranges::reverse(scene.depths);
        },
        [](const Estimate& estimate, const Pose& /*truth*/) {
          EXPECT_THAT(estimate.status, testing::AnyOf(Status::contradicted, Status::inconsistent));
          EXPECT_FALSE(estimate.step_m);
        });
  }
  Random random(5);
  const Pose pose = car_scene(random).pose;
  DepthScene scene = typical_depth_scene(pose, random);
  std::ranges::reverse(scene.depths);
  EXPECT_EQ(scene.estimate().status, Status::contradicted);
  EXPECT_LT(error_deg(scene.estimate(), pose), 0.2);
}

TEST(Depth, ARigsOffsetInDisparityIsNoContradiction) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        // Two in three points are 40 to 400 m away, and every disparity is a pixel short.
        for (int i = 0; i < 600; ++i) {
          const double remoteness = i % 3 == 0 ? 0.7 : 10.0;
          auto [ac, depth] = detail::random_match_with_depth(
              {pose.rotation, pose.translation / remoteness}, random);
          scene.add(ac,
                    {depth.inverse / remoteness - 5.0 * kStereo.inverse, 0.0,
                     depth.gradient / remoteness},
                    kStereo, random);
        }
      },
      is_ok_within(0.06, 0.05));
}

TEST(Depth, ChanceAndASecondMotionAreNotOk) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& /*pose*/, Random& random) {
        scene.add_outliers(200, kStereo, random);
      },
      [](const Estimate& estimate, const Pose& /*truth*/) { EXPECT_FALSE(estimate.step_m); });
  // A lorry ahead, whose matches lie on the background's epipolar lines.
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene.add_inliers(pose, 300, kStereo, random);
        scene.add_inliers({pose.rotation, 0.3 * pose.translation}, 200, kStereo, random);
      },
      [](const Estimate& estimate, const Pose& truth) {
        EXPECT_EQ(estimate.status, Status::ambiguous);
        EXPECT_LT(error_m(estimate, truth), 0.004);
      });
}

TEST(Depth, TheCovarianceCoversTheErrors) {
  constexpr int kTrials = 300;
  constexpr double kChiSquare5 = 9.236;  // 90%.
  int inside = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    Random random(static_cast<std::uint64_t>(trial));
    const Pose pose = car_scene(random).pose;
    const Estimate estimate = typical_depth_scene(pose, random).estimate();
    Eigen::Matrix<double, 6, 1> error;
    error << rotation_to_vector(pose.rotation * estimate.pose.rotation.transpose()),
        pose.translation - estimate.pose.translation;
    Eigen::MatrixXd covariance = estimate.covariance.value();
    covariance.bottomRightCorner<3, 3>() +=
        estimate.pose.translation * estimate.pose.translation.transpose();
    inside += error.dot(covariance.inverse() * error) <= kChiSquare5 ? 1 : 0;
  }
  EXPECT_NEAR(inside, 0.9 * kTrials, 0.06 * kTrials);
}

TEST(Depth, OtherMethodsIgnoreItAndSoDoesAutoWithTooFew) {
  Random random(6);
  const Scene truth = car_scene(random);
  DepthScene scene = typical_depth_scene(truth.pose, random);
  const auto expect_as_without = [&](const std::string& name) {
    const Method method = find_method(name).value();
    const Estimate plain = run_method(method, scene.pixels, kCamera, truth.vertical, {});
    const Estimate given =
        run_method(method, undistort_with_depths(scene.pixels, scene.depths, kCamera, kCamera),
                   truth.vertical, {});
    EXPECT_EQ(pose_distance(plain.pose, given.pose), 0.0) << name;
    EXPECT_EQ(std::tie(plain.status, plain.inliers, plain.iterations, plain.step_m),
              std::tie(given.status, given.inliers, given.iterations, given.step_m));
  };
  for (const Method& method : method_table()) {
    expect_as_without(method.name);
  }
  std::fill(scene.depths.begin() + 4, scene.depths.end(), MatchDepth());
  expect_as_without("auto");
}

TEST(Depth, NoDepthsAreAMistakeAndUnknownOnesAreSparse) {
  Random random(7);
  DepthScene scene = typical_depth_scene(car_scene(random).pose, random);
  EXPECT_THAT(
      [&] { (void)estimate_relative_pose(scene.pixels, kCamera, {}, {&kAffineDepthSolver}); },
      testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("needs depths")));
  EXPECT_THROW((void)scene.estimate({&kAffineDepthSolver, Protocol::paper, Mode::voting}),
               std::invalid_argument);
  EXPECT_THROW(
      (void)undistort_with_depths(scene.pixels, std::span(scene.depths).first(3), kCamera, kCamera),
      std::invalid_argument);
  for (MatchDepth& depth : scene.depths) {
    depth = {depth.inverse};
  }
  for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
    EXPECT_EQ(scene.estimate({&kAffineDepthSolver, protocol}).status, Status::sparse);
    EXPECT_EQ(DepthScene().estimate({&kThreePointDepthSolver, protocol}).status, Status::sparse);
  }
}

TEST(Depth, AwkwardNumbersSpoilNothing) {
  on_depth_scenes(
      [](DepthScene& scene, Pose& pose, Random& random) {
        scene = typical_depth_scene(pose, random);
        std::size_t at = 0;
        for (const double bad : {double{NAN}, double{INFINITY}, -1.0, 0.0, 1e-300, 1e5, 1e300}) {
          scene.depths[at++].inverse = bad;
          scene.depths[at++].sigma = bad;
          scene.depths[at++].gradient.x() = bad;
          scene.pixels[at++].p2.x() = bad;
        }
      },
      is_ok_within(0.003, 0.01));
}

TEST(Depth, ItFollowsItsMatchThroughRepeatsAndQuarterTurns) {
  Random random(8);
  const Pose pose = random_scene(Motion::general, Drive::any, random).pose;
  DepthScene scene;
  scene.add_inliers(pose, 40, {}, random);
  scene.pixels.insert(scene.pixels.begin(), 2, AffineCorrespondence(scene.pixels.back()));
  scene.depths.insert(scene.depths.begin(), 2, MatchDepth(scene.depths.back()));
  for (const int turns : {0, 1, 2, 3}) {
    for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
      const Estimate estimate = scene.estimate(
          {.solver = &kAffineDepthSolver, .protocol = protocol, .quarter_turns = turns});
      is_ok_within(1e-5, 1e-4)(estimate, pose);
      EXPECT_EQ(estimate.inliers.size(), 42U);
    }
  }
}

TEST(Depth, ItsGradientIsCarriedThroughALens) {
  const CameraModel lens({500.0, 560.0, 640.0, 360.0},
                         {Distortion::Model::radial_tangential, {-0.25, 0.07, 0.002, -0.003}});
  Random random(9);
  const Pose pose = car_scene(random).pose;
  DepthScene scene;
  for (int i = 0; i < 50; ++i) {
    const auto [ac, depth] = detail::random_match_with_depth(pose, random);
    const MappedPoint first = lens.project(ac.p1);
    scene.pixels.push_back(carried(ac.affinity, first, lens.project(ac.p2)));
    // By differences, on the plane, between neighbouring pixels of the stored image.
    Point2 gradient;
    for (const Eigen::Index axis : {0, 1}) {
      const Point2 aside = 0.01 * Point2::Unit(axis);
      gradient[axis] = depth.gradient.dot(lens.unproject(first.point + aside).value().point -
                                          lens.unproject(first.point - aside).value().point) /
                       0.02;
    }
    scene.depths.push_back({depth.inverse, 0.0, gradient});
  }
  const UndistortedMatches matches = undistort_with_depths(scene.pixels, scene.depths, lens, lens);
  for (const Protocol protocol : {Protocol::paper, Protocol::refined}) {
    is_ok_within(1e-4, 1e-3)(
        estimate_from_undistorted(matches, {}, {&kAffineDepthSolver, protocol}), pose);
  }
}

TEST(Depth, AVerticalHelpsOrIsContradicted) {
  Random random(10);
  const Scene truth = car_scene(random);
  const DepthScene scene = typical_depth_scene(truth.pose, random);
  const Estimate held = scene.estimate({.vertical_sigma_deg = 1e-5}, truth.vertical);
  is_ok_within(0.003, 0.01)(held, truth.pose);
  EXPECT_LT(
      direction_error_deg(held.pose.rotation * truth.vertical.down1(), truth.vertical.down2()),
      1e-5);
  const Estimate tilted = scene.estimate({}, Vertical({0.0, 1.0, 0.0}, {0.0, 1.0, 0.1}));
  EXPECT_EQ(tilted.status, Status::contradicted);
  EXPECT_LT(error_m(tilted, truth.pose), 0.003);
}

/// The least cost of a match over its inverse depth, by trying them, in double precision.
double least_squared_px(const AffineCorrespondence& pixels, const MatchDepth& depth,
                        const Pose& pose, double noise_px) {
  const AffineCorrespondence ac = calibrate(pixels, kCamera);
  const auto cost = [&](double inverse) {
    const Point2 seen = (pose.rotation * ray(ac.p1) + inverse * pose.translation).hnormalized();
    return 0.5 * (kCamera.fx * (seen - ac.p2)).squaredNorm() +
           (depth.is_known() ? std::pow(noise_px * (inverse - depth.inverse) / depth.sigma, 2)
                             : 0.0);
  };
  double low = 0.0;
  double high = 0.5;
  for (int step = 0; step < 100; ++step) {
    const double third = (high - low) / 3.0;
    if (cost(low + third) < cost(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return cost(low);
}

TEST(Depth, TheKernelsAgreeWithPlainCodeAndThePolishEndsAtItsMinimum) {
  constexpr detail::DepthStage kStage{{0.2}, 100.0, 50};
  Random random(11);
  const Pose truth = car_scene(random).pose;
  DepthScene scene;
  scene.add_inliers(truth, 101, kStereo, random);
  std::fill_n(scene.depths.begin(), 30, MatchDepth());
  const auto loss_at = [&](const Pose& pose) {
    double sum = 0.0;
    for (std::size_t i = 0; i < scene.pixels.size(); ++i) {
      sum += std::log1p(least_squared_px(scene.pixels[i], scene.depths[i], pose, 0.2) / 0.16);
    }
    return sum;
  };
  const Observations plain(scene.pixels, kCamera, {}, scene.depths);
  const detail::DepthObservations observations(plain);
  on_every_instruction_set([&] {
    const std::vector<float> squared = observations.measure(truth, kStage.noise).squared_px;
    for (std::size_t i = 0; i < squared.size(); ++i) {
      EXPECT_NEAR(squared[i], least_squared_px(scene.pixels[i], scene.depths[i], truth, 0.2), 2e-3);
    }
    const Pose found = polish_with_depths(observations, kStage, truth);
    for (int i = 0; i < 12; ++i) {
      // Each nudge moves a typical point by about 0.04 px.
      const Eigen::Vector3d axis = (i % 2 == 0 ? 1.0 : -1.0) * Eigen::Vector3d::Unit(i / 2 % 3);
      const Pose nudge =
          i < 6 ? Pose{rotation_from_vector(1e-4 * axis)} : Pose{.translation = 1e-3 * axis};
      EXPECT_GT(loss_at(nudge * found), loss_at(found)) << i;
    }
  });
}

}  // namespace
}  // namespace oneac::test
