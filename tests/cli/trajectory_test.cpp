// Files that hold one drive must give no error, or say why they cannot be compared.

#include "support/program.hpp"
#include "support/trajectories.hpp"

namespace oneac::test {
namespace {

class TrajectoryCommand : public Program {
 protected:
  void expect_exact(const std::string& arguments, std::size_t frames) const {
    SCOPED_TRACE(arguments);
    const Outcome outcome = succeed("kitti-eval trajectory --json " + arguments);
    const Json errors = Json::parse(outcome.out);
    EXPECT_EQ(errors.at("frames"), frames);
    EXPECT_LT(errors.at("ate_m").at("max"), 1e-6);
    EXPECT_LT(errors.at("rpe_m").at("max"), 1e-6);
    EXPECT_LT(errors.at("rpe_deg").at("max"), 1e-6);
    EXPECT_THAT(outcome.err, AllOf(Not(HasSubstr("clock")), Not(HasSubstr("probably wrong"))));
  }

  [[nodiscard]] std::string warnings(const std::string& arguments) const {
    return succeed("kitti-eval trajectory " + arguments).err;
  }

  const std::vector<Pose> drive = winding_drive(400);
};

TEST_F(TrajectoryCommand, TimesPairAcrossUnits) {
  const std::vector<std::pair<std::string, double>> units{
      {"s", 1.0}, {"ms", 1e3}, {"us", 1e6}, {"ns", 1e9}};
  for (const double start_s : {0.0, 1.4e9}) {
    for (const auto& [name, per_second] : units) {
      write(name, table_of(drive, kTumRow, start_s * per_second, 0.05 * per_second));
    }
    for (const char* files : {"s ms", "ms s", "s us", "ns s", "ns ns", "us ms", "ms ms", "ms ns"}) {
      expect_exact(files, 400);
    }
  }
}

TEST_F(TrajectoryCommand, TheLimitAndTheOffsetAreOptions) {
  write("ref", table_of(drive, kTumRow, 1.4e9));
  write("near", table_of(drive, kTumRow, 1.4e9 + 0.009));
  write("late", table_of(drive, kTumRow, 1.4e9 + 0.02));
  write("zero", table_of(drive, kTumRow, 0.0));
  expect_exact("ref near", 400);
  expect_refusal("kitti-eval trajectory ref late", {"--max-time-diff"});
  expect_exact("ref late --max-time-diff 0.025", 400);
  expect_exact("ref late --time-offset -0.02", 400);
  expect_refusal("kitti-eval trajectory ref zero", {"another clock", "--time-offset 1400000000"});
  expect_exact("ref zero --time-offset 1400000000", 400);
}

TEST_F(TrajectoryCommand, RowsThatMeetByChanceAreNeverScored) {
  write("matrices", matrices_of(drive));
  write("counted", table_of(drive, kTumRow, 0.0, 1.0));
  write("tenths", table_of(drive, kTumRow, 0.0, 0.1));
  write("shifted", table_of(drive, kTumRow, 3.0, 0.1));
  succeed("head -30 counted > few");
  for (const double interval : {0.1037, 0.1, 0.01}) {
    SCOPED_TRACE(interval);
    write("times", table_of(drive, "{t}", 0.0, interval));
    write("timed", table_of(drive, kTumRow, 0.0, interval));
    for (const std::string reference : {"matrices --times times ", "timed "}) {
      for (const char* estimate : {"counted", "few"}) {
        expect_refusal("kitti-eval trajectory " + reference + estimate,
                       {"--estimate-format frames"});
      }
      expect_refusal(
          "kitti-eval trajectory " + reference + (interval == 0.1 ? "shifted" : "tenths"),
          {"another clock"});
    }
  }
  expect_exact("matrices counted --estimate-format frames", 400);
  expect_exact("timed counted --estimate-format frames --times times", 400);
  expect_exact("counted counted", 400);
  expect_refusal("awk '{print NR, $0}' matrices > one; kitti-eval trajectory matrices one",
                 {"from 0"});
}

TEST_F(TrajectoryCommand, AnotherConventionIsNamedWithTheOptionThatReadsIt) {
  write("ref", matrices_of(drive));
  write("flu", matrices_of(drive, in_lidar_axes));
  write("inverse", matrices_of(drive, [](const Pose& pose, const Pose&) { return inverse(pose); }));
  write("steps",
        matrices_of(drive, [](auto& pose, auto& before) { return inverse(before) * pose; }));
  write("inverse,steps",
        matrices_of(drive, [](auto& pose, auto& before) { return inverse(pose) * before; }));
  write("transposed", matrices_of(drive, [](const Pose& pose, const Pose&) {
          return Pose{pose.rotation.transpose(), pose.translation};
        }));
  write("wxyz", table_of(drive, "{x} {y} {z} {qw} {qx} {qy} {qz}"));
  for (const std::string format :
       {"flu", "inverse", "steps", "inverse,steps", "transposed", "wxyz"}) {
    EXPECT_THAT(warnings("ref " + format), HasSubstr("give --estimate-format " + format + "\n"));
    EXPECT_THAT(warnings(format + " ref"), HasSubstr("give --reference-format " + format + "\n"));
    expect_exact(fmt::format("ref {0} --estimate-format {0} --align none", format), 400);
    expect_exact(fmt::format("{0} ref --reference-format {0}", format), 400);
  }
  EXPECT_THAT(warnings("ref ref --estimate-format flu"), HasSubstr("Leave that out"));
  expect_refusal("sed -i 1d steps; kitti-eval trajectory ref steps", {"--estimate-format steps"});
  expect_exact("ref steps --estimate-format steps", 400);
  expect_refusal("kitti-eval trajectory ref flu --estimate-format frl", {"'frl'", "flu"});
}

TEST_F(TrajectoryCommand, RowsOfOtherFramesAreToldByTheirTurns) {
  Random random(1);
  write("ref", matrices_of(drive));
  const std::vector<Pose> estimate = drifting(drive, 5e-4, 0.02, random);
  write("est", matrices_of(estimate));
  write("timed", table_of(drive, kTumRow, 1.4e9));
  write("late", table_of(estimate, kTumRow, 1.4e9 + 0.1));
  succeed(R"(awk 'NR < 200 {print NR, $0}' est > from-one
             awk 'NR % 5 == 1 {print ++n, $0}' est > fifths)");
  EXPECT_THAT(warnings("ref from-one"), HasSubstr("frame n - 1"));
  EXPECT_THAT(warnings("ref fifths --align sim3"), HasSubstr("frame 5n - 5"));
  EXPECT_THAT(warnings("timed late"), HasSubstr("frame n - 1"));
  // A data frame's index only counts its rows.
  write("indexed", ",x,y,z,qx,qy,qz,qw\n" + table_of({drive.begin() + 20, drive.end()},
                                                     "{i},{x},{y},{z},{qx},{qy},{qz},{qw}"));
  expect_refusal("kitti-eval trajectory ref indexed", {"--first-frame"});
  expect_exact("ref indexed --first-frame 20", 380);
}

TEST_F(TrajectoryCommand, SaysWhyAnRpeIsMissingAndWhenToScale) {
  write("ref", matrices_of(drive));
  write("positions", table_of(drive, "{x} {y} {z}"));
  write("small", matrices_of(winding_drive(400, 0.1)));
  const Outcome outcome = succeed("kitti-eval trajectory ref positions --json");
  EXPECT_LT(Json::parse(outcome.out).at("ate_m").at("max"), 1e-9);
  EXPECT_TRUE(Json::parse(outcome.out).at("rpe_m").at("rmse").is_null());
  EXPECT_TRUE(Json::parse(outcome.out).at("drift").at("percent").is_null());
  EXPECT_THAT(outcome.err, HasSubstr("positions alone"));
  succeed("awk 'NR % 3 == 1 {print NR - 1, $0}' ref > keyframes");
  EXPECT_THAT(warnings("ref keyframes"), HasSubstr("Try --delta 3"));
  EXPECT_THAT(warnings("ref small"), HasSubstr("--align sim3"));
  EXPECT_EQ(warnings("ref small --align sim3") + warnings("ref ref"), "");
}

TEST_F(TrajectoryCommand, GroundTruthIsCheckedInRunsAndOdometryToo) {
  make_drive("sample", 8);
  std::vector<Pose> truth;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/sample.txt"))).rows) {
    truth.push_back(row.world_from_camera);
  }
  write("flu", matrices_of(truth, in_lidar_axes));
  write("ns", "t[ns],qw,qx,qy,qz,x,y,z\n" +
                  table_of(truth, "{t},{qw},{qx},{qy},{qz},{x},{y},{z}", 5e9, 1e8));
  write("counted", table_of(truth, kTumRow, 0.0, 1.0));
  write("positions", table_of(truth, "{x} {y} {z}"));
  const std::string run =
      "kitti-eval kitti --features tracked --protocol refined --method 1ac-cs --overwrite --out "
      "out ";
  for (const std::string& command : {run, std::string("kitti-eval odometry kitti ")}) {
    EXPECT_THAT(succeed(command + "--poses flu").err, HasSubstr("give --poses-format flu\n"));
  }
  expect_refusal(run + "--poses counted", {"--poses-format frames"});
  for (const char* poses :
       {"flu --poses-format flu", "ns --time-offset -5", "counted --poses-format frames"}) {
    EXPECT_THAT(succeed(run + "--poses " + poses).err, Not(HasSubstr("warning")));
    EXPECT_LT(median_of("out", "sample", "1ac-cs", "translation"), 0.1);
  }
  expect_refusal(run + "--poses positions", {"positions alone"});
  succeed("kitti-eval odometry kitti --poses positions --out ate");
  const Json errors = json("ate/report.json").at("results").at(0).at("sim3");
  EXPECT_LT(errors.at("ate_m").at("rmse"), 0.01);
  EXPECT_TRUE(errors.at("rpe_m").at("rmse").is_null());
  EXPECT_THAT(
      succeed("awk 'NR > 4 {$4 += 5} 1' kitti/poses/sample.txt > jump; " + run + "--poses jump")
          .err,
      AllOf(HasSubstr("jumps by 4.99 m"), HasSubstr("frame 4")));
}

TEST_F(TrajectoryCommand, RealFilesGetNoFalseAlarm) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  EXPECT_EQ(succeed(R"(for f in data/odometry/poses/*; do kitti-eval trajectory $f $f; done
    kitti-eval trajectory data/odometry/poses/00.txt data/trajectories/00_orb_slam.txt
    kitti-eval trajectory data/odometry/poses/09.txt data/trajectories/09_example.txt)")
                .err,
            "");
}

}  // namespace
}  // namespace oneac::test
