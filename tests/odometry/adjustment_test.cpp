#include "support/problems.hpp"

#include <oneac/odometry/adjustment.hpp>

#include <gtest/gtest.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

TEST(BundleAdjustment, RecoversPosesAndTheLensFromExactObservations) {
  constexpr double kRadial = -0.015;
  Random random(1);
  std::vector<Eigen::Vector3d> points;
  while (points.size() < 300) {
    points.emplace_back(random.uniform(-12.0, 12.0), random.uniform(-3.0, 3.0),
                        random.uniform(15.0, 40.0));
  }
  Map map;
  std::vector<Pose> truth;
  for (std::size_t k = 0; k < 6; ++k) {
    const auto along = static_cast<double>(k);
    truth.push_back(
        {rotation_from_vector({0.0, 0.06 * along, 0.0}), {0.03 * along * along, 0.0, along}});
    const Pose error{rotation_from_vector(1e-3 * random_direction(random)),
                     0.02 * random_direction(random)};
    map.keyframes.push_back({k, k < 2 ? truth[k] : truth[k] * error, {}});
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point2 ideal =
          (truth[k].rotation.transpose() * (points[i] - truth[k].translation)).hnormalized();
      Point2 raw = ideal;
      for (int step = 0; step < 20; ++step) {
        raw = ideal / (1.0 + kRadial * raw.squaredNorm());
      }
      map.add_observation({i, raw});
    }
  }
  for (int pass = 0; pass < 60; ++pass) {
    adjust_window(map, 4, kCamera.fx);
  }
  EXPECT_NEAR(map.lens.radial, kRadial, 1e-4);
  EXPECT_LT(pose_distance(map.keyframes.back().world_from_camera, truth.back()), 1e-3);
  EXPECT_LT(pose_distance(locate(map, map.keyframes[3].sightings,
                                 truth[3] * Pose{.translation = {0.05, 0.0, 0.1}}, kCamera.fx)
                              .value(),
                          truth[3]),
            1e-3);

  map.keyframes.back().sightings[7].point.y() += 0.01;
  EXPECT_EQ(map.cull(0.002), std::vector<std::uint64_t>{7});
  map.keyframes.push_back({6, truth.back(), {}});
  map.forget_all_but(1);
  EXPECT_TRUE(map.landmarks.empty());
}

}  // namespace
}  // namespace oneac::test
