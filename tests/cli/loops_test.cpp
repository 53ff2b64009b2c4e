// Loops, self-calibration and the files that go with them.

#include "support/program.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/render/renderer.hpp>

#include <opencv2/imgcodecs.hpp>

#include <fstream>
#include <sstream>

namespace oneac::test {
namespace {

class Loops : public Program {
 protected:
  /// The first sequence's entry in the report.
  Json drive(const std::string& arguments,
             const std::string& out = "out") const {  // NOLINT(modernize-use-nodiscard)
    succeed(fmt::format("kitti-eval odometry {} --overwrite --out {}", arguments, out));
    return json(out + "/report.json").at("results").at(0);
  }

  static double ate_of(const Json& entry) { return entry.at("sim3").at("ate_m").at("rmse"); }
};

TEST_F(Loops, AroundTheBlockTheyUndoDrift) {
  succeed("kitti-eval sample block --route block --length 320");
  const std::string wrong = "block --calib 714,714,603.5,181.25";
  const Json open = drive(wrong);
  const Json closed = drive(wrong + " --loops");
  EXPECT_TRUE(open.at("loops").empty());
  EXPECT_LT(ate_of(closed), 0.5 * ate_of(open));
  const Street street = make_route(Route::block, 320);
  ASSERT_GE(closed.at("loops").size(), 3U);
  for (const Json& loop : closed.at("loops")) {
    EXPECT_LT((street.world_from_camera.at(loop.at(0)).translation -
               street.world_from_camera.at(loop.at(1)).translation)
                  .norm(),
              15.0);
  }
  EXPECT_THAT(text("out/sample.map.svg"), HasSubstr(">loop<"));
  EXPECT_THAT(text("out/report.html"), AllOf(HasSubstr(">loop<"), HasSubstr("Whole paths")));

  const std::string metric = "block --camera-height 1.65";
  const Json plain = drive(metric);
  const Json looped = drive(metric + " --loops");
  EXPECT_LE(ate_of(looped), ate_of(plain));
  EXPECT_LT(looped.at("se3").at("ate_m").at("rmse"), 0.5);
}

TEST_F(Loops, ARingOfPhotographsIsNoWorseForThem) {
  // Fifty views, each a little further round a tower of seven walls, from 11 m and from above.
  std::vector<Panel> panels{{{-40.0, 0.0, -40.0},
                             Eigen::Vector3d::UnitX(),
                             Eigen::Vector3d::UnitZ(),
                             80.0,
                             80.0,
                             Panel::Look::road}};
  const auto about_y = [](double turns) {
    return rotation_from_vector(to_radians(360.0 * turns) * Eigen::Vector3d::UnitY());
  };
  for (int wall = 0; wall < 7; ++wall) {
    const Eigen::Vector3d from = 4.0 * about_y(wall / 7.0).col(0);
    const Eigen::Vector3d along = 4.0 * about_y((wall + 1) / 7.0).col(0) - from;
    panels.push_back({from, along.normalized(), -Eigen::Vector3d::UnitY(), along.norm(), 5.0,
                      Panel::Look::facade, 1.0, 13.7 * wall});
  }
  const Renderer renderer({.fx = 600.0, .fy = 600.0, .cx = 319.5, .cy = 239.5}, {640, 480});
  fs::create_directory(path("ring"));
  std::ofstream truth(path("ring.txt"));
  for (unsigned i = 0; i < 50; ++i) {
    const Eigen::Matrix3d turn = about_y(i / 48.0);
    const Pose pose{turn * rotation_from_vector({-0.25, 0.0, 0.0}),
                    turn * Eigen::Vector3d(0.0, -5.0 + 0.2 * std::sin(i), -11.0)};
    cv::imwrite(path(fmt::format("ring/{}.png", i)), renderer.render(panels, pose, i));
    for (int row = 0; row < 3; ++row) {
      truth << pose.rotation.row(row).format(Eigen::IOFormat(Eigen::FullPrecision)) << ' '
            << pose.translation[row] << (row < 2 ? ' ' : '\n');
    }
  }
  truth.close();
  for (const int focal_px : {600, 610}) {
    const std::string ring =
        fmt::format("ring --poses ring.txt --calib {0},{0},319.5,239.5", focal_px);
    EXPECT_LE(ate_of(drive(ring + " --loops")), 1.1 * ate_of(drive(ring))) << focal_px;
  }
}

TEST_F(Loops, LookAlikeStreetsHaveNone) {
  succeed("kitti-eval sample alike --route look-alike --length 180");
  EXPECT_TRUE(drive("alike --loops").at("loops").empty());
}

TEST_F(Loops, LandmarksLieOnTheRoadAndNotUnderIt) {
  make_drive("sample", 25);
  drive("kitti --camera-height 1.65 --ply");
  const std::string ply = text("out/sample.ply");
  std::istringstream body(ply.substr(ply.find("end_header") + 10));
  std::vector<double> depths_m;
  for (double x = 0.0, y = 0.0, z = 0.0; body >> x >> y >> z;) {
    depths_m.push_back(y);
  }
  EXPECT_GT(depths_m.size(), 500U);
  EXPECT_THAT(ply, HasSubstr(fmt::format("element vertex {}\n", depths_m.size())));
  EXPECT_NEAR(quantile(depths_m, 0.98).value(), Street::kCameraHeightM, 0.1);
  drive("kitti");
  EXPECT_FALSE(fs::exists(path("out/sample.ply")));
}

TEST_F(Loops, ADriveWithABendGivesItsFocalLength) {
  succeed(R"(kitti-eval sample kitti --fov 50 --length 80
             mv kitti/sequences/sample/image_0 bare)");
  const Json found = drive("bare --calib auto", "auto").at("intrinsics");
  const double truth_px = 608.0 / std::tan(to_radians(25.0));
  EXPECT_NEAR(found.at("fx"), truth_px, 0.02 * truth_px);
  EXPECT_NEAR(found.at("fx"), truth_px, 2.0 * found.at("focal_sigma_px").get<double>());
  EXPECT_NEAR(found.at("distortion").at(0), 0.0, 0.02);
  drive("bare --calib auto/bare.camera.yaml");
  EXPECT_EQ(text("out/bare.kitti.txt"), text("auto/bare.kitti.txt"));
  expect_refusal("kitti-eval odometry bare --calib auto/bare.camera.yaml --overwrite --out auto",
                 {"is an input"});
  expect_refusal("kitti-eval odometry bare --frames 0-9 --calib auto", {"does not fix the focal"});
  expect_refusal("kitti-eval bare --calib auto", {"odometry"});
}

TEST_F(Loops, ACentredVideoWithNothingElseGivesItsPath) {
  // The crop puts the rendered principal point at the centre.
  succeed(R"(kitti-eval sample kitti --fov 110 --length 80
             ffmpeg -v error -i kitti/sequences/sample/image_0/%06d.png -vf crop=1208:364:0:0 \
               -c:v ffv1 dashcam.mkv)");
  const Json found = drive("dashcam.mkv --calib auto", "auto").at("intrinsics");
  const double truth_px = 608.0 / std::tan(to_radians(55.0));
  EXPECT_NEAR(found.at("fx"), truth_px, 0.02 * truth_px);
  succeed(
      "kitti-eval trajectory kitti/poses/sample.txt auto/dashcam.kitti.txt --align sim3 --out t");
  EXPECT_LT(json("t/report.json").at("ate_m").at("rmse"), 2.0 * ate_of(drive("kitti")));
}

TEST_F(Loops, RealFramesThereAndBackCloseTrueOnes) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  succeed(R"(mkdir back; i=100
    for f in data/raw/*/*/image_00/data/*.png $(ls -r data/raw/*/*/image_01/data/*.png); do
      ln -s "../$f" back/$((i++)).png
    done)");
  const std::string back = "back --calib 721.5377,721.5377,609.5593,172.854 --loops";
  const Json loops = drive(back).at("loops");
  EXPECT_GE(loops.size(), 3U);
  for (const Json& loop : loops) {  // Frames 100 + i and 159 - i were taken together.
    EXPECT_NEAR(loop.at(0).get<int>() + loop.at(1).get<int>(), 259, 8);
  }
  drive(back + " --threads 1", "again");
  EXPECT_EQ(text("again/back.kitti.txt"), text("out/back.kitti.txt"));
}

TEST_F(Loops, RealClipsHaveNoneAndGiveTheirFocalLength) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  for (const std::string clip : {"07", "09"}) {
    const Json entry = drive("data/odometry --calib auto --loops --sequences " + clip);
    EXPECT_TRUE(entry.at("loops").empty());
    EXPECT_NEAR(entry.at("intrinsics").at("fx"), 707.09, 0.02 * 707.09);
  }
}

}  // namespace
}  // namespace oneac::test
