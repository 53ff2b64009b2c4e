// Matches from other programs: on a grid of pixels, noisier than the threshold, and real ones.

#include "support/problems.hpp"
#include "support/scratch.hpp"

#include <oneac/evaluation/match_set.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/robust/polish.hpp>

namespace oneac::test {
namespace {

double error_deg(const Estimate& estimate, const Pose& truth) {
  const PoseErrors errors = pose_errors(estimate.pose, truth);
  return estimate.has_translation() ? std::max(errors.rotation_deg, errors.translation_deg) : 180.0;
}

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

TEST(OtherMatches, RealOnesBeatWhatPoseLibGotFromThem) {
  SKIP_WITHOUT_REAL_DATA();
  const auto area = [](double error) { return std::max(1.0 - error / 10.0, 0.0); };
  double mean_auc = 0.0;
  double mean_tight_auc = 0.0;
  int gross = 0;
  int ok = 0;
  int ok_and_gross = 0;
  std::uint64_t seed = 0;
  for (const std::string name : {"car-klt", "car-orb", "car-sift", "facades-orb", "facades-sift",
                                 "rooms-klt", "rooms-orb", "rooms-sift"}) {
    const auto pairs = detail::parse_match_set(
        TextReader(real_cameras().parent_path() / "matches" / (name + ".txt")));
    const auto count = static_cast<double>(pairs.size());
    const int gross_before = gross;
    double lead = 0.0;
    for (const detail::MatchedViews& pair : pairs) {
      const Estimate found = estimate_relative_pose(pair.matches, pair.camera, {}, {.seed = seed});
      const Estimate tight = estimate_relative_pose(pair.matches, pair.camera, {},
                                                    {.threshold_px = 0.5, .seed = seed++});
      const double error = error_deg(found, pair.truth);
      lead += (area(error) - area(pair.peer_error_deg)) / count;
      mean_auc += area(error) / count / 8.0;
      mean_tight_auc += area(error_deg(tight, pair.truth)) / count / 8.0;
      gross += error > 20.0 ? 1 : 0;
      ok += found.status == Status::ok ? 1 : 0;
      ok_and_gross += found.status == Status::ok && error > 20.0 ? 1 : 0;
    }
    EXPECT_GT(lead, -0.01) << name;
    EXPECT_TRUE(name != "car-orb" || gross - gross_before <= 2);
  }
  EXPECT_GE(mean_auc, 0.675);
  EXPECT_GE(mean_tight_auc, mean_auc - 0.02);
  EXPECT_LE(gross, 79);
  EXPECT_GE(ok, 490);
  EXPECT_LE(ok_and_gross, 0.005 * ok);
}

TEST(OtherMatches, ABadSetNamesItsLine) {
  const std::string head = "pair a 2 700 700 600 180 1 0 0 0 0 0 -1 0.5\n";
  const auto refusal = [](const std::string& text) {
    return input_error([&] { return detail::parse_match_set({text, "m"}); });
  };
  EXPECT_THAT(refusal(head + "1 2 3 4\n"), testing::StartsWith("m:1: the file ends after 1"));
  EXPECT_THAT(refusal(head + "1 2 3\n"), testing::StartsWith("m:2: expected 4 numbers"));
  EXPECT_THAT(refusal(head + "1 2 3 4\n1 2 3 4\n1 2 3 4\n"),
              testing::StartsWith("m:4: expected: pair"));
}

}  // namespace
}  // namespace oneac::test
