// Odometry on real hand-held footage, with blur and a rolling shutter.

#include "support/footage.hpp"

namespace oneac::test {
namespace {

class Handheld : public Footage {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_REAL_DATA();
    fs::create_directory_symlink(real_cameras() / "handheld", path("data"));
  }
};

TEST_F(Handheld, TheKitchenMeetsItsLimits) {
  const std::string kitchen = "data/kitchen.mp4 --poses data/kitchen.txt";
  // The ATE is 0.047 m, also with loops. Its rolling shutter is fitted, and no fault.
  const Json open = odometry(kitchen);
  EXPECT_LE(ate_of(open), 0.055);
  EXPECT_EQ(open.at("suspect"), Json::array());
  EXPECT_LE(ate_of(odometry(kitchen + " --loops")), 0.05);
}

TEST_F(Handheld, TheOfficeIsOneMapWithALoop) {
  const std::string office = "data/office.mp4 --poses data/office.txt";
  const Json closed = odometry(office + " --loops");
  EXPECT_LE(closed.at("breaks").size(), 1U);
  EXPECT_FALSE(closed.at("loops").empty());
  EXPECT_EQ(closed.at("suspect"), Json::array());
  // It is 0.046 m, and changes by half of that with the first frame.
  EXPECT_LE(ate_of(closed), 0.06);
  EXPECT_LE(ate_of(closed), 1.1 * ate_of(odometry(office)));
}

TEST_F(Handheld, NoOtherCleanFootageIsSuspect) {
  fs::create_directory_symlink(real_cameras(), path("cameras"));
  for (const std::string footage : {"euroc", "tum", "wide"}) {
    succeed("kitti-eval odometry --out path --overwrite cameras/" + footage);
    const Json report = json("path/report.json");
    for (const Json& drive : report.at("results")) {
      EXPECT_EQ(drive.at("suspect"), Json::array()) << drive.at("sequence");
    }
  }
}

using FirstLine = Footage;

TEST_F(FirstLine, SaysThatTheViewChangedAndNoStepWasMeasured) {
  make_drive("sample", 2);
  // Through a long lens, a window that slides over one image is a pan.
  succeed(
      fmt::format("ffmpeg -v error -loop 1 -i {}/000000.png -frames:v 30 -vf crop=400:300:n*24:0 "
                  "-c:v ffv1 pan.mkv",
                  kStreet));
  EXPECT_THAT(succeed("kitti-eval odometry pan.mkv --calib 2500,2500,199.5,149.5").out,
              testing::StartsWith("On pan, the view changed but no step could be measured"));
}

}  // namespace
}  // namespace oneac::test
