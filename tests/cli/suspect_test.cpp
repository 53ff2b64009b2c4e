// Odometry tests its own assumptions, and models a rolling shutter and a crooked mount.

#include "support/footage.hpp"

#include <oneac/geometry/angles.hpp>

namespace oneac::test {
namespace {

constexpr Camera kStreetPinhole{700.0, 700.0, 603.5, 181.25};

cv::Point2f street_pixel(const Eigen::Vector3d& sight) {
  return {static_cast<float>(kStreetPinhole.fx * sight.x() / sight.z() + kStreetPinhole.cx),
          static_cast<float>(kStreetPinhole.fy * sight.y() / sight.z() + kStreetPinhole.cy)};
}

class Suspect : public Footage {
 protected:
  static constexpr int kFrames = 40;

  /// The street as another camera sees it, whose `sight` is the street camera's ray for each frame
  /// and calibrated point.
  template <class Sight>
  Json through(const Sight& sight) const {
    redraw(kStreet, "seen", [&](cv::Mat& frame, int number) {
      cv::Mat_<cv::Point2f> map(280, 1000);
      map.forEach([&](cv::Point2f& from, const int* at) {
        from = street_pixel(sight(number, Point2(at[1] - 499.5, at[0] - 139.5) / 700.0));
      });
      cv::remap(frame.clone(), frame, map, cv::noArray(), cv::INTER_CUBIC);
    });
    return odometry(
        "seen --calib 700,700,499.5,139.5 --camera-height 1.65 --poses kitti/poses/sample.txt");
  }

  /// The whole picture takes 0.8 of a frame interval to read.
  [[nodiscard]] Json shaken(double degrees, double readout = 0.8) const {
    return through([=](int number, const Point2& point) -> Eigen::Vector3d {
      const double time = number + readout * point.y() / 0.4;
      const Eigen::Vector3d turn(0.6 * std::sin(0.9 * time + 1.0), std::sin(0.7 * time), 0.0);
      return rotation_from_vector(to_radians(degrees) * turn) * ray(point);
    });
  }

  void expect_suspect(const Json& drive, const std::string& kind, int from,
                      std::optional<int> to) const {
    ASSERT_EQ(drive.at("suspect").size(), 1U) << drive.at("suspect");
    const Json& finding = drive.at("suspect")[0];
    EXPECT_EQ(finding.at("kind"), kind);
    EXPECT_NEAR(finding.at("frames")[0], from, 4);
    // The frames after a zoom may be named too, since their focal length stays another.
    EXPECT_GE(finding.at("frames")[1], to.value_or(from + 8) - 4);
    EXPECT_LE(finding.at("frames")[1], to.value_or(kFrames) + 4);
    EXPECT_FALSE(drive.at("metric"));
    EXPECT_TRUE(drive.at("own_path_m").is_null());
    EXPECT_THAT(text("path/report.html"), HasSubstr("the path is suspect: "));
  }

  static void expect_sound(const Json& drive, double tolerance) {
    EXPECT_EQ(drive.at("suspect"), Json::array());
    ASSERT_TRUE(drive.at("metric"));
    EXPECT_NEAR(length_over_truth(drive), 1.0, tolerance);
  }
};

TEST_F(Suspect, ACameraThatIsNotTheOneDescribedIsFoundOut) {
  make_drive("sample", kFrames);
  expect_sound(through([](int, const Point2& point) { return ray(point); }), 0.01);
  for (const double factor : {0.85, 1.15}) {
    const Json drive = odometry(
        fmt::format("kitti --camera-height 1.65 --calib {0},{0},603.5,181.25", 700.0 * factor));
    expect_suspect(drive, "focal_length", 0, kFrames - 1);
    const std::string message = drive.at("suspect").at(0).at("message");
    EXPECT_NEAR(std::stod(message.substr(message.find("about ") + 6)), 700.0, 25.0);
  }
  expect_suspect(through([](int number, const Point2& point) {
                   return ray(point / (1.0 + 0.03 * std::clamp(number - 15, 0, 8)));
                 }),
                 "zoom", 15, std::nullopt);
  expect_suspect(through([](int, const Point2& point) {
                   return ray(point * (1.0 + 0.3 * point.squaredNorm()));
                 }),
                 "lens", 0, kFrames - 1);
  EXPECT_THAT(succeed("kitti-eval report path --out again").out, HasSubstr("is suspect"));
}

TEST_F(Suspect, AZoomFromATripodIsNoTravel) {
  make_drive("sample", 2);
  const cv::Mat view = read_grey(path(kStreet) / "000001.png");
  for (int i = 0; i < 20; ++i) {
    cv::Mat frame;
    cv::warpAffine(view, frame, cv::getRotationMatrix2D({603.5F, 181.25F}, 0.0, 1.0 + 0.02 * i),
                   view.size(), cv::INTER_CUBIC);
    write_png(path(fmt::format("tripod/{:06}.png", i)), frame);
  }
  expect_suspect(odometry(std::string("tripod --mask none --camera-height 1.65") + kStreetCamera),
                 "zoom", 0, 19);
}

TEST_F(Suspect, AMildRollingShutterIsFittedAndAHarshOneIsNamed) {
  make_drive("sample", kFrames);
  expect_sound(shaken(2.0, 0.0), 0.01);
  expect_sound(shaken(0.5), 0.03);
  expect_suspect(shaken(2.5), "rolling_shutter", 0, kFrames - 1);
}

TEST_F(Suspect, ARolledOrPartlyHiddenRoadStillGivesMetres) {
  make_drive("sample", kFrames);
  for (const double degrees : {-8.0, 4.0}) {
    expect_sound(through([degrees](int, const Point2& point) -> Eigen::Vector3d {
                   return rotation_from_vector({0.0, 0.0, to_radians(degrees)}) * ray(point);
                 }),
                 0.015);
  }
  cv::Mat mask(368, 1216, CV_8U, 255);
  mask(cv::Rect(591, 185, 25, 183)) = 0;
  write_png(path("stripe.png"), mask);
  expect_sound(odometry("kitti --camera-height 1.65 --mask stripe.png"), 0.01);
}

TEST_F(Suspect, ADissolveIsABreakAndAFadeOfOneSceneIsNot) {
  make_drive("sample", kFrames);
  const auto faded = [this](bool has_other_scene) {
    redraw(kStreet, "edit", [&](cv::Mat& frame, int number) {
      const double share = std::clamp((number - 15) / 8.0, 0.0, 1.0);
      cv::Mat other;
      cv::flip(255 - frame, other, 1);
      const double own = has_other_scene ? 1.0 - share : std::max(share, 1.0 - share);
      cv::addWeighted(frame, own, other, has_other_scene ? share : 0.0, 0.0, frame);
    });
    return odometry("edit --calib 700,700,605.5,181.25");
  };
  const Json dissolved = faded(true);
  expect_suspect(dissolved, "dissolve", 15, 23);
  ASSERT_EQ(dissolved.at("breaks").size(), 1U);
  EXPECT_NEAR(dissolved.at("breaks")[0], 19, 2);
  EXPECT_EQ(faded(false).at("suspect"), Json::array());
}

TEST_F(Suspect, APathThatIsMostlyGuessedHasNoLengthAndOneWarningOfItsFrames) {
  make_drive("sample", 24);
  redraw(kStreet, "dark", [](cv::Mat& frame, int number) { frame *= number < 10 ? 1.0 : 0.0; });
  const std::string arguments =
      std::string("dark --mask none --camera-height 1.65") + kStreetCamera;
  expect_suspect(odometry(arguments), "guessed", 10, 23);
  const Outcome outcome = succeed("kitti-eval odometry --quiet " + arguments);
  EXPECT_THAT(outcome.out, AllOf(testing::StartsWith("On dark, the path is suspect"),
                                 Not(HasSubstr("never lost"))));
  EXPECT_THAT(outcome.err, HasSubstr("blank. The same holds for 13 more frames, up to frame 23"));
  EXPECT_EQ(outcome.err.find("blank"), outcome.err.rfind("blank"));
}

}  // namespace
}  // namespace oneac::test
