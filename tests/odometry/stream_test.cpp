#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/render/renderer.hpp>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

using testing::ElementsAre;
using enum TrackingState;

class Streaming : public testing::Test {
 protected:
  static constexpr Camera kHalf{.fx = 350.0, .fy = 350.0, .cx = 304.0, .cy = 92.0};

  [[nodiscard]] cv::Mat frame(std::size_t i) const {
    return renderer.render(street.panels, street.world_from_camera.at(i), i);
  }

  [[nodiscard]] static cv::Mat noise(int seed, int brightest = 256) {
    cv::Mat image(184, 608, CV_8U);
    cv::RNG(static_cast<std::uint64_t>(seed)).fill(image, cv::RNG::UNIFORM, 0, brightest);
    return image;
  }

  void expect_true(const Pose& pose, std::size_t i) const {
    const Pose& truth = street.world_from_camera.at(i);
    EXPECT_LT(rotation_error_deg(pose.rotation, truth.rotation), 0.05) << i;
    EXPECT_LT(direction_error_deg(pose.translation, truth.translation), 0.3) << i;
  }

  const Street street = make_street(300);
  const Renderer renderer{kHalf, {608, 184}};
  VisualOdometry odometry{kHalf};
};

TEST_F(Streaming, APathThatIsMostlyOneGuessedStepIsNotMetric) {
  VisualOdometry car(kHalf, {.camera_height_m = 1.65});
  for (const std::size_t first : {0U, 250U}) {
    for (std::size_t i = first; i < first + 15; ++i) {
      static_cast<void>(car.push(frame(i), {.number = static_cast<int>(i)}));
    }
    EXPECT_EQ(car.result().is_metric, first == 0);
  }
}

TEST_F(Streaming, EachImageGivesAPoseAndAState) {
  VisualOdometry with_vertical(kHalf);
  std::vector<TrackingState> states;
  cv::Mat reused;  // As a camera's driver does.
  for (std::size_t i = 0; i < 9; ++i) {
    cv::cvtColor(frame(i), reused, cv::COLOR_GRAY2BGR);
    const TrackedPose pose = odometry.push(reused);
    const TrackedPose helped = with_vertical.push(
        frame(i), {.down = street.world_from_camera[i].rotation.row(1).transpose()});
    states.push_back(pose.state);
    if (i > 4) {
      expect_true(pose.world_from_camera, i);
      expect_true(helped.world_from_camera, i);
      EXPECT_NE(helped.world_from_camera.translation, pose.world_from_camera.translation);
    }
  }
  EXPECT_EQ(states.front(), starting);
  EXPECT_EQ(states.back(), tracking);
  EXPECT_TRUE(std::ranges::is_sorted(states));
  EXPECT_EQ(odometry.result().world_from_camera.size(), 9U);
  EXPECT_THAT(odometry.result().guessed, ElementsAre());
}

TEST_F(Streaming, BadFramesAreBridgedWhereverTheyStand) {
  const std::map<std::size_t, cv::Mat> bad{
      {0, noise(1)}, {5, noise(2, 12)}, {6, noise(3)}, {8, {}}, {10, cv::Mat(99, 99, CV_8U, 7)}};
  for (std::size_t i = 0; i < 13; ++i) {
    const TrackedPose pose = odometry.push(bad.contains(i) ? bad.at(i) : frame(i == 0 ? 0 : i - 1));
    EXPECT_TRUE(i < 2 || (pose.state == skipped) == bad.contains(i)) << i;
  }
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.guessed, ElementsAre(0, 5, 6, 8, 10));
  EXPECT_THAT(result.breaks, ElementsAre());
  EXPECT_EQ(result.faults.size(), 5U);
  expect_true(result.world_from_camera.at(12), 11);
}

TEST_F(Streaming, ACutToAnotherPlaceIsALoss) {
  VisualOdometry alike(kHalf);
  std::vector<TrackingState> states;
  for (const std::size_t i : {0U, 2U, 4U, 6U, 280U, 282U, 284U, 286U}) {
    // The street's texture repeats, so only a negative shares no patch with its start.
    states.push_back(odometry.push(i > 6 ? 255 - frame(i) : frame(i)).state);
    alike.push(frame(i));
    EXPECT_EQ(odometry.result().breaks.size(), i > 6 ? 1U : 0U);
    EXPECT_EQ(alike.result().breaks, odometry.result().breaks);
  }
  EXPECT_THAT(std::vector(states.begin() + 3, states.end()),
              ElementsAre(tracking, skipped, lost, tracking, tracking));
  EXPECT_THAT(odometry.result().breaks, ElementsAre(4));
}

TEST_F(Streaming, TenBlankFramesAtWalkingPaceKeepTheMapAndItsScale) {
  const auto pose_at = [this](int i) {
    return interpolate(street.world_from_camera[0], street.world_from_camera[7], i / 45.0);
  };
  for (int i = 0; i <= 45; ++i) {
    odometry.push(i > 20 && i <= 30 ? cv::Mat(184, 608, CV_8U, cv::Scalar(0))
                                    : renderer.render(street.panels, pose_at(i), 1));
  }
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, ElementsAre());
  EXPECT_NEAR(result.world_from_camera.at(45).translation.norm() /
                  result.world_from_camera.at(20).translation.norm(),
              45.0 / 20.0, 0.05);
}

TEST_F(Streaming, MisuseThrowsAndChangesNothing) {
  EXPECT_THROW(VisualOdometry(kHalf, {.camera_height_m = -1.0}), std::invalid_argument);
  EXPECT_THROW(odometry.push(cv::Mat(9, 9, CV_32F)), std::invalid_argument);
  EXPECT_THROW(odometry.push(frame(0), {.down = Eigen::Vector3d::Zero()}), std::invalid_argument);
  EXPECT_TRUE(odometry.result().world_from_camera.empty());
  odometry.push(frame(0), {.number = 4});
  EXPECT_THROW(odometry.push(frame(1), {.number = 4}), std::invalid_argument);
  odometry.push(frame(1));
  EXPECT_TRUE(odometry.result().world_from_camera.contains(5));
}

}  // namespace
}  // namespace oneac::test
