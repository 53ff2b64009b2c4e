#include "support/program.hpp"

#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/poses/pose_file.hpp>

namespace oneac::test {
namespace {

class OdometryCommand : public Program {
 protected:
  [[nodiscard]] Json drive(const std::string& run, std::size_t index = 0) const {
    return json(run + "/report.json").at("results").at(index);
  }

  [[nodiscard]] static double ate_percent(const Json& errors) {
    return 100.0 * errors.at("ate_m").at("rmse").get<double>() /
           errors.at("reference_length_m").get<double>();
  }

  [[nodiscard]] static double length_ratio(const Json& errors) {
    return errors.at("estimate_length").get<double>() /
           errors.at("reference_length_m").get<double>();
  }

  [[nodiscard]] Json compare(const std::string& arguments) const {
    return Json::parse(succeed("kitti-eval trajectory --json " + arguments).out);
  }
};

TEST_F(OdometryCommand, FollowsARenderedDriveWithoutItsGroundTruth) {
  make_drive("sample", 25);
  const Outcome outcome =
      succeed(R"(kitti-eval odometry kitti --camera-height 1.65 --threads 2 --out with
    kitti-eval odometry kitti --features asift --vertical ground-truth --frames 5-12 --out paper
    mv kitti/poses .
    kitti-eval odometry kitti --camera-height 1.65 --threads 1 --no-cache --out without
    cmp with/sample.kitti.txt without/sample.kitti.txt
    test -s with/sample.map.svg -a -s with/sample.error.svg -a -s without/sample.map.svg)");
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("Table 3"), HasSubstr("Simulated vertical"),
                                 HasSubstr("sample (part)")));
  EXPECT_LT(ate_percent(drive("with").at("sim3")), 0.1);
  EXPECT_LT(ate_percent(drive("paper").at("sim3")), 0.1);
  EXPECT_NEAR(length_ratio(drive("with").at("se3")), 1.0, 0.02);
  EXPECT_EQ(drive("with").at("vertical"), "none");
  EXPECT_TRUE(drive("without").at("sim3").is_null());

  EXPECT_THAT(text("with/sample.kitti.txt"), AllOf(testing::StartsWith("1 0 0 0 0 1 0 0 0 0 1 0\n"),
                                                   Not(HasSubstr(" \n")), Not(HasSubstr("  "))));
  for (const char* estimate :
       {"with/sample.kitti.txt", "with/sample.tum.txt --times kitti/sequences/sample/times.txt"}) {
    EXPECT_NEAR(compare(std::string("--align sim3 --delta 10 poses/sample.txt ") + estimate)
                    .at("rpe_m")
                    .at("rmse"),
                drive("with").at("sim3").at("rpe_m").at("rmse"), 1e-9);
  }
  expect_refusal("kitti-eval trajectory poses/sample.txt paper/sample.kitti.txt",
                 {"8 poses", "25 frames", "--first-frame"});
  EXPECT_NEAR(
      ate_percent(compare("--align sim3 --first-frame 5 poses/sample.txt paper/sample.kitti.txt")),
      ate_percent(drive("paper").at("sim3")), 1e-9);
  expect_refusal("kitti-eval odometry kitti --vertical ground-truth", {"vertical", "--poses"});
  expect_refusal("kitti-eval odometry kitti --out with", {"camera_height_m", "--overwrite"});
}

TEST_F(OdometryCommand, HoldsStillAndStartsAgainAfterLostTracking) {
  write_sample(path("source"), 20);
  succeed("mkdir -p own/image_0; cp source/sequences/sample/calib.txt own");
  // It waits at the start and at source frame 5. Source frames 12 and 13 are dark, and from
  // then on the view is a negative, so that nothing matches across them.
  const std::vector<int> shown{0, 0, 0,  1,  2,  3,  4,  5,  5,  5,  5,  6, 7,
                               8, 9, 10, 11, -1, -1, 14, 15, 16, 17, 18, 19};
  for (std::size_t i = 0; i < shown.size(); ++i) {
    cv::Mat image(368, 1216, CV_8U);
    cv::RNG(i + 1).fill(image, cv::RNG::UNIFORM, 0, 3);
    if (shown[i] >= 0) {
      image += read_grey(path(fmt::format("source/sequences/sample/image_0/{:06}.png", shown[i])));
    }
    if (i > 18) {
      image = 255 - image;
    }
    write_png(path(fmt::format("own/image_0/{:06}.png", i)), image);
  }
  EXPECT_THAT(succeed("kitti-eval odometry own --camera-height 1.65 --out out").err,
              HasSubstr("tracking was lost at frame 19"));
  EXPECT_EQ(drive("out").at("breaks"), Json::array({19}));
  EXPECT_EQ(drive("out").at("guessed"), Json::array({17, 18, 19}));
  const std::vector<PoseRow> found = parse_poses(TextReader(path("out/own.kitti.txt"))).rows;
  const std::vector<PoseRow> truth = parse_poses(TextReader(path("source/poses/sample.txt"))).rows;
  ASSERT_EQ(found.size(), shown.size());
  const auto distance = [](const std::vector<PoseRow>& rows, std::size_t a, std::size_t b) {
    return (rows[a].world_from_camera.translation - rows[b].world_from_camera.translation).norm();
  };
  EXPECT_LT(distance(found, 0, 2), 1e-9);
  EXPECT_LT(distance(found, 7, 10), 1e-9);
  EXPECT_NEAR(distance(found, 0, 16), distance(truth, 0, 11), 0.2);
  EXPECT_NEAR(distance(found, 19, 24), distance(truth, 14, 19), 0.15);
}

TEST_F(OdometryCommand, BridgesBadAndAbsentFramesAndKeepsOthersFiles) {
  make_drive("sample", 17);
  const Outcome outcome =
      succeed(R"(cd kitti/sequences/sample/image_0; rm *[13579].png; truncate -s 999 000008.png
    cd - >/dev/null; kitti-eval odometry kitti --out out)");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("000008.png"), HasSubstr("not consecutive")));
  EXPECT_EQ(drive("out").at("frames"), 9);
  EXPECT_EQ(drive("out").at("guessed"), Json::array({8}));
  EXPECT_TRUE(drive("out").at("breaks").empty());
  EXPECT_LT(ate_percent(drive("out").at("sim3")), 0.2);
  expect_refusal("cp -r kitti other; kitti-eval odometry other --out out",
                 {"input files", "--overwrite"});
  expect_refusal("mkdir mine; touch mine/sample.tum.txt; kitti-eval odometry kitti --out mine",
                 {"sample.tum.txt", "--overwrite"});
}

TEST_F(OdometryCommand, TimedFilesAreMatchedOneToOneAtAnyRates) {
  for (const int rate : {10, 200}) {
    std::string poses;
    for (int i = 0; i <= 3 * rate; ++i) {
      poses += format_tum_pose(1.0 * i / rate, {.translation = {0.0, 0.0, 10.0 * i / rate}});
    }
    write(std::to_string(rate), poses);
  }
  for (const char* files : {"10 200", "200 10"}) {
    EXPECT_EQ(compare(files).at("frames"), 31);
    EXPECT_EQ(compare(files).at("rpe_m").at("count"), 30);
    EXPECT_NEAR(compare(files).at("ate_m").at("rmse"), 0.0, 1e-9);
  }
}

TEST_F(OdometryCommand, MetricsOfAKnownErrorAreExact) {
  // The estimate drives the same straight 150 m, 2% too far, in a world that is turned and moved.
  std::string reference;
  std::string estimate;
  for (int frame = 0; frame <= 150; ++frame) {
    reference += format_kitti_pose({.translation = {0.0, 0.0, 1.0 * frame}});
    estimate +=
        format_kitti_pose(planar_pose(0.7, 0.2) * Pose{.translation = {0.0, 0.0, 1.02 * frame}});
  }
  write("reference.txt", reference);
  write("estimate.txt", estimate);
  const Json rigid = compare("reference.txt estimate.txt --delta 10");
  EXPECT_NEAR(rigid.at("ate_m").at("rmse"), 0.02 * std::sqrt((151.0 * 151.0 - 1.0) / 12.0), 1e-9);
  EXPECT_NEAR(rigid.at("rpe_m").at("rmse"), 0.2, 1e-9);
  EXPECT_EQ(rigid.at("rpe_m").at("count"), 141);
  EXPECT_NEAR(rigid.at("drift").at("percent"), 2.02, 1e-9);  // A segment ends past 100 m, at 101.
  EXPECT_EQ(rigid.at("drift").at("segments"), 5);
  const Json scaled = compare("reference.txt estimate.txt --align sim3 --delta 10 --step 10");
  EXPECT_NEAR(scaled.at("ate_m").at("rmse"), 0.0, 1e-9);
  EXPECT_NEAR(scaled.at("rpe_m").at("rmse"), 0.0, 1e-9);
  EXPECT_EQ(scaled.at("rpe_m").at("count"), 15);
  succeed("head -50 reference.txt > short.txt");
  EXPECT_TRUE(compare("short.txt short.txt").at("drift").at("percent").is_null());
}

TEST_F(OdometryCommand, RealTrajectoriesGiveTheReferenceValues) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  const std::string orb_slam =
      "data/odometry/poses/00.txt data/trajectories/00_orb_slam.txt --align ";
  const Json rigid = compare(orb_slam + "se3");
  EXPECT_NEAR(rigid.at("ate_m").at("rmse"), 1.3034497, 1e-7);  // evo's figure.
  EXPECT_NEAR(rigid.at("rpe_m").at("rmse"), 0.0281204, 1e-7);
  EXPECT_NEAR(rigid.at("rpe_deg").at("rmse"), 0.114974, 1e-6);
  EXPECT_NEAR(rigid.at("drift").at("percent"), 0.69973, 1e-5);
  EXPECT_NEAR(rigid.at("drift").at("deg_per_100m"), 0.2533, 1e-4);
  EXPECT_NEAR(compare(orb_slam + "sim3").at("ate_m").at("rmse"), 0.9377091, 1e-7);
  const Json example = compare("data/odometry/poses/09.txt data/trajectories/09_example.txt");
  EXPECT_NEAR(example.at("drift").at("percent"), 2.60684, 1e-5);
  EXPECT_NEAR(example.at("drift").at("deg_per_100m"), 0.2877, 1e-4);
  EXPECT_EQ(
      compare("data/odometry/poses/09.txt data/trajectories/09_example_indexed.txt").at("frames"),
      1589);
}

TEST_F(OdometryCommand, RealClipsMeetTheirLimits) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  succeed("kitti-eval odometry data/odometry --sequences 07,09 --camera-height 1.65 --out metric");
  succeed("kitti-eval odometry data/odometry --sequences 07,09 --out out");
  // A fifth to a third above the figures in results/, since another processor rounds differently,
  // and that changes a path as another first frame does.
  for (const auto& [index, degrees, metres, percent] :
       {std::tuple(0U, 0.137, 0.068, 0.08), {1U, 0.105, 0.17, 0.19}}) {
    const Json clip = drive("out", index);
    EXPECT_TRUE(clip.at("breaks").empty());
    EXPECT_EQ(clip.at("suspect"), Json::array());
    EXPECT_LE(ate_percent(clip.at("sim3")), percent);
    EXPECT_LT(clip.at("sim3").at("rpe_deg").at("rmse"), degrees);
    EXPECT_LT(clip.at("sim3").at("rpe_m").at("rmse"), metres);
    EXPECT_NEAR(length_ratio(drive("metric", index).at("se3")), 1.0, 0.03);
  }
}

}  // namespace
}  // namespace oneac::test
