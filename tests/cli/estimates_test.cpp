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

TEST_F(Estimates, ARowThatSaysItFailedIsAFailureWhateverItsPose) {
  const std::string run =
      "kitti-eval kitti --frames 0-1 --method none --overwrite --out out --estimates mine=t.csv";
  const auto table = [this](const std::string& column, const std::string& row) {
    write("t.csv", fmt::format("sequence,frame,qw,qx,qy,qz,tx,ty,tz,{}\n07,0,{}\n", column, row));
  };
  for (const auto& [column, row, status] : std::vector<std::array<std::string, 3>>{
           {"status", "1,0,0,0,0,0,-1,failed", "failed"},
           {"Status", "1,0,0,0,0,0,-1,FAIL", "failed"},
           {"status", "0,0,0,0,0,0,0,sparse", "sparse"},
           {"success", "1,0,0,0,0,0,-1,False", "failed"},
           {"failed", "1,0,0,0,0,0,-1,1", "failed"},
           {"status", "1,0,0,0,0,0,-1,stationary", "stationary"},
           {"status", "1,0,0,0,0,0,-1,Success", "ok"},
           {"success", "1,0,0,0,0,0,-1,True", "ok"}}) {
    table(column, row);
    succeed(run);
    EXPECT_EQ(csv("out/pairs.csv").at(0).at("status"), status) << row;
    EXPECT_EQ(median_of("out", "07", "mine", "translation") == 180.0, status != "ok") << row;
  }
  table("status", "1,0,0,0,0,0,-1,0");
  expect_refusal(run, {"t.csv:2", "Write ok or failed"});
}

TEST_F(Estimates, TablesAreReadAsPythonNumPyAndSpreadsheetsWriteThem) {
  const std::string header = "sequence,frame,qw,qx,qy,qz,tx,ty,tz";
  for (const std::string& content : std::vector<std::string>{
           "# " + header + "\n7.0e+00,0.0e+00,1.0e+00,0,0,0,0,0,-1.0e+00\n",
           "# " + header + "\n7.0e+00 0.0e+00 1.0e+00 0 0 0 0 0 -1.0e+00\n",
           header + "\r\r\nb'07',np.int64(0),np.float64(1.0),0,0,0,0,0,-1 # remark, and more\r\r\n",
           "," + header + ",note\n0,7,0,1,0,0,0,0,0,-1,\"two\nlines, \"\"quoted\"\"\"\n",
           "made,note," + header + "\n2024-01-01 12:00:00,run #2; 5\" lens,07,0,1,0,0,0,0,0,-1\n",
           "sequence;frame;qw;qx;qy;qz;tx;ty;tz;inliers\n7;0;1,0;0;0;0;0;0;-0,5;<NA>;;\n"}) {
    write("t.csv", content);
    succeed(
        "kitti-eval kitti --frames 0-1 --method straight --overwrite --out out --estimates "
        "mine=t.csv");
    EXPECT_EQ(result("out", "07", "mine").at("median"),
              result("out", "07", "straight").at("median"))
        << content;
  }
  write("t.csv", header + ",method\n07,0,1,0,0,0,0,0,-1,\"a\"\"b\"\n07,0,1,0,0,0,0,0,-1,run #2\n");
  succeed(
      "kitti-eval kitti --frames 0-1 --method none --overwrite --out out --estimates mine=t.csv");
  for (const char* name : {"mine:a\"b", "mine:run #2"}) {
    EXPECT_EQ(result("out", "07", name).at("failed"), 0);
  }
}

TEST_F(Estimates, ATableWithoutItsSequenceIsNoTrajectory) {
  const std::string run = "kitti-eval kitti --method none --overwrite --out out --estimates mine=";
  const std::vector<PoseRow> truth = parse_poses(TextReader(path("kitti/poses/07.txt"))).rows;
  const auto row = [](std::size_t frame, const Pose& pose) {
    return format_tum_pose(static_cast<double>(frame), pose);
  };
  std::string unit = "frame tx ty tz qx qy qz qw\n";
  std::string metric = unit;
  std::string trajectory = unit;
  for (std::size_t i = 0; i + 1 < truth.size(); ++i) {
    const Pose step = inverse(truth[i + 1].world_from_camera) * truth[i].world_from_camera;
    unit += row(i, {step.rotation, step.translation.normalized()});
    metric += row(i, {step.rotation, 3.0 * step.translation});
    trajectory += row(i + 1, truth[i + 1].world_from_camera);
  }
  for (const std::string& table : {unit, metric}) {
    write("t.csv", table);
    expect_refusal(run + "t.csv", {"t.csv: has no column called sequence"});
    expect_refusal(run + "t.csv --estimates-format inverse,steps", {"no column called sequence"});
  }
  write("t.csv", trajectory);
  succeed(run + "t.csv");
  expect_zero("out", 1);
}

TEST_F(Estimates, AFilesNameIsNoPartOfItsDiagnosis) {
  const Pose camera_from_lidar{camera_from_axes("flu").value()};
  std::string lidar;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/07.txt"))).rows) {
    lidar +=
        format_kitti_pose(inverse(camera_from_lidar) * row.world_from_camera * camera_from_lidar);
  }
  write("inverse.txt", lidar);
  EXPECT_THAT(succeed("kitti-eval kitti --method none --out out --estimates mine=inverse.txt").err,
              AllOf(HasSubstr("--estimates-format flu"), Not(HasSubstr("look inverted"))));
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
