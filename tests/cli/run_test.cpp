#include "support/program.hpp"

#include <oneac/geometry/random.hpp>
#include <oneac/poses/pose_file.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

using MainJob = Program;

TEST_F(MainJob, TheSampleGoesFromImagesToTables) {
  const Outcome outcome =
      succeed("kitti-eval sample street --length 6\nkitti-eval street\nmv runs/* out");
  EXPECT_THAT(outcome.out,
              AllOf(HasSubstr("Table 1"), HasSubstr("Table 2"), HasSubstr("Simulated vertical"),
                    Not(HasSubstr("published")), Not(HasSubstr("(part)"))));
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("5/5 pairs"), HasSubstr("xdg/kitti-eval holds 0."),
                                 Not(HasSubstr("\r"))));
  EXPECT_EQ(json("out/report.json").at("results").size(), 6U);
  EXPECT_EQ(result("out", "sample", "1ac-vertical").at("vertical"), "ground-truth");
  EXPECT_EQ(result("out", "sample", "1ac-cs").at("vertical"), "none");
  EXPECT_EQ(result("out", "sample", "1ac-cs").at("whole_sequence"), true);
  EXPECT_EQ(result("out", "sample", "1ac-unknownf").at("focal").at("true_px"), 700.0);
  EXPECT_LT(median_of("out", "sample", "1ac-voting", "yaw"), 0.05);
  EXPECT_LT(median_of("out", "sample", "1ac-vertical", "rotation"), 0.05);
  EXPECT_GT(json("out/run.json").at("estimate_us").at("1ac-cs"), 0.0);
  EXPECT_THAT(
      text("out/pairs.csv"),
      testing::StartsWith("sequence,frame,method,status,correspondences,inliers,rotation_deg,"
                          "translation_deg,yaw_deg,heading_deg,qw,qx,qy,qz,tx,ty,tz,focal_px,"
                          "rotation_sigma_deg,translation_sigma_deg,iterations\n"));

  // The ground truth is exact, so a bias anywhere between pixels and errors would show here.
  succeed("kitti-eval street --protocol refined --out refined");
  EXPECT_LT(median_of("refined", "sample", "1ac-cs", "rotation"), 0.005);
  EXPECT_LT(median_of("refined", "sample", "1ac-cs", "translation"), 0.08);
}

TEST_F(MainJob, ErrorsAndMediansCanBeRecomputedFromThePoses) {
  make_drive();
  succeed("kitti-eval kitti --features tracked --method 1ac-vertical --out out");
  const PoseFile truth = parse_poses(TextReader(path("kitti/poses/sample.txt")));
  std::vector<double> rotations;
  for (const CsvRow& row : csv("out/pairs.csv")) {
    const auto number = [&row](const char* name) { return std::stod(row.at(name)); };
    const Pose& first = truth.rows.at(std::stoul(row.at("frame"))).world_from_camera;
    const Pose& second = truth.rows.at(std::stoul(row.at("frame")) + 1).world_from_camera;
    const Eigen::Quaterniond turn(second.rotation.transpose() * first.rotation);
    const Eigen::Vector3d step =
        second.rotation.transpose() * (first.translation - second.translation);
    rotations.push_back(turn.angularDistance(Eigen::Quaterniond(number("qw"), number("qx"),
                                                                number("qy"), number("qz"))) *
                        180.0 / M_PI);
    EXPECT_NEAR(number("rotation_deg"), rotations.back(), 1e-9);
    EXPECT_NEAR(number("translation_deg"),
                std::acos(step.normalized().dot(
                    Eigen::Vector3d(number("tx"), number("ty"), number("tz")))) *
                    180.0 / M_PI,
                1e-6);
  }
  std::ranges::sort(rotations);
  EXPECT_NEAR(median_of("out", "sample", "1ac-vertical", "rotation"),
              0.5 * (rotations.at(1) + rotations.at(2)), 1e-9);
}

TEST_F(MainJob, ThreadsCacheFilesAndOtherMethodsChangeNothing) {
  make_drive();
  succeed(R"(kitti-eval kitti --threads 1 --no-cache --out one
             test ! -e xdg
             kitti-eval kitti --threads 2 --out cold
             kitti-eval kitti --out warm
             kitti-eval kitti --method 1ac-ls --out alone
             kitti-eval kitti --method 1ac-ls --seed 1 --out reseeded
             kitti-eval extract kitti --out matches
             rm -r kitti/sequences/sample/image_0
             kitti-eval kitti --correspondences matches --out files)");
  for (const char* other : {"cold", "warm", "files"}) {
    expect_same_reports("one", other);
  }
  EXPECT_EQ(result("alone", "sample", "1ac-ls"), result("one", "sample", "1ac-ls"));
  EXPECT_NE(result("reseeded", "sample", "1ac-ls"), result("one", "sample", "1ac-ls"));
  EXPECT_EQ(json("cold/run.json").at("counts").at("frames_detected"), 5);
  EXPECT_EQ(json("cold/run.json").at("counts").at("pairs_matched"), 4);
  EXPECT_EQ(json("warm/run.json").at("counts").at("frames_detected"), 0);
}

TEST_F(MainJob, TheCacheFollowsContentAndSettingsNotPaths) {
  make_drive();
  succeed(R"(kitti-eval kitti --features tracked --out first
             mv kitti moved
             kitti-eval moved --features tracked --raw-affine --out raw
             cp moved/sequences/sample/image_0/00000{2,4}.png
             kitti-eval moved --features tracked --out changed)");
  EXPECT_EQ(json("raw/run.json").at("counts").at("pairs_cached"), 0);
  EXPECT_EQ(json("changed/run.json").at("counts").at("pairs_cached"), 3);
}

TEST_F(MainJob, TrueYawAndPositionNeverReachAnEstimate) {
  make_drive();
  Random random(1);
  std::string scrambled;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/sample.txt"))).rows) {
    // Rows 0 and 2 are turned about the world's y axis. Row 1 keeps the digits that it was read
    // with.
    Pose pose =
        planar_pose(random.uniform(-3.0, 3.0), random.uniform(-3.0, 3.0)) * row.world_from_camera;
    pose.rotation.row(1) = row.world_axes.row(1);
    pose.translation *= static_cast<double>(row.frame > 1);  // The first pair even stands still.
    scrambled += format_kitti_pose(pose);
  }
  write("scrambled.txt", scrambled);
  for (const char* protocol : {"paper", "refined"}) {
    succeed(fmt::format(
        R"(run="kitti-eval kitti --features tracked --method all --protocol {} --overwrite"
                           $run --out true
                           $run --poses scrambled.txt --out false
                           cmp <(cut -d, -f1-6,11- true/pairs.csv) <(cut -d, -f1-6,11- false/pairs.csv))",
        protocol));
    EXPECT_GT(median_of("false", "sample", "1ac-vertical", "yaw"), 5.0);
    EXPECT_EQ(result("false", "sample", "straight").at("stationary"), 1);
  }
}

TEST_F(MainJob, AClipKeepsItsFrameNumbersAndIsMarkedAsAPart) {
  make_drive("03", 8);
  const Outcome outcome = succeed(R"(run="kitti-eval kitti --features tracked --sequences 3"
    $run --frames 2-7 --every 2 --out selected
    rm kitti/sequences/03/image_0/00000[01].png
    $run --every 2 --out clip
    $run --gap 3 --method 1ac-cs --protocol refined --out wide)");
  EXPECT_EQ(text("clip/pairs.csv"), text("selected/pairs.csv"));
  EXPECT_EQ(csv("clip/pairs.csv").front().at("frame"), "2");
  EXPECT_EQ(csv("clip/pairs.csv").back().at("frame"), "6");
  EXPECT_EQ(result("wide", "03", "1ac-cs").at("pairs"), 3);
  EXPECT_LT(median_of("wide", "03", "1ac-cs", "rotation"), 0.02);
  EXPECT_THAT(outcome.out, HasSubstr("03 (part)"));
  // With the camera of KITTI's 03, and no frames to contradict it, it is taken for that sequence.
  EXPECT_THAT(succeed(R"(kitti-eval extract kitti --features tracked --out matches
    sed -i s/700/721.5377/g kitti/sequences/03/calib.txt
    kitti-eval kitti --correspondences matches --out clip --overwrite)")
                  .out,
              testing::ContainsRegex("Guan et al. +0.084 / +1.157"));
  const Json row = json("clip/report.json").at("tables").at("vertical").at("rows").at(0);
  EXPECT_EQ(row.at("whole_sequence"), false);
  EXPECT_EQ(row.at("methods").at("1ac-vertical").at("published").at("translation_deg"), 2.143);
}

TEST_F(MainJob, VotingRenamesItsMethods) {
  make_drive();
  succeed("kitti-eval kitti --features tracked --mode voting --out out");
  std::vector<std::string> names;
  for (const CsvRow& row : csv("out/report.csv")) {
    names.push_back(row.at("method"));
  }
  EXPECT_THAT(names,
              testing::UnorderedElementsAre("1ac-voting", "1ac-ls-voting", "1ac-unknownf-voting",
                                            "1ac-vertical-voting", "straight"));
}

TEST_F(MainJob, AnotherRunsFolderIsKeptUnlessOverwritten) {
  make_drive();
  const std::string run = "kitti-eval kitti --features tracked --out out ";
  succeed(run + "\ncp -r out before\n" + run);
  expect_refusal(run + "--seed 3", {"seed is 0, not 3", "--overwrite"});
  expect_refusal(run + "--method straight", {"methods", "--overwrite"});
  expect_same_reports("out", "before");
  EXPECT_EQ(succeed(run + "--seed 3 --overwrite --quiet").err, "");
  EXPECT_EQ(json("out/report.json").at("settings").at("seed"), 3);

  succeed("kitti-eval extract kitti --features tracked --out matches");
  expect_refusal("kitti-eval extract kitti --features tracked --gap 2 --out matches",
                 {"000000.txt", "--overwrite"});
  expect_refusal("kitti-eval kitti --correspondences matches --gap 2", {"--gap 1"});
  expect_refusal("kitti-eval kitti --correspondences matches --features asift", {"tracked"});
}

TEST_F(MainJob, WrongUsageNamesTheCauseAndTheMend) {
  make_drive("07", 3);
  expect_refusal("kitti-eval", {"DATASET", "example"});
  expect_refusal("kitti-eval nowhere", {"nowhere: no such folder", "kitti-eval sample"});
  expect_refusal("kitti-eval bach x.json", {"Did you mean 'batch'"});
  expect_refusal("kitti-eval kitti/poses", {"no KITTI sequence"});
  expect_refusal("kitti-eval kitti --metod 1ac-cs", {"--metod", "Did you mean '--method'"});
  expect_refusal("kitti-eval kitti --method 1ac-sc", {"1ac-sc", "1ac-vertical"});
  expect_refusal("kitti-eval kitti --features orb", {"--features", "asift-full", "orb"});
  expect_refusal("kitti-eval kitti --sequences 07 09", {"'09'", "commas"});
  expect_refusal("kitti-eval kitti --sequences 05-07", {"no sequence '05'", "Choose from 07"});
  expect_refusal("kitti-eval kitti --frames 50-60", {"07 has frames 0-2"});
  expect_refusal("kitti-eval kitti --mode voting --method 5pt-nister", {"cannot vote"});
  expect_refusal("kitti-eval kitti --camera 2", {"image_2"});
  expect_refusal("kitti-eval kitti --vertical oxts", {"oxts", "--vertical ground-truth"});
  expect_refusal("kitti-eval kitti --out kitti/poses/07.txt/out", {"cannot write"});
  expect_refusal("kitti-eval extract kitti", {"--out"});
  for (const std::string bad :
       {"--every 0", "--gap -1", "--frames 9-3", "--frames 7", "--threshold nan", "--threads 0",
        "--iterations 1.5", "--seed -1", "--shard 2/2", "--camera 4", "--every"}) {
    expect_refusal("kitti-eval kitti " + bad, {bad.substr(0, bad.find(' '))});
  }
  expect_refusal("mv kitti/poses .; kitti-eval kitti",
                 {"kitti/poses/07.txt", "07/poses.txt", "--poses"});
  expect_refusal("kitti-eval kitti --sequences 07 --poses kitti", {"kitti/07.txt", "--poses"});
  expect_refusal("rm kitti/sequences/07/calib.txt; kitti-eval kitti --poses poses",
                 {"07/calib.txt", "archive"});
  EXPECT_FALSE(fs::exists(path("runs")));
}

TEST_F(MainJob, ATerminalGetsOneLineWithRateAndTimeLeft) {
  make_drive();
  if (shell("command -v script").status != 0) {
    GTEST_SKIP() << "needs util-linux's script for a terminal";
  }
  EXPECT_THAT(succeed("script -qec 'kitti-eval kitti --features tracked' /dev/null </dev/null").out,
              testing::ContainsRegex("\r.{1,4}1/4 pairs, [0-9.]+ a second, [0-9:]+ left\r"));
}

}  // namespace
}  // namespace oneac::test
