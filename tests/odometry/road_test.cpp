// A straight drive with steps of 2 map units, whose every step is half the camera's height.

#include <oneac/odometry/road.hpp>

#include <gtest/gtest.h>

#include <numeric>

namespace oneac::test {
namespace {

class Road : public testing::Test {
 protected:
  static constexpr std::size_t kSteps = 100;
  static constexpr double kHeightM = 1.6;

  Road() {
    for (std::size_t i = 0; i <= kSteps; ++i) {
      path.push_back({.translation = {0.0, 0.0, 2.0 * static_cast<double>(i)}});
    }
  }

  std::vector<Pose> path;
  std::vector<RoadMeasurement> measurements{kSteps + 1, {.step_over_height = 0.5, .weight = 1.0}};
};

TEST_F(Road, GivesEachStepItsLengthInMetres) {
  const MetricPath metric = scale_by_road(path, measurements, {}, kHeightM);
  EXPECT_NEAR(metric.world_from_camera.back().translation.z(), 80.0, 1e-6);
  EXPECT_NEAR(metric.measured_share, 1.0, 1e-9);
}

TEST_F(Road, AGuessedStepOrABreakIsNotMeasured) {
  std::vector<std::size_t> guessed(30);
  std::iota(guessed.begin(), guessed.end(), 10U);
  const std::vector<std::size_t> breaks = {70};
  EXPECT_NEAR(scale_by_road(path, measurements, breaks, kHeightM, guessed).measured_share, 0.69,
              1e-9);
}

}  // namespace
}  // namespace oneac::test
