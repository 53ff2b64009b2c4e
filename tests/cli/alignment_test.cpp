// `trajectory`'s alignments, spans and choice of frames, and references without real rotations.

#include "support/program.hpp"
#include "support/trajectories.hpp"

#include <oneac/geometry/angles.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

class Alignments : public Program {
 protected:
  void write_tum(const std::string& name, const std::vector<Pose>& poses, std::size_t first = 0,
                 std::size_t every = 1) const {
    std::string rows;
    for (std::size_t i = first; i < poses.size(); i += every) {
      rows += format_tum_pose(0.1 * static_cast<double>(i), poses[i]);
    }
    write(name, rows);
  }

  [[nodiscard]] Json measure(const std::string& arguments) const {
    return Json::parse(succeed("kitti-eval trajectory --json " + arguments).out);
  }
};

std::vector<Pose> moved(const Pose& by, std::vector<Pose> poses) {
  std::ranges::for_each(poses, [&by](Pose& pose) { pose = by * pose; });
  return poses;
}

/// By trying angles, ever more finely. For each, the best shift is that of the centroids.
double searched_posyaw_rmse(const std::vector<Pose>& truth, const std::vector<Pose>& estimate,
                            const Eigen::Vector3d& axis) {
  const auto rmse = [&](double angle) {
    Eigen::Matrix3Xd misses(3, truth.size());
    for (std::size_t i = 0; i < truth.size(); ++i) {
      misses.col(static_cast<Eigen::Index>(i)) =
          Eigen::AngleAxisd(angle, axis) * estimate[i].translation - truth[i].translation;
    }
    return std::sqrt((misses.colwise() - misses.rowwise().mean()).colwise().squaredNorm().mean());
  };
  double best = 0.0;
  for (int round = 0; round < 10; ++round) {
    const double centre = best;
    for (int i = -40; i <= 40; ++i) {
      const double angle = centre + 0.1 * std::pow(0.1, round) * i;
      best = rmse(angle) < rmse(best) ? angle : best;
    }
  }
  return rmse(best);
}

TEST_F(Alignments, PosyawIsTheBestTurnAboutTheVerticalAndKeepsATilt) {
  Random random(2);
  const std::vector<Pose> drive = winding_drive(200);
  const std::vector<Pose> noisy = drifting(drive, 1e-3, 0.01, random);
  const Pose z_up{Eigen::Matrix3d{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}};
  for (const auto& [world, axis] : {std::pair(Pose(), 1), {z_up, 2}}) {
    const Eigen::Vector3d up = Eigen::Vector3d::Unit(axis);
    const std::vector<Pose> truth = moved(world, drive);
    const Pose offset{rotation_from_vector(2.5 * up) * rotation_from_vector({0.1, 0.0, 0.0}),
                      {5, -3, 2}};
    const std::vector<Pose> estimate = moved(offset * world, noisy);
    write_tum("truth.txt", truth);
    write_tum("estimate.txt", estimate);
    const Json errors = measure("truth.txt estimate.txt --align posyaw");
    const double ate_m = errors.at("ate_m").at("rmse");
    EXPECT_NEAR(ate_m, searched_posyaw_rmse(truth, estimate, up), 1e-8);
    EXPECT_GT(ate_m, errors.at("ate_m_by_alignment").at("se3").at("rmse"));
    EXPECT_NEAR(
        measure("truth.txt estimate.txt --align posyaw --vertical-axis x").at("ate_m").at("rmse"),
        searched_posyaw_rmse(truth, estimate, Eigen::Vector3d::UnitX()), 1e-8);
  }
}

TEST_F(Alignments, ADeltaInMetresAgreesWithASearchOfAllPairs) {
  Random random(3);
  std::vector<Pose> truth = winding_drive(200);
  truth.insert(truth.begin() + 50, 12, truth[50]);  // The car waits.
  const std::vector<Pose> estimate = drifting(truth, 2e-3, 0.02, random);
  write_tum("truth.txt", truth);
  write_tum("estimate.txt", estimate);
  const auto matrix = [](const Pose& pose) {
    Eigen::Isometry3d m(pose.rotation);
    return m.pretranslate(pose.translation);
  };
  double metres = 0.0;
  double degrees = 0.0;
  int count = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    std::pair<double, std::size_t> nearest{INFINITY, 0};
    double along_m = 0.0;
    for (std::size_t j = i + 1; j < truth.size(); ++j) {
      along_m += (truth[j].translation - truth[j - 1].translation).norm();
      nearest = std::min(nearest, {std::abs(along_m - 7.3), j});
    }
    if (const auto [miss_m, j] = nearest; miss_m <= 0.73) {
      const Eigen::Isometry3d error = (matrix(truth[i]).inverse() * matrix(truth[j])).inverse() *
                                      matrix(estimate[i]).inverse() * matrix(estimate[j]);
      metres += error.translation().squaredNorm();
      degrees += std::pow(to_degrees(Eigen::AngleAxisd(error.linear()).angle()), 2);
      ++count;
    }
  }
  const Json errors = measure("truth.txt estimate.txt --delta 7.3m");
  EXPECT_GT(count, 150);
  EXPECT_EQ(errors.at("rpe_m").at("count"), count);
  EXPECT_EQ(errors.at("rpe_m").at("delta_m"), 7.3);
  EXPECT_NEAR(errors.at("rpe_m").at("rmse"), std::sqrt(metres / count), 1e-9);
  EXPECT_NEAR(errors.at("rpe_deg").at("rmse"), std::sqrt(degrees / count), 1e-7);
  EXPECT_THAT(succeed("kitti-eval trajectory truth.txt estimate.txt --delta 900m").err,
              HasSubstr("RPE is n/a"));
  for (const std::string wrong : {"0m", "m", "-2m", "1.5", "5km", "infm"}) {
    expect_refusal("kitti-eval trajectory truth.txt estimate.txt --delta=" + wrong, {"such as 5m"});
  }
}

TEST_F(Alignments, CommonFramesAreThoseThatAllEstimatesHave) {
  Random random(4);
  const std::vector<Pose> truth = winding_drive(120);
  const std::vector<Pose> estimate = drifting(truth, 2e-3, 0.02, random);
  write_tum("truth.txt", truth);
  write_tum("even.txt", estimate, 0, 2);
  write_tum("late.txt", truth, 31);
  write_tum("both.txt", estimate, 32, 2);
  const Json results = measure("truth.txt even.txt late.txt --common-frames").at("results");
  const Json alone = measure("truth.txt both.txt");
  EXPECT_EQ(results.at(0).at("ate_m"), alone.at("ate_m"));
  EXPECT_EQ(results.at(0).at("rpe_m"), alone.at("rpe_m"));
  EXPECT_EQ(results.at(1).at("frames"), 44);
  EXPECT_THAT(succeed("kitti-eval trajectory truth.txt even.txt late.txt").out,
              AllOf(HasSubstr("cannot be ranked"), HasSubstr("late (set 2)")));
  EXPECT_THAT(succeed("kitti-eval trajectory truth.txt even.txt late.txt --common-frames").out,
              testing::StartsWith("On truth, late has the lowest ATE"));
  write_tum("odd.txt", estimate, 1, 2);
  expect_refusal("kitti-eval trajectory truth.txt even.txt odd.txt --common-frames", {"in common"});
}

TEST_F(Alignments, PlaceholderRotationsAreNoRotations) {
  write_tum("estimate.txt", winding_drive(200));
  for (const std::string filler :
       {"0 0 0 1", "1 0 0 0", "0.5 0.5 0.5 0.5", "0 0 0 0", "nan nan nan nan"}) {
    succeed(fmt::format("awk '{{ print $1, $2, $3, $4, \"{}\" }}' estimate.txt >gnss.txt", filler));
    for (const char* files : {"gnss.txt estimate.txt", "estimate.txt gnss.txt"}) {
      const Json errors = measure(files);
      EXPECT_LT(errors.at("ate_m").at("rmse"), 1e-9) << filler;
      EXPECT_TRUE(errors.at("rpe_m").at("rmse").is_null()) << filler;
      EXPECT_TRUE(errors.at("drift").at("percent").is_null()) << filler;
    }
  }
  // A camera on a gantry does not turn, and its estimate agrees, or the user vouches for it.
  succeed("awk '{ print $1, $2, $3, $4, 0, 0, 0, 1 }' estimate.txt >gantry.txt");
  EXPECT_EQ(measure("gantry.txt gantry.txt").at("rpe_m").at("rmse"), 0.0);
  EXPECT_GT(
      measure("gantry.txt estimate.txt --reference-format rotations").at("rpe_deg").at("rmse"),
      0.0);
  expect_refusal(
      "sed '7s/0 0 0 1$/0 0 0 0/' gantry.txt >torn.txt; kitti-eval trajectory torn.txt "
      "estimate.txt",
      {"torn.txt:7", "other rows have one"});
}

TEST_F(Alignments, GroundTruthWithPlaceholderRotationsGivesNoRotationError) {
  make_drive("sample", 12);
  succeed(
      "awk '{ print 1, 0, 0, $4, 0, 1, 0, $8, 0, 0, 1, $12 }' kitti/poses/sample.txt >gnss.txt");
  expect_refusal("kitti-eval kitti --method straight --poses gnss.txt", {"positions alone"});
  expect_refusal("kitti-eval kitti --method none --estimates mine=gnss.txt", {"positions alone"});
  succeed("kitti-eval odometry kitti --poses gnss.txt --out out");
  const Json errors = json("out/report.json").at("results").at(0).at("sim3");
  EXPECT_LT(errors.at("ate_m").at("rmse"), 0.05);
  EXPECT_TRUE(errors.at("rpe_deg").at("rmse").is_null());
}

}  // namespace
}  // namespace oneac::test
