// Other programs' poses in our tables.

#include "support/program.hpp"

#include <oneac/poses/pose_file.hpp>

namespace oneac::test {
namespace {

class Estimates : public Program {
 protected:
  Estimates() { make_drive("07", 24); }

  void expect_zero(const std::string& run, int failed = 0) const {
    const Json entry = result(run, "07", "mine");
    EXPECT_EQ(entry.at("failed"), failed) << run;
    EXPECT_LT(entry.at(failed > 0 ? "median" : "rmse").at("rotation_deg"), 1e-6) << run;
    EXPECT_LT(entry.at(failed > 0 ? "median" : "rmse").at("translation_deg"), 1e-6) << run;
  }
};

TEST_F(Estimates, OurOwnPairsGiveTheSameErrorsAndKeepTheirVertical) {
  succeed(R"(: >kitti/sequences/07/image_0/000009.png
             kitti-eval kitti --features tracked --out ours
             rm -r kitti/sequences/07/image_0
             kitti-eval kitti --estimates again=ours/pairs.csv --out back
             kitti-eval report back --out copy)");
  expect_same_reports("back", "copy");
  std::map<std::string, CsvRow> back;
  for (const CsvRow& row : csv("back/pairs.csv")) {
    back[row.at("method") + row.at("frame")] = row;
  }
  ASSERT_EQ(back.size(), 6U * 23U);
  for (const CsvRow& row : csv("ours/pairs.csv")) {
    const CsvRow& same = back.at("again:" + row.at("method") + row.at("frame"));
    EXPECT_EQ(same.at("status"), row.at("status"));
    for (const char* error : {"rotation_deg", "translation_deg", "yaw_deg", "heading_deg"}) {
      EXPECT_NEAR(std::stod(same.at(error)), std::stod(row.at(error)), 1e-9);
    }
  }
  EXPECT_EQ(result("back", "07", "again:1ac-vertical").at("vertical"), "ground-truth");
  EXPECT_EQ(result("back", "07", "again:1ac-cs").at("failed"), 2);
}

TEST_F(Estimates, TheTrueTrajectoryGivesZeroInEveryFormAndEveryTable) {
  std::string timed;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/07.txt"))).rows) {
    timed += row.frame == 5 ? "" : format_tum_pose(0.1 * row.frame, row.world_from_camera);
  }
  write("timed/07.tum.txt", timed);
  write("config/c.json", R"({"dataset": "../kitti", "defaults": {"method": "none"}, "runs": [
    {"name": "a", "estimates": {"mine": "../kitti/poses"}}, {"name": "b", "gap": 3, "estimates": ["mine=../kitti/poses/07.txt"]}]})");
  const Outcome outcome = succeed(R"(kitti-eval batch config/c.json --out batch
    kitti-eval kitti --features tracked --estimates mine=timed --estimates other=kitti/poses --out beside
    for i in 0 1; do kitti-eval kitti --method mine --estimates mine=kitti/poses --shard $i/2 --out s$i; done
    kitti-eval report s0 s1 --out merged
    kitti-eval kitti/poses --estimates mine=kitti/poses --out bare)");
  for (const char* run : {"batch/a", "batch/b", "merged", "bare"}) {
    expect_zero(run);
  }
  expect_zero("beside", 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("lacks 2 of 23 pairs, first that of frame 4"),
                                 Not(HasSubstr("inverted"))));
  EXPECT_EQ(json("merged/report.json").at("results").size(), 1U);
  const Json report = json("beside/report.json");
  EXPECT_TRUE(result("beside", "07", "mine").at("median_interval").at("yaw_deg").is_array());
  for (const char* table : {"planar", "vertical"}) {
    EXPECT_TRUE(report.at("tables").at(table).at("rows").at(0).at("methods").contains("mine"));
  }
  EXPECT_EQ(std::ranges::count_if(report.at("differences"),
                                  [](const Json& d) {
                                    return d.at("first").at("method") == "mine" &&
                                           d.at("second").at("method") != "other" &&
                                           d.at("verdict") == "first is lower";
                                  }),
            4);
}

TEST_F(Estimates, InvertedPosesGetAWarningAndItsMendWorks) {
  std::string inverted;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/07.txt"))).rows) {
    inverted += format_kitti_pose(inverse(row.world_from_camera));
  }
  write("inverted.txt", inverted);
  const std::string run = "kitti-eval kitti --method none --overwrite --out out --estimates mine=";
  EXPECT_THAT(succeed(run + "inverted.txt").err,
              AllOf(HasSubstr("look inverted"), HasSubstr("--estimates-format inverse")));
  succeed(run + "inverted.txt --estimates-format inverse; cp out/pairs.csv true.csv");
  expect_zero("out");
  EXPECT_THAT(
      succeed(run + "true.csv --estimates-format inverse; cp out/pairs.csv backwards.csv").err,
      HasSubstr("look inverted"));
  EXPECT_THAT(succeed(run + "backwards.csv --estimates-format inverse").err,
              Not(HasSubstr("inverted")));
  expect_zero("out");
}

TEST_F(Estimates, AnotherGapOrQuaternionOrderIsNoticedInTheReport) {
  const std::string run = "kitti-eval kitti --method none --overwrite --estimates mine=";
  succeed(run + "kitti/poses --gap 3 --out three; cp three/pairs.csv three.csv");
  expect_refusal(run + "three --out out", {"was made with --gap 3"});
  succeed(run + "three.csv --out out");
  EXPECT_THAT(text("out/report.html"), HasSubstr("look like those of --gap 3"));
  succeed("sed '1s/qw,qx,qy,qz/qz,qw,qx,qy/' three.csv >scipy.csv; " + run +
          "scipy.csv --gap 3 --out out");
  EXPECT_THAT(text("out/report.md"), HasSubstr("--estimates-format xyzw"));
  succeed(run + "scipy.csv --gap 3 --estimates-format xyzw --out out");
  expect_zero("out");
  succeed("cp kitti/poses/{07,mine}.txt; " + run + "kitti/poses --sequences mine --out out");
  EXPECT_EQ(result("out", "mine", "mine").at("pairs"), 23);
}

TEST_F(Estimates, ARealTruthWithItsOwnClockGivesZero) {
  SKIP_WITHOUT_REAL_DATA();
  const std::string name = "rgbd_dataset_freiburg1_rpy";
  fs::create_directory_symlink(real_cameras() / "tum", path("tum"));
  succeed("kitti-eval tum --method none --out out --estimates mine=tum/" + name +
          "/groundtruth.txt");
  EXPECT_LT(result("out", name, "mine").at("rmse").at("translation_deg"), 1e-6);
}

TEST_F(Estimates, BadOnesAreRefusedWithTheLine) {
  const std::string run = "kitti-eval kitti --method none --out out --estimates ";
  const std::string header = "sequence,frame,qw,qx,qy,qz,tx,ty,tz\n";
  const std::string row = "7,0,1,0,0,0,0,0,-1\n";
  for (const auto& [content, words] : std::vector<std::pair<std::string, std::string>>{
           {fmt::format("{0}{1}{1}", header, row), "t.csv:3: frame 0"},
           {header + "7,0,1,0,0,0,0,0\n", "t.csv:2: expected 9 cells"},
           {header + "7,0,2,0,0,0,0,0,1\n", "t.csv:2: the quaternion has length 2"},
           {header + "7,0,1,0,0,0,,0,1\n", "t.csv:2: only some of tx"},
           {header + "7,0.5,1,0,0,0,0,0,1\n", "t.csv:2: expected a whole number"},
           {header + "8,0,1,0,0,0,0,0,1\n", "none of the selected pairs"},
           {"sequence,frame,qw,qx,qy,tx,ty,tz\n", "t.csv:1: the header has no column qz"},
           {header, "no row"},
           {"1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 1\n", "unclear which belong"}}) {
    write("t.csv", content);
    expect_refusal(run + "mine=t.csv", {words});
  }
  write("t.csv", header + row + "7,1,nan,nan,nan,nan,,,\n");
  expect_refusal(run + "t.csv", {"NAME=FILE"});
  expect_refusal(run + "1ac-cs=t.csv", {"is taken"});
  expect_refusal(run + "a=t.csv --estimates A=t.csv", {"is taken"});
  expect_refusal(run + "a=nowhere", {"nowhere"});
  succeed(run + "a=t.csv");
  EXPECT_EQ(csv("out/pairs.csv").at(1).at("status"), "failed");
  EXPECT_EQ(csv("out/pairs.csv").at(2).at("status"), "absent");
  EXPECT_EQ(result("out", "07", "a").at("failed"), 22);
  expect_refusal(run + "a=out/pairs.csv --overwrite", {"is an input"});
}

}  // namespace
}  // namespace oneac::test
