// The search's short cuts against the plain code that they stand in for.

#include "support/instruction_sets.hpp"
#include "support/problems.hpp"

#include <oneac/robust/five_point_kernels.hpp>
#include <oneac/robust/shuffled.hpp>
#include <oneac/solvers/five_point.hpp>

namespace oneac::test {
namespace {

constexpr Camera kSeedsCamera{.fx = 700.0, .fy = 700.0, .cx = 610.0, .cy = 175.0};

TEST(VectorCode, FivePointSeedsAreThePlainSolversPoses) {
  constexpr std::size_t kSamples = 203;  // No multiple of a pack.
  Random random(1);
  std::vector<AffineCorrespondence> samples;
  add_inliers(car_scene(random).pose, 5 * kSamples, {0.5, 0.0}, random, samples, kSeedsCamera);
  for (AffineCorrespondence& ac : samples) {
    ac = calibrate(ac, kSeedsCamera);
  }
  samples[7].p1.x() = NAN;
  samples[11] = samples[12];
  Hypotheses some;
  std::vector<Hypothesis> expected;
  for (std::size_t i = 0; i < kSamples; ++i) {
    some.clear();
    append(solve_five_point(std::span(samples).subspan(5 * i).first<5>()), some);
    expected.insert(expected.end(), some.begin(), some.end());
  }
  ASSERT_GT(expected.size(), kSamples);
  on_every_instruction_set([&] {
    std::vector<Hypothesis> found;
    detail::solve_five_point_seeds(samples, found);
    const auto missed = std::ranges::count_if(expected, [&](const Hypothesis& plain) {
      return std::ranges::none_of(found, [&](const Hypothesis& seed) {
        return (seed.pose.rotation - plain.pose.rotation).norm() < 1e-4 &&
               (seed.pose.translation - plain.pose.translation).norm() < 1e-4;
      });
    });
    // Rounding decides whether a root that is nearly double is found.
    EXPECT_LE(missed, std::ssize(expected) / 50);
    EXPECT_LE(found.size(), expected.size() + expected.size() / 50);
  });
}

TEST(VectorCode, PartOfThePointsEstimatesTheScoreOfAll) {
  Random random(2);
  const Pose truth = car_scene(random).pose;
  std::vector<AffineCorrespondence> pixels;
  add_outliers(1200, random, pixels);  // First, so that a part in this order would mislead.
  add_inliers(truth, 801, {0.5, 0.0}, random, pixels, kSeedsCamera);
  const Observations observations(pixels, kSeedsCamera);
  const detail::ShuffledPoints shuffled(observations);
  const Hypothesis wrong{Pose{rotation_from_vector({0.1, 0.0, 0.0})} * truth};
  on_every_instruction_set([&] {
    const double all = observations.score({truth}, 4.0, Residual::cheirality).support;
    EXPECT_NEAR(shuffled.score({truth}, 4.0, 0.5 * all).support, all, 0.1 * all);
    EXPECT_LT(shuffled.score(wrong, 4.0, all).support, 0.5 * all);
    // With little support and nothing to beat, every point is counted once.
    EXPECT_NEAR(shuffled.score(wrong, 1.0, 0.0).support,
                observations.score(wrong, 1.0, Residual::cheirality).support, 1e-3);
  });
}

}  // namespace
}  // namespace oneac::test
