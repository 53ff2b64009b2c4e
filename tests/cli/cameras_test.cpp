// One drive through other lenses and in other datasets' layouts.

#include "support/lenses.hpp"
#include "support/program.hpp"
#include "support/trajectories.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/render/renderer.hpp>

#include <fmt/ranges.h>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

class Cameras : public Program {
 protected:
  static constexpr const char* kRun =
      " --features tracked --protocol refined --method 1ac-cs,1ac-vertical --overwrite --out out";
  static constexpr const char* kCalib = " --calib 700,700,603.5,181.25";

  [[nodiscard]] std::vector<Pose> truth() const {
    std::vector<Pose> poses;
    for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/sample.txt"))).rows) {
      poses.push_back(row.world_from_camera);
    }
    return poses;
  }

  /// The truth at ten times the frames' rate, off their ticks, in a tilted-over world with z up.
  [[nodiscard]] std::vector<Pose> dense_truth(const Pose& camera_from_body = {}) const {
    const std::vector<Pose> poses = truth();
    std::vector<Pose> dense;
    for (std::size_t i = 0; i + 1 < poses.size(); ++i) {
      for (int tenth = i == 0 ? -1 : 0; tenth < (i + 2 == poses.size() ? 11 : 10); ++tenth) {
        dense.push_back(Pose{Eigen::Matrix3d{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}} *
                        interpolate(poses[i], poses[i + 1], 0.1 * tenth + 0.04) * camera_from_body);
      }
    }
    return dense;
  }

  /// `name` may hold {i}, and {t} for 0.1 i after `start`.
  void copy_frames(const std::string& name, double start = 0.0, double per_second = 1.0) const {
    const std::string names = table_of(truth(), name, start * per_second, 0.1 * per_second);
    int i = 0;
    for (const std::string_view file : split(names, "\n")) {
      write(file, text(fmt::format("kitti/sequences/sample/image_0/{:06}.png", i++)));
    }
  }

  Outcome expect_accurate(const std::string& arguments, const std::string& sequence,
                          int pairs = 4) const {  // NOLINT(modernize-use-nodiscard)
    SCOPED_TRACE(arguments);
    Outcome outcome = succeed("kitti-eval " + arguments + kRun);
    for (const char* method : {"1ac-cs", "1ac-vertical"}) {
      const Json entry = result("out", sequence, method);
      EXPECT_EQ(entry.at("pairs").get<int>() - entry.at("unscored").get<int>(), pairs);
      EXPECT_LT(median_of("out", sequence, method, "rotation"), 0.01);
      EXPECT_LT(median_of("out", sequence, method, "translation"), 0.15);
    }
    return outcome;
  }
};

TEST_F(Cameras, TheStreetThroughALensIsAboutAsAccurateAsThroughNone) {
  constexpr Camera kCanvas{.fx = 500.0, .fy = 500.0, .cx = 1000.0, .cy = 450.0};
  constexpr Camera kStored{.fx = 400.0, .fy = 400.0, .cx = 420.0, .cy = 170.0};
  const Street street = make_street(10);
  const Renderer renderer(kCanvas, {2000, 900});
  std::vector<cv::Mat> wide;
  for (std::size_t i = 0; i < 10; ++i) {
    wide.push_back(renderer.render(street.panels, street.world_from_camera[i], i));
  }
  std::vector<cv::Point2d> pixels;
  for (int i = 0; i < 840 * 340; ++i) {
    pixels.emplace_back(i % 840, i / 840);
  }
  write("poses.txt", matrices_of(street.world_from_camera));
  std::vector<std::array<double, 3>> errors;
  for (const Distortion& lens : {Distortion(), kBarrelLens, kFisheyeLens}) {
    cv::Mat map;
    cv::Mat(unproject_by_opencv({kStored, lens}, pixels), true)
        .reshape(2, 340)
        .convertTo(map, CV_32F, kCanvas.fx);
    map += cv::Scalar(kCanvas.cx, kCanvas.cy);
    for (std::size_t i = 0; i < wide.size(); ++i) {
      cv::Mat image;
      cv::remap(wide[i], image, map, {}, cv::INTER_CUBIC);
      write_png(path(fmt::format("lens/{}.png", i)), image);
    }
    write("lens/camera.yaml",
          fmt::format("cam0:\n  camera_model: pinhole\n  intrinsics: [400, 400, 420, 170]\n  "
                      "distortion_model: {}\n  distortion_coeffs: [{}]\n",
                      lens == kFisheyeLens ? "equidistant" : "radtan",
                      fmt::join(std::span(lens.coefficients).first(4), ", ")));
    succeed(
        fmt::format("kitti-eval lens --poses poses.txt {}\nkitti-eval odometry lens --poses "
                    "poses.txt --out path",
                    kRun));
    errors.push_back(
        {median_of("out", "lens", "1ac-cs", "rotation"),
         median_of("out", "lens", "1ac-cs", "translation"),
         json("path/report.json").at("results").at(0).at("sim3").at("ate_m").at("rmse")});
    std::cout << fmt::format("{:.4f}\n", fmt::join(errors.back(), " "));
    EXPECT_LT(errors.back()[2], 0.004);  // 0.05% of the path.
    for (std::size_t i = 0; i < 2; ++i) {
      EXPECT_LT(errors.back()[i], 2.0 * errors.front()[i]) << i;  // Nine pairs give a rough median.
    }
  }
  succeed(fmt::format("kitti-eval lens --poses poses.txt --calib 400,400,420,170 {}", kRun));
  EXPECT_GT(median_of("out", "lens", "1ac-cs", "rotation"), 3.0 * errors.back()[0]);
}

TEST_F(Cameras, EurocsTruthIsInterpolatedAndCarriedToTheCamera) {
  make_drive();
  const Pose body_from_camera{Eigen::Matrix3d{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}, {0.5, -2.0, 0.25}};
  copy_frames("all/hall/MH/mav0/cam0/data/{t:.0f}.png", 1.4e9, 1e9);
  write("all/hall/MH/mav0/cam0/sensor.yaml",
        "T_BS:\n  cols: 4\n  rows: 4\n  data: [0,-1,0,0.5, 1,0,0,-2, 0,0,1,0.25, 0,0,0,1]\n"
        "resolution: [1216, 368]\ncamera_model: pinhole\nintrinsics: [700, 700, 603.5, 181.25]\n"
        "distortion_model: radial-tangential\ndistortion_coefficients: [0, 0, 0, 0]\n");
  write("all/hall/MH/mav0/state_groundtruth_estimate0/data.csv",
        "#timestamp,p_RS_R_x,p_RS_R_y,p_RS_R_z,q_RS_w,q_RS_x,q_RS_y,q_RS_z\n" +
            table_of(dense_truth(inverse(body_from_camera)),
                     "{t:.0f},{x},{y},{z},{qw},{qx},{qy},{qz}", 1.4e18 - 6e6, 1e7));
  for (const std::string dataset : {"all", "all/hall/MH", "all/hall/MH/mav0/cam0/data"}) {
    const Outcome outcome = expect_accurate(dataset, "MH");
    EXPECT_THAT(outcome.err, Not(HasSubstr("warning")));
    for (const char* word : {"Table 1", "Table 2", "published", "yaw", "heading"}) {
      EXPECT_THAT(outcome.out + text("out/report.md") + text("out/table.csv"),
                  Not(HasSubstr(word)));
    }
  }
  const std::string pose = csv("out/pairs.csv").at(0).at("tx");
  succeed("kitti-eval report out --out again; diff -r -x run.json out again");
  EXPECT_THAT(succeed("kitti-eval pair $(ls all/hall/MH/mav0/cam0/data/* | head -2) --features "
                      "tracked --protocol refined --method 1ac-cs --json")
                  .out,
              HasSubstr(pose));
  expect_accurate(std::string("all") + kCalib, "MH");
  expect_refusal("kitti-eval all --vertical imu", {"imu0/data.csv"});

  succeed("cp all/hall/MH/mav0/state*/data.csv body.csv");
  EXPECT_THAT(succeed(std::string("kitti-eval all --poses body.csv") + kRun).err,
              HasSubstr("--poses-format body"));
  expect_accurate("all --poses body.csv --poses-format body", "MH");
  // Frame 2 falls into a gap, and takes its two pairs with it.
  EXPECT_THAT(succeed("sed -i 19,26d all/hall/MH/mav0/state*/data.csv; kitti-eval all --check").err,
              HasSubstr("no pose for 1 of the frames, first 2"));
  // TUM-VI keeps the same things in other places.
  succeed(R"(cd all/hall/MH; mkdir dso mav0/mocap0; cp ../../../body.csv mav0/mocap0/data.csv
             rm -r mav0/state* mav0/cam0/sensor.yaml)");
  write("all/hall/MH/dso/camchain.yaml",
        "cam0:\n  T_cam_imu: [[0,1,0,2], [-1,0,0,0.5], [0,0,1,-0.25], [0,0,0,1]]\n  camera_model: "
        "pinhole\n"
        "  intrinsics: [700, 700, 603.5, 181.25]\n  distortion_model: none\n  resolution: [1216, "
        "368]\n");
  expect_accurate("all", "MH");
  EXPECT_THAT(succeed("sed -i s/1216/608/ all/hall/MH/dso/*; kitti-eval all --check").err,
              HasSubstr("for 608x368 pixels, but the frames are 1216x368"));
}

TEST_F(Cameras, TumsWorldHasZUpHoweverTheCameraIsHeld) {
  make_drive();
  copy_frames("freiburg3_x/rgb/{t:.6f}.png", 1.3e9);
  write(
      "freiburg3_x/rgb.txt",
      "# timestamp filename\n" + table_of(std::vector<Pose>(9), "{t:.6f} rgb/{t:.6f}.png", 1.3e9));
  write("freiburg3_x/groundtruth.txt", table_of(dense_truth(), kTumRow, 1.3e9 - 0.006, 0.01));
  EXPECT_THAT(expect_accurate(std::string("freiburg3_x") + kCalib, "freiburg3_x").out,
              HasSubstr("(part)"));
  succeed(fmt::format("kitti-eval extract freiburg3_x {} --features tracked --out m; mv out direct",
                      kCalib));
  expect_accurate(std::string("freiburg3_x --correspondences m") + kCalib, "freiburg3_x");
  expect_same_reports("out", "direct");

  // A camera that faces the floor.
  write("freiburg3_x/groundtruth.txt",
        table_of(std::vector<Pose>(60), "{t} {i} 0 0 1 0 0 0", 1.3e9, 0.01));
  const Dataset dataset = open_dataset({.root = path("freiburg3_x")}, TruthNeed::required);
  EXPECT_EQ(dataset.sequences.at(0).down.at(1), Eigen::Vector3d::UnitZ());
  EXPECT_EQ(dataset.sequences.at(0).calibration.camera.fx, 535.4);
}

TEST_F(Cameras, Kitti360HasPosesForSomeFrames) {
  make_drive();
  copy_frames("k/data_2d_raw/2013_drive_sync/image_00/data_rect/{i:010}.png");
  write("k/calibration/perspective.txt",
        "calib_time: 09-Jan-2012 14:00:15\nK_00: 1 0 2 0 1 2 0 0 1\nP_rect_00: 700 0 603.5 0 0 700 "
        "181.25 0 0 0 1 0\n");
  write("poses", matrices_of(truth(), [](const Pose& pose, const Pose&) {
          return Pose{Eigen::Matrix3d{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}} * pose;
        }));
  succeed(
      "mkdir -p k/data_poses/2013_drive_sync; awk 'NR > 1 {print NR - 1, $0, 0, 0, 0, 1}' poses > "
      "k/data_poses/2013_drive_sync/cam0_to_world.txt");
  for (const char* dataset :
       {"k", "k/data_2d_raw", "k/data_2d_raw/2013_drive_sync/image_00/data_rect"}) {
    expect_accurate(dataset, "2013_drive_sync", 3);
  }
}

TEST_F(Cameras, ImagesMayHaveAnyNames) {
  make_drive();
  for (const auto& [name, start, per_second] :
       std::vector<std::tuple<std::string, double, double>>{{"frame_{t:04.0f}.png", 0.1, 10.0},
                                                            {"IMG_{t:.0f}.PNG", 1.0, 70.0},
                                                            {"{t:.1f}.png", 9.8, 1.0},
                                                            {"DSC_{t:.0f}.png", 50.0, 20.0},
                                                            {"{t:.0f}.png", 1.4e9, 1e9},
                                                            {"view {t:.0f} (left).png", 0.8, 10.0},
                                                            {"images/{i}.png", 0.0, 1.0}}) {
    SCOPED_TRACE(name);
    fs::remove_all(path("own"));
    copy_frames("own/" + name, start, per_second);
    EXPECT_THAT(
        expect_accurate(std::string("own --poses kitti/poses/sample.txt") + kCalib, "own").out,
        Not(HasSubstr("(part)")));
  }
  expect_refusal("kitti-eval own", {"--calib"});
  write(
      "batch.json",
      R"({"dataset": "own", "runs": [{"name": "a", "calib": [700, 700, 603.5, 181.25], "method": "straight"}]})");
  succeed("kitti-eval batch batch.json --out batch");
  expect_refusal("kitti-eval own --calib 701,700,603.5,181.25 --method straight --out batch/a",
                 {"--overwrite"});
  copy_frames("laid/image_0/{t:.6f}.png", 100.0);
  expect_accurate(std::string("laid --poses kitti/poses/sample.txt") + kCalib, "laid");
}

TEST_F(Cameras, RealCamerasMeetTheirLimits) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(real_cameras(), path("data"));
  succeed(R"(kitti-eval odometry data/euroc/MH_01_easy --out path
    run="kitti-eval data/euroc/MH_01_easy --gap 5 --features tracked --protocol refined --vertical imu"
    $run --method 1ac-vertical,5pt-nister --out imu
    $run --method 1ac-vertical --poses none --out blind
    $run --method 1ac-vertical --vertical-sigma 0.01 --out sure)");
  succeed("kitti-eval odometry data/tum/rgbd_dataset_freiburg1_rpy --out turning");
  const Json turning = json("turning/report.json").at("results").at(0);
  EXPECT_LE(turning.at("breaks").size(), 1U);
  EXPECT_LT(turning.at("sim3").at("rpe_deg").at("rmse"), 1.5);
  const Json drive = json("path/report.json").at("results").at(0);
  EXPECT_TRUE(drive.at("breaks").empty());
  EXPECT_LE(drive.at("sim3").at("ate_m").at("rmse"), 0.026);
  EXPECT_LE(median_of("imu", "MH_01_easy", "1ac-vertical", "rotation"),
            median_of("imu", "MH_01_easy", "5pt-nister", "rotation"));
  EXPECT_EQ(result("imu", "MH_01_easy", "1ac-vertical").at("vertical"), "imu");
  EXPECT_EQ(csv("blind/pairs.csv").at(0).at("qx"), csv("imu/pairs.csv").at(1).at("qx"));
  EXPECT_NE(csv("sure/pairs.csv").at(0).at("qx"), csv("imu/pairs.csv").at(1).at("qx"));
}

}  // namespace
}  // namespace oneac::test
