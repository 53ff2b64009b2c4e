// `odometry --depth`: metres with no scale fitted, on rendered and on real footage.

#include "support/footage.hpp"

#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

double metric_ate(const Json& drive) {
  return drive.at("se3").at("ate_m").at("rmse");
}

double length_ratio(const Json& drive) {
  return drive.at("own_path_m").get<double>() /
         drive.at("sim3").at("reference_length_m").get<double>();
}

void expect_sound(const Json& drive) {
  EXPECT_EQ(drive.at("metric"), true);
  for (const char* list : {"breaks", "scale_breaks", "guessed", "suspect"}) {
    EXPECT_EQ(drive.at(list), Json::array()) << list;
  }
}

class DepthOdometry : public Footage {
 protected:
  static constexpr std::string_view kDrive = "street/sequences/sample";
  void render(int frames) const {
    succeed(fmt::format("kitti-eval sample street --length {} --stereo --depth --quiet", frames));
  }
};

TEST_F(DepthOdometry, TheRenderedStreetIsInMetresWhereverThePartnersAre) {
  render(16);
  for (const std::string source : {"stereo", "sensor"}) {
    const Json drive = odometry("street --depth " + source);
    expect_sound(drive);
    EXPECT_LT(metric_ate(drive), 0.01) << source;
    EXPECT_NEAR(length_ratio(drive), 1.0, 0.002) << source;
    // The answer depends neither on the cache nor on the threads.
    EXPECT_EQ(odometry("street --no-cache --threads 1 --depth " + source), drive);
  }
  // The map starts without depth, and takes its unit from the first that comes.
  succeed(fmt::format("rm {0}/image_1/00000[0-8].png; echo cut > {0}/image_1/000013.png", kDrive));
  const Outcome outcome = succeed("kitti-eval odometry street --depth stereo --quiet --out late");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("000013.png"), HasSubstr("goes on without depth")));
  const Json late = json("late/report.json").at("results").at(0);
  expect_sound(late);
  EXPECT_NEAR(length_ratio(late), 1.0, 0.01);

  expect_refusal("kitti-eval odometry street --depth stereo --frames 0-8",
                 {"for any of frames 0-8", "The first is for frame 9"});
}

TEST_F(DepthOdometry, WrongMapsAreOutvotedOrNamed) {
  render(10);
  const auto rewrite = [this](const std::string& folder, const auto& factor_at) {
    fs::create_directory(path(folder));
    for (const fs::path& file : list_folder(path(kDrive) / "depth_0")) {
      cv::Mat_<std::uint16_t> map = cv::imread(file.string(), cv::IMREAD_UNCHANGED);
      const int frame = std::stoi(file.stem().string());
      map.forEach([&](std::uint16_t& mm, const int* at) {
        mm = cv::saturate_cast<std::uint16_t>(
            mm * factor_at(frame, Point2(at[1] - 603.5, at[0] - 181.25) / 700.0));
      });
      cv::imwrite((path(folder) / file.filename()).string(), map);
    }
  };
  // The map starts from frame 1.
  rewrite("first", [](int frame, const Point2&) { return frame == 1 ? 1.3 : 1.0; });
  const Json outvoted = odometry("street --depth-scale 1000 --depth first");
  expect_sound(outvoted);
  EXPECT_NEAR(length_ratio(outvoted), 1.0, 0.005);

  rewrite("rays", [](int, const Point2& point) { return ray(point).norm(); });
  const Json rays = odometry("street --depth-scale 1000 --depth rays");
  EXPECT_EQ(rays.at("metric"), false);
  EXPECT_EQ(rays.at("suspect").at(0).at("kind"), "depth");

  EXPECT_EQ(succeed("kitti-eval odometry street --depth sensor --quiet --out sound").err, "");

  // Only ground truth shows a wrong unit, and the first sentence must not hide it.
  const Outcome doubled = succeed("kitti-eval odometry street --depth sensor --depth-scale 500");
  EXPECT_THAT(doubled.err, HasSubstr("2 times as large as the true one. Check --depth-scale"));
  EXPECT_THAT(doubled.out,
              testing::ContainsRegex("^On sample[^.]*, the path is off by 2\\.[0-9]+ m"));
}

TEST_F(DepthOdometry, AStandstillFromTheFirstFrameIsMeasured) {
  render(5);
  succeed(fmt::format(R"(mkdir left right; i=0
      for f in 0 0 0 0 1 2 2 2 3 4; do
        cp {0}/image_0/00000$f.png left/$i.png; cp {0}/image_1/00000$f.png right/$i.png
        sed -n $((f + 1))p street/poses/sample.txt >> poses.txt; i=$((i + 1))
      done)",
                      kDrive));
  const Json drive = odometry(
      fmt::format("left --right right --calib {}/calib.txt --poses poses.txt --mask none", kDrive));
  expect_sound(drive);
  EXPECT_LT(metric_ate(drive), 0.005);
}

class RealDepthOdometry : public Footage {
 protected:
  static constexpr std::string_view kOffice =
      "cameras/handheld/office.mp4 --poses cameras/handheld/office.txt";
  void SetUp() override {
    SKIP_WITHOUT_REAL_DATA();
    fs::create_directory_symlink(real_cameras(), path("cameras"));
    fs::create_directory_symlink(real_cameras().parent_path() / "depth", path("depth"));
  }
};

TEST_F(RealDepthOdometry, TheClipsMeetTheirLimits) {
  // The rig's own disparities would make this path a tenth too long.
  const Json kitti = odometry("depth/kitti --depth stereo");
  expect_sound(kitti);
  EXPECT_NEAR(length_ratio(kitti), 1.0, 0.02);
  EXPECT_LT(metric_ate(kitti), 0.12);
  const Json euroc = odometry("depth/euroc --depth stereo");
  expect_sound(euroc);
  EXPECT_LT(metric_ate(euroc), 0.004);
  // It turns on the spot, and without its rolling shutter the error would be 0.02 m.
  for (const std::string frames : {"0-29", "3-29"}) {
    const Json tum = odometry("cameras/tum --depth sensor --frames " + frames);
    expect_sound(tum);
    EXPECT_LT(metric_ate(tum), 0.01) << frames;
  }
}

TEST_F(RealDepthOdometry, TheOfficeHasNoBreakAndItsLoopKeepsTheScale) {
  const Json open = odometry(fmt::format("{} --depth depth/office", kOffice));
  expect_sound(open);
  EXPECT_LT(metric_ate(open), 0.04);
  const Json closed = odometry(fmt::format("{} --depth depth/office --loops", kOffice));
  expect_sound(closed);
  EXPECT_FALSE(closed.at("loops").empty());
  EXPECT_LT(metric_ate(closed), 0.03);
  EXPECT_NEAR(closed.at("sim3").at("scale").get<double>(), 1.0, 0.01);
}

TEST_F(RealDepthOdometry, MapsOfOtherFramesAreSuspect) {
  succeed(R"(mkdir maps; for i in $(seq 0 89); do
      ln -s "$PWD/depth/office/$(printf %06d $((i < 50 ? i : i + 3))).png" maps/$(printf %06d $i).png; done)");
  const Json drive = odometry(fmt::format("{} --depth maps --frames 0-89", kOffice));
  EXPECT_EQ(drive.at("metric"), false);
  ASSERT_EQ(drive.at("suspect").size(), 1U) << drive.at("suspect");
  EXPECT_EQ(drive.at("suspect").at(0).at("kind"), "depth");
  EXPECT_NEAR(drive.at("suspect").at(0).at("frames").at(0).get<double>(), 50.0, 6.0);
}

}  // namespace
}  // namespace oneac::test
