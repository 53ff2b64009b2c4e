// Losing the map, and finding it again. Every drive changes its pace while the map is away, so that
// a scale guessed from the last speed would be wrong.

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/render/renderer.hpp>

#include <gmock/gmock.h>

namespace oneac::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

class Recovery : public testing::Test {
 protected:
  static constexpr Camera kHalf{.fx = 350.0, .fy = 350.0, .cx = 304.0, .cy = 92.0};

  void look(bool is_covered = false) {
    const cv::Mat image = renderer.render(street.panels, truth, truths.size());
    // Upside down and negative, the street is a scene that moves and matches nothing before it.
    cv::Mat other;
    cv::flip(255 - image, other, 0);
    odometry.push(is_covered ? other : image);
    truths.push_back(truth);
  }

  void walk(int frames, double step_m, bool is_covered = false) {
    for (int i = 0; i < frames; ++i) {
      look(is_covered);
      truth.translation += step_m * truth.rotation.col(2);
    }
  }

  void pan(int frames, double step_deg) {
    for (int i = 0; i < frames; ++i) {
      look();
      truth.rotation *= rotation_from_vector({0.0, to_radians(step_deg), 0.0});
    }
  }

  /// The unit is taken from the first ten frames.
  void expect_true_end(const OdometryOutput& result) const {
    const double unit_m =
        truths[10].translation.norm() / result.world_from_camera.at(10).translation.norm();
    const Pose& end = result.world_from_camera.rbegin()->second;
    EXPECT_LT((unit_m * end.translation - truths.back().translation).norm(),
              0.03 * truths.back().translation.norm());
    EXPECT_LT(rotation_error_deg(end.rotation, truths.back().rotation), 0.3);
  }

  const Street street = make_street(60);
  const Renderer renderer{kHalf, {608, 184}};
  VisualOdometry odometry{kHalf};
  Pose truth;
  std::vector<Pose> truths;
};

TEST_F(Recovery, AMapThatWasCoveredIsFoundAgainWithItsScale) {
  walk(24, 0.4);
  walk(6, 0.05, true);
  EXPECT_THAT(odometry.result().breaks, SizeIs(1));
  walk(16, 0.8);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, IsEmpty());
  ASSERT_THAT(result.recoveries, SizeIs(1));
  EXPECT_EQ(result.recoveries[0][0], 24);
  EXPECT_THAT(result.guessed, testing::IsSupersetOf({24, 27, 29}));
  expect_true_end(result);
}

TEST_F(Recovery, ASmallTurnOnTheSpotKeepsTheMap) {
  walk(24, 0.4);
  pan(10, 4.0);
  pan(4, -4.0);
  walk(10, 0.8);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, IsEmpty());
  EXPECT_THAT(result.scale_breaks, IsEmpty());
  EXPECT_THAT(result.recoveries, IsEmpty());
  expect_true_end(result);
}

TEST_F(Recovery, LookingAwayAndBackKeepsTheScale) {
  walk(24, 0.4);
  pan(20, 6.0);
  const OdometryOutput away = odometry.result();
  EXPECT_THAT(away.breaks, IsEmpty());
  EXPECT_THAT(away.scale_breaks, SizeIs(1));
  EXPECT_LT(
      rotation_error_deg(away.world_from_camera.rbegin()->second.rotation, truths.back().rotation),
      0.3);
  pan(20, -6.0);
  walk(16, 0.8);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, IsEmpty());
  EXPECT_THAT(result.scale_breaks, IsEmpty());
  EXPECT_THAT(result.recoveries, SizeIs(1));
  expect_true_end(result);
}

TEST_F(Recovery, FindingTheOldMapDoesNotHealAScaleBreakInTheNewOne) {
  walk(24, 0.4);
  truth.rotation = rotation_from_vector({0.0, to_radians(180.0), 0.0});
  truth.translation.z() += 3.0;  // So that the walk ends among the places of the old map.
  walk(12, 0.4);
  pan(20, 6.0);
  walk(4, 0.3);
  const OdometryOutput away = odometry.result();
  ASSERT_THAT(away.breaks, SizeIs(1));
  ASSERT_THAT(away.scale_breaks, SizeIs(1));
  pan(10, 6.0);
  walk(8, 0.4);
  const OdometryOutput result = odometry.result();
  EXPECT_THAT(result.breaks, IsEmpty());
  EXPECT_THAT(result.recoveries, SizeIs(1));
  EXPECT_THAT(result.scale_breaks, testing::IsSupersetOf(away.scale_breaks));
}

TEST_F(Recovery, AnotherSceneIsNotTheOldMap) {
  walk(24, 0.4);
  walk(16, 0.8, true);
  EXPECT_THAT(odometry.result().breaks, testing::ElementsAre(24));
  EXPECT_THAT(odometry.result().recoveries, IsEmpty());
}

}  // namespace
}  // namespace oneac::test
