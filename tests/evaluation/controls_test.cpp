#include "support/problems.hpp"

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/resampling.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

TEST(Outliers, ALargerShareMovesTheSamePointsAndMore) {
  Random random(1);
  std::vector<AffineCorrespondence> clean;
  add_inliers(car_scene(random).pose, 200, {}, random, clean);
  std::vector<AffineCorrespondence> few = clean;
  std::vector<AffineCorrespondence> many = clean;
  detail::scatter_outliers(few, 0.25, 7);
  detail::scatter_outliers(many, 0.9, 7);
  std::array<int, 2> moved{};
  for (std::size_t i = 0; i < clean.size(); ++i) {
    EXPECT_TRUE(many[i].p1 == clean[i].p1 && many[i].affinity == clean[i].affinity);
    EXPECT_TRUE(few[i].p2 == clean[i].p2 || few[i].p2 == many[i].p2);
    moved[0] += few[i].p2 == clean[i].p2 ? 0 : 1;
    moved[1] += many[i].p2 == clean[i].p2 ? 0 : 1;
  }
  EXPECT_EQ(moved, (std::array{50, 180}));
}

TEST(AffinityResidual, IsTheAffinitysErrorAcrossTheEpipolarLine) {
  Random random(2);
  const Pose pose = car_scene(random).pose;
  std::vector<AffineCorrespondence> pixels;
  add_inliers(pose, 100, {}, random, pixels);
  const auto residual = [&] {
    const CameraModel camera(kCamera);
    return detail::affinity_residual(undistort(pixels, camera, camera), pose, 1.0);
  };
  EXPECT_LT(residual().measured.value(), 1e-9);
  EXPECT_GT(residual().identity.value(), 0.01);
  // Adding s I to A adds s (E p1) to the constraint, whose length is then s |E p1|.
  for (AffineCorrespondence& ac : pixels) {
    ac.affinity += 0.03 * Affinity::Identity();
  }
  add_outliers(150, random, pixels);
  EXPECT_NEAR(residual().measured.value(), 0.03, 1e-9);
}

/// The share of 200 trials in which two methods are told apart. Each pair has a difficulty that
/// both share, and each seed of each method has its luck on all pairs and on each.
double share_told_apart(double true_difference, double luck_of_a_seed) {
  Random random(3);
  detail::Resampler resampler;
  double found = 0.0;
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<double> difficulty(60);
    std::ranges::generate(difficulty, [&] { return random.normal(1.0); });
    const auto method = [&](double shift) {
      detail::BySeed errors(8, difficulty);
      for (std::vector<double>& seed : errors) {
        const double luck = shift + random.normal(luck_of_a_seed);
        std::ranges::for_each(seed, [&](double& error) { error += luck + random.normal(0.3); });
      }
      return resampler.median(errors);
    };
    const detail::Resampled first = method(true_difference);
    found += difference_interval(first, method(0.0)).value().holds(0.0) ? 0.0 : 1.0 / 200.0;
  }
  return found;
}

TEST(Resampling, ADifferenceCoversThePairsAndTheSeeds) {
  EXPECT_LE(share_told_apart(0.0, 0.0), 0.05);
  // 5%, and two standard errors of 200 trials. The pairs alone would give several times that.
  EXPECT_LE(share_told_apart(0.0, 0.5), 0.08);
  EXPECT_GE(share_told_apart(0.3, 0.0), 0.9);
}

TEST(Resampling, AMethodThatIsWorseOnEveryPairIsNoTie) {
  // It is lost on most of the drive, so its median falls far in a few resamples.
  Random random(4);
  std::vector<double> good;
  std::vector<double> lost;
  for (int pair = 0; pair < 65; ++pair) {
    good.push_back(random.uniform(0.4, 0.8));
    lost.push_back(pair < 25 ? random.uniform(2.0, 4.0) : random.uniform(85.0, 90.0));
  }
  EXPECT_LT(median_difference_interval(good, lost).value().high, 0.0);
  EXPECT_GT(median_difference_interval(lost, good).value().low, 0.0);
}

}  // namespace
}  // namespace oneac::test
