// Standstill and parallax are judged against the keyframe, and not from frame to frame.

#include "support/images.hpp"

#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/render/renderer.hpp>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

class SlowCamera : public testing::Test {
 protected:
  static constexpr Camera kHalf{.fx = 350.0, .fy = 350.0, .cx = 304.0, .cy = 92.0};

  [[nodiscard]] cv::Mat view_at(double along_m) {
    return renderer.render(street.panels, {.translation = {0.0, 0.0, along_m}}, frames++);
  }

  /// It is wider than two thirds of the view, and passes from the left.
  void wait_for_a_lorry(double along_m) {
    const cv::Mat lorry = WarpedPair(Affinity::Identity(), {440, 184}).first;
    for (int left = -450; left < 620; left += 18) {
      cv::Mat image = view_at(along_m);
      cv::warpAffine(lorry, image, cv::Matx23d(1, 0, left, 0, 1, 0), image.size(), cv::INTER_LINEAR,
                     cv::BORDER_TRANSPARENT);
      odometry.push(image);
    }
  }

  const Street street = make_street(60);
  const Renderer renderer{kHalf, {608, 184}};
  VisualOdometry odometry{kHalf};
  std::size_t frames = 0;
};

TEST_F(SlowCamera, ThatNoPairShowsMovingGetsItsPath) {
  constexpr int kSteps = 300;
  for (int i = 0; i <= kSteps; ++i) {
    odometry.push(view_at(0.012 * i));
  }
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.guessed, testing::IsEmpty());
  const double length = result.world_from_camera.at(kSteps).translation.norm();
  double squares = 0.0;
  for (const auto& [i, pose] : result.world_from_camera) {
    squares +=
        (pose.translation / length - Eigen::Vector3d(0.0, 0.0, 1.0 * i / kSteps)).squaredNorm();
  }
  EXPECT_LT(std::sqrt(squares / kSteps), 0.005);
}

// The map keeps the observations of only so many frames while it waits for its first depths.
TEST_F(SlowCamera, ThatWaitsLongForDepthListsItsInterpolatedFramesAsGuessed) {
  constexpr int kSteps = 330;
  for (int i = 0; i <= kSteps; ++i) {
    odometry.push(view_at(0.008 * i));
  }
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, testing::IsEmpty());
  EXPECT_THAT(result.guessed, testing::Not(testing::IsEmpty()));
  EXPECT_THAT(result.guessed, testing::Not(testing::Contains(kSteps)));
}

TEST_F(SlowCamera, ThatStandsFromTheStartStaysPutWhileALorryPasses) {
  wait_for_a_lorry(0.0);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, testing::IsEmpty());
  for (const auto& [i, pose] : result.world_from_camera) {
    ASSERT_EQ(pose.translation.norm(), 0.0) << i;
    ASSERT_LT(rotation_to_vector(pose.rotation).norm(), 2e-3) << i;
  }
}

TEST_F(SlowCamera, ThatHasStoppedStaysPutWhileALorryPasses) {
  for (int i = 0; i <= 20; ++i) {
    odometry.push(view_at(0.5 * i));
  }
  wait_for_a_lorry(10.0);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, testing::IsEmpty());
  const Eigen::Vector3d stop = result.world_from_camera.at(20).translation;
  for (int i = 21; i < std::ssize(result.world_from_camera); ++i) {
    ASSERT_LT((result.world_from_camera.at(i).translation - stop).norm(), 0.005 * stop.norm()) << i;
  }
}

}  // namespace
}  // namespace oneac::test
