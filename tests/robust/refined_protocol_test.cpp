#include "support/problems.hpp"

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/solvers/vertical.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

constexpr Noise kTypical{.point_px = 0.15, .affinity = 0.01};

/// With 300 points at this noise the best estimate is off by about 0.005 and 0.05 degrees, and a
/// wrong minimum by whole degrees.
void expect_near(const Estimate& estimate, const Pose& truth) {
  const PoseErrors errors = pose_errors(estimate.pose, truth);
  EXPECT_LT(errors.rotation_deg, 0.04);
  EXPECT_LT(errors.translation_deg, 0.5);
}

/// Both default solvers, for each of many seeds.
template <class Check>
void for_each_trial(int trials, const Check& check) {
  for (int trial = 0; trial < 2 * trials; ++trial) {
    SCOPED_TRACE(testing::Message() << "trial " << trial);
    Random random(static_cast<std::uint64_t>(trial / 2));
    check(random,
          [trial](const std::vector<AffineCorrespondence>& pixels, const Vertical& vertical) {
            return estimate_relative_pose(pixels, kCamera,
                                          trial % 2 == 0 ? std::nullopt : std::optional(vertical));
          });
  }
}

TEST(Refined, EveryMethodGivesAllFiveDegreesOfFreedom) {
  for (const std::string& name : method_names()) {
    const Method method = resolve_methods({name}, Mode::ransac)[0];
    if (method.solver == nullptr || method.solver->estimates_focal ||
        method.solver->needs_ground_points) {
      continue;
    }
    SCOPED_TRACE(name);
    Random random(1);
    for (int trial = 0; trial < 10; ++trial) {
      const Scene scene = car_scene(random);
      std::vector<AffineCorrespondence> pixels;
      add_inliers(scene.pose, 300, kTypical, random, pixels);
      add_outliers(100, random, pixels);
      const Estimate estimate = run_method(method, pixels, kCamera, scene.vertical, {});
      EXPECT_EQ(estimate.status, Status::ok);
      expect_near(estimate, scene.pose);
      EXPECT_NEAR(static_cast<double>(estimate.inliers.size()), 301.0, 4.0);
    }
  }
}

TEST(Refined, ATiltedMountCostsNothing) {
  for_each_trial(50, [](Random& random, const auto& estimate) {
    const Scene scene = car_scene(
        random, rotation_from_vector({random.uniform(-0.2, 0.2), 0.0, random.uniform(-0.2, 0.2)}));
    std::vector<AffineCorrespondence> pixels;
    add_inliers(scene.pose, 300, kTypical, random, pixels);
    add_outliers(100, random, pixels);
    expect_near(estimate(pixels, scene.vertical), scene.pose);
  });
}

TEST(Refined, ReversesAmongFourOutliersToEachInlier) {
  for_each_trial(25, [](Random& random, const auto& estimate) {
    Scene scene = car_scene(random);
    scene.pose.translation *= -1.0;
    std::vector<AffineCorrespondence> pixels;
    add_inliers(scene.pose, 200, kTypical, random, pixels);
    add_outliers(800, random, pixels);
    const Estimate found = estimate(pixels, scene.vertical);
    EXPECT_EQ(found.status, Status::ok);
    expect_near(found, scene.pose);
  });
}

TEST(Refined, AWallDoesNotTrapIt) {
  for_each_trial(50, [](Random& random, const auto& estimate) {
    const Scene scene = car_scene(random);
    std::vector<AffineCorrespondence> pixels;
    while (pixels.size() < 270) {
      const Eigen::Vector3d point{5.0, random.uniform(-2.0, 1.5), random.uniform(7.0, 25.0)};
      if (const auto ac = observe(scene.pose, point, Eigen::Vector3d::UnitX())) {
        pixels.push_back(disturbed(to_pixels(*ac, kCamera), kTypical, random));
      }
    }
    add_inliers(scene.pose, 30, kTypical, random, pixels);
    expect_near(estimate(pixels, scene.vertical), scene.pose);
  });
}

/// A lorry's side, 8 steps ahead, that crosses the view at `speed` steps a frame.
void add_crossing_object(const Pose& camera, double speed, std::size_t count, Random& random,
                         std::vector<AffineCorrespondence>& pixels) {
  const Pose relative = camera * Pose{.translation = {speed, 0.0, 0.0}};
  for (const std::size_t end = pixels.size() + count; pixels.size() < end;) {
    const Eigen::Vector3d point{random.uniform(-5.0, 2.0), random.uniform(-1.8, 1.2),
                                random.uniform(8.0, 8.5)};
    if (const auto ac = observe(relative, point,
                                Eigen::Vector3d{0.0, 0.0, 1.0} + 0.2 * random_direction(random))) {
      pixels.push_back(disturbed(to_pixels(*ac, kCamera), kTypical, random));
    }
  }
}

TEST(Refined, ACrossingObjectGivesTheRightPoseOrAWarning) {
  for (const int on_object : {40, 100, 200, 300, 400}) {
    SCOPED_TRACE(on_object);
    for_each_trial(20, [on_object](Random& random, const auto& estimate) {
      const Scene scene = car_scene(random);
      std::vector<AffineCorrespondence> pixels;
      add_inliers(scene.pose, 600 - on_object, kTypical, random, pixels);
      add_crossing_object(scene.pose, random.uniform(0.4, 1.2), static_cast<std::size_t>(on_object),
                          random, pixels);
      const Estimate found = estimate(pixels, scene.vertical);
      EXPECT_TRUE(found.status == Status::ok ||
                  (on_object > 40 && found.status == Status::ambiguous));
      if (found.status == Status::ok || on_object < 300) {
        expect_near(found, scene.pose);
      }
    });
  }
}

TEST(Refined, StandingStillIsNotMistakenForTheMotionOfAPassingObject) {
  for (const int on_object : {0, 150, 350}) {
    SCOPED_TRACE(on_object);
    for_each_trial(20, [on_object](Random& random, const auto& estimate) {
      // The car rocks on its springs.
      const Pose rocking{rotation_from_vector(to_radians(0.1) * random_direction(random))};
      std::vector<AffineCorrespondence> pixels;
      add_inliers(rocking, 600 - on_object, kTypical, random, pixels);
      add_crossing_object(rocking, 0.5, static_cast<std::size_t>(on_object), random, pixels);
      const Estimate found = estimate(pixels, {Eigen::Vector3d::UnitY(), rocking.rotation.col(1)});
      EXPECT_TRUE(found.status == Status::stationary ||
                  (on_object > 0 && found.status == Status::ambiguous))
          << name_of(found.status);
      if (found.status == Status::stationary) {
        EXPECT_LT(rotation_error_deg(found.pose.rotation, rocking.rotation), 0.02);
        EXPECT_EQ(found.pose.translation.norm(), 0.0);
      }
    });
  }
}

TEST(Refined, PureNoiseIsInconsistent) {
  for (const int count : {30, 300, 3000}) {
    for_each_trial(10, [count](Random& random, const auto& estimate) {
      std::vector<AffineCorrespondence> pixels;
      add_outliers(count, random, pixels);
      EXPECT_EQ(estimate(pixels, {}).status, Status::inconsistent);
    });
  }
}

TEST(Refined, AWrongVerticalWeighsAsMuchAsItsStatedUncertainty) {
  Random random(2);
  const Scene scene = car_scene(random);
  std::vector<AffineCorrespondence> pixels;
  add_inliers(scene.pose, 300, kTypical, random, pixels);
  const Vertical wrong(scene.vertical.down1(),
                       rotation_from_vector({0.0, 0.0, to_radians(0.05)}) * scene.vertical.down2());
  const auto error_at = [&](double sigma_deg) {
    const Estimate found =
        estimate_relative_pose(pixels, kCamera, wrong, {.vertical_sigma_deg = sigma_deg});
    return rotation_error_deg(found.pose.rotation, scene.pose.rotation);
  };
  EXPECT_NEAR(error_at(1e-4), 0.05, 0.005);
  EXPECT_LT(error_at(1.0), 0.01);
}

TEST(Estimator, TooLittleDataGivesAStatus) {
  Random random(3);
  const Pose truth = planar_pose(0.1, 0.2);
  std::vector<AffineCorrespondence> pixels;
  EXPECT_EQ(estimate_relative_pose(pixels, kCamera).status, Status::sparse);
  add_inliers(truth, 1, {}, random, pixels);
  EXPECT_LT(pose_distance(estimate_relative_pose(pixels, kCamera).pose, truth), 1e-4);
  pixels.assign(20, {{NAN, 0.0}, {0.0, 0.0}});
  EXPECT_EQ(estimate_relative_pose(pixels, kCamera).status, Status::sparse);
  EXPECT_EQ(estimate_relative_pose(pixels, kCamera, {}, {.protocol = Protocol::paper}).status,
            Status::degenerate);
  for (AffineCorrespondence& ac : pixels) {
    ac.p1 = ac.p2 = {random.uniform(0.0, 1200.0), random.uniform(0.0, 370.0)};
  }
  EXPECT_EQ(estimate_relative_pose(pixels, kCamera).status, Status::stationary);
}

TEST(Estimator, AFewArbitraryMatchesAreNeverOk) {
  Random random(4);
  const Pose truth = planar_pose(0.1, 0.2);
  for (int trial = 0; trial < 400; ++trial) {
    std::vector<AffineCorrespondence> pixels;
    add_outliers(1 + trial % 8, random, pixels);
    const std::vector<AffineCorrespondence> once = pixels;
    for (int copy = 0; copy < trial % 3; ++copy) {
      pixels.insert(pixels.end(), once.begin(), once.end());
    }
    for (const char* name : {"1ac-cs", "1ac-vertical", "5pt-nister"}) {
      EXPECT_NE(run_method(find_method(name).value(), pixels, kCamera, Vertical(), {}).status,
                Status::ok)
          << trial << " " << name;
    }
    pixels.clear();
    add_inliers(truth, 3 + trial % 6, {}, random, pixels);
    EXPECT_EQ(estimate_relative_pose(pixels, kCamera).status, Status::ok) << trial;
  }
}

TEST(Estimator, MisuseThrows) {
  const auto call = [](const Camera& camera, const EstimatorOptions& options) {
    return estimate_relative_pose({}, camera, {}, options);
  };
  EXPECT_THROW(call({.fx = 0.0}, {}), std::invalid_argument);
  EXPECT_THROW(call(kCamera, {.solver = &kVerticalSolver}), std::invalid_argument);
  EXPECT_THROW(call(kCamera, {.iterations = 0}), std::invalid_argument);
  EXPECT_THROW(call(kCamera, {.threshold_px = NAN}), std::invalid_argument);
}

}  // namespace
}  // namespace oneac::test
