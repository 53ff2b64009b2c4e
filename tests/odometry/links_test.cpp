// Which links between keyframes are believed, on an exact circle.

#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/loops.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

using detail::LoopLink;

Pose on_circle(int frame, double frames_a_lap) {
  const double angle = to_radians(360.0 * frame / frames_a_lap);
  return {rotation_from_vector({0.0, angle, 0.0}),
          frames_a_lap * 0.4 * Eigen::Vector3d(1.0 - std::cos(angle), 0.0, std::sin(angle))};
}

/// The true lap has 100 frames, and odometry turns 2% too little.
class Links : public testing::Test {
 protected:
  Links() {
    for (int frame = 0; frame < 120; ++frame) {
      const auto index = static_cast<std::size_t>(frame);
      scene.add_frame(frame, 1);
      scene.add_keyframe({index, on_circle(frame, 102.0)});
      detail::Landmark& ahead = scene.observe({index});
      ahead.parameters.z() = 0.05;
      ahead.observations = 3;
    }
  }

  /// Claims that frames `lap` apart are at one place.
  static std::vector<LoopLink> run_of(std::size_t first, std::size_t count, std::size_t lap = 100) {
    std::vector<LoopLink> links;
    for (std::size_t i = first; i < first + count; ++i) {
      links.push_back({i, i + lap});
    }
    return links;
  }

  detail::Reconstruction scene;
};

TEST_F(Links, ThreeThatAgreeCloseTheCircle) {
  detail::absorb_links(run_of(0, 3), scene);
  EXPECT_EQ(scene.loops.size(), 3U);
  for (const int frame : {25, 50, 75, 100}) {
    EXPECT_LT((scene.pose_of(static_cast<std::size_t>(frame)).translation -
               on_circle(frame, 100.0).translation)
                  .norm(),
              0.3)
        << frame;
  }
}

TEST_F(Links, TwoAreTooFewAndALookAlikeIsTooFar) {
  for (const std::vector<LoopLink>& links : {run_of(0, 2), run_of(0, 10, 50)}) {
    detail::absorb_links(links, scene);
    EXPECT_TRUE(scene.loops.empty());
    EXPECT_EQ(scene.pose_of(100).translation, on_circle(100, 102.0).translation);
  }
}

TEST_F(Links, ThoseThatTheGraphCannotAbsorbAreDropped) {
  std::vector<LoopLink> links = run_of(0, 16);
  std::ranges::copy(run_of(5, 3, 103), std::back_inserter(links));
  detail::absorb_links(links, scene);
  EXPECT_GE(scene.loops.size(), 3U);
  for (const auto& [earlier, later] : scene.loops) {
    EXPECT_EQ(later - earlier, 100U);
  }
}

}  // namespace
}  // namespace oneac::test
