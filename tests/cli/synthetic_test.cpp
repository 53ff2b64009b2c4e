#include "support/program.hpp"

#include <oneac/evaluation/simulated_scene.hpp>

#include <set>

namespace oneac::test {
namespace {

using Synthetic = Program;

TEST_F(Synthetic, OneSeedGivesOneStudyAndExactDataGivesExactPoses) {
  succeed(R"(kitti-eval synthetic --trials 10 --threads 1 --out one
             kitti-eval synthetic --trials 10 --threads 2 --out two
             diff -r one two
             kitti-eval synthetic --trials 10 --seed 1 --method 1ac-cs --out other)");
  EXPECT_EQ(json("one/synthetic.json").at("sweeps").size(), 11U);
  EXPECT_NE(json("other/synthetic.json").at("sweeps").at(0).at("methods").at("1ac-cs"),
            json("one/synthetic.json").at("sweeps").at(0).at("methods").at("1ac-cs"));
  std::set<std::string> methods;
  for (const CsvRow& row : csv("one/synthetic.csv")) {
    methods.insert(row.at("method"));
    const bool is_exact = row.at("noise") == "image" && row.at("level") == "0";
    EXPECT_EQ(std::stod(row.at("rotation_quintile_rmse_deg")) < 1e-4, is_exact) << row.at("method");
  }
  EXPECT_EQ(methods.size(), 12U);
  EXPECT_THAT(text("one/random.svg"),
              AllOf(HasSubstr("pitch noise (deg)"), HasSubstr("3pt-sweeney")));
  expect_refusal("kitti-eval synthetic --trials 11 --out one",
                 {"trials is 10, not 11", "--overwrite"});
}

TEST_F(Synthetic, MethodsWithDepthsGetAnErrorInMetres) {
  succeed("kitti-eval synthetic --trials 10 --method 1ac-depth,3pt-p3p,5pt-nister --out study");
  for (const CsvRow& row : csv("study/synthetic.csv")) {
    const std::string& metres = row.at("translation_median_m");
    ASSERT_EQ(metres.empty(), row.at("method") == "5pt-nister");
    if (!metres.empty()) {
      EXPECT_EQ(std::stod(metres) < 1e-6, row.at("noise") == "image" && row.at("level") == "0");
      EXPECT_LT(std::stod(metres), 0.5);  // A quarter of the step.
    }
  }
  EXPECT_EQ(json("study/synthetic.json").at("stability").at("1ac-depth").at("found_percent"), 100);
  EXPECT_THAT(text("study/random-median.svg"), AllOf(HasSubstr("median (m)"), HasSubstr("rig")));
}

TEST(Simulation, ThePapersStatisticHidesThreeFifthsOfTheErrors) {
  const ErrorStatistics statistics = error_statistics({180.0, 1.0, 180.0, 7.0, 180.0});
  EXPECT_DOUBLE_EQ(statistics.quintile_rmse_deg, 5.0);
  EXPECT_DOUBLE_EQ(statistics.median_deg, 180.0);
}

TEST(Simulation, NoiseHasTheStatedSize) {
  Random random(1);
  double squares = 0.0;
  double count = 0.0;
  for (int i = 0; i < 100; ++i) {
    const SimulatedTrial trial =
        simulate_trial(SimulatedMotion::random, NoiseKind::image, 0.5, 4.0, random);
    EXPECT_NEAR(trial.truth.translation.norm(), 2.0, 1e-12);
    for (const AffineCorrespondence& pixels : trial.pixels) {
      const AffineCorrespondence ac = calibrate(pixels, kSimulatedCamera);
      const Eigen::Vector3d line2 = essential_matrix(trial.truth) * ray(ac.p1);
      const Eigen::Vector3d line1 = essential_matrix(trial.truth).transpose() * ray(ac.p2);
      squares += std::pow(400.0 * line2.dot(ray(ac.p2)), 2) /
                 (line1.head<2>().squaredNorm() + line2.head<2>().squaredNorm());
      ++count;
    }
  }
  EXPECT_NEAR(std::sqrt(squares / count), 0.5,
              0.015);  // The Sampson distance has the pixels' deviation.
}

}  // namespace
}  // namespace oneac::test
