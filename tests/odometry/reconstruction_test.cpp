// The reconstruction's own operations on an exact scene, and the released view of it.

#include "support/problems.hpp"

#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/reconstruction.hpp>
#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/render/renderer.hpp>

#include <gmock/gmock.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

/// Eight keyframes, each with a frame after it. Landmark i is seen from keyframe i / 10 on, by
/// three.
class ExactScene : public testing::Test {
 protected:
  static Pose pose_at(std::size_t frame) {
    const auto along = static_cast<double>(frame);
    return {rotation_from_vector({0.0, 0.01 * along, 0.0}), {0.3 * along, 0.0, 0.2 * along}};
  }

  void SetUp() override {
    Random random(1);
    while (points.size() < 80) {
      points.emplace_back(random.uniform(-5.0, 9.0), random.uniform(-3.0, 3.0),
                          random.uniform(15.0, 30.0));
    }
    for (std::size_t k = 0; k < 8; ++k) {
      const Pose pose = pose_at(2 * k);
      scene.add_frame(0, 1);
      scene.add_keyframe({2 * k, pose});
      for (std::size_t i = 10 * (std::max<std::size_t>(k, 2) - 2); i < 10 * (k + 1); ++i) {
        scene.observe(
            {i, (pose.rotation.transpose() * (points[i] - pose.translation)).hnormalized()});
      }
      scene.add_frame(0, 1);
      scene.place(2 * k + 1, pose_at(2 * k + 1));
    }
  }

  std::vector<Eigen::Vector3d> points;
  detail::Reconstruction scene{.focal_px = 700.0};
};

TEST_F(ExactScene, OneSimilarityMovesItsFramesAndLandmarks) {
  const detail::Similarity change{{rotation_from_vector({0.3, -1.0, 0.2}), {4.0, 5.0, 6.0}}, 2.5};
  std::vector<detail::Similarity> moved;
  for (std::size_t k = 3; k < 8; ++k) {
    moved.push_back(change * detail::Similarity{pose_at(2 * k)});
  }
  scene.transform(3, moved);
  for (std::size_t frame = 0; frame < 16; ++frame) {
    const Eigen::Vector3d before = pose_at(frame).translation;
    EXPECT_LT((scene.pose_of(frame).translation - (frame < 6 ? before : change(before))).norm(),
              1e-9);
  }
  for (std::size_t i = 0; i < 70; ++i) {
    EXPECT_LT((scene.position_of(scene.landmarks.at(i)) - (i < 30 ? points[i] : change(points[i])))
                  .norm(),
              1e-9);
  }
}

TEST_F(ExactScene, RetiredKeyframesKeepTheirLandmarksOnlyOnRequest) {
  detail::Reconstruction kept = scene;
  kept.keeps_retired = true;
  kept.retire_all_but(3);
  EXPECT_EQ(kept.landmarks.size(), 80U);
  scene.retire_all_but(3);
  EXPECT_EQ(scene.landmarks.size(), 50U);
  EXPECT_EQ(scene.landmarks_from(0), kept.landmarks_from(5));
  // Its anchor has retired.
  EXPECT_LT((scene.position_of(scene.landmarks.at(30)) - points[30]).norm(), 1e-9);
}

TEST_F(ExactScene, APartKeepsItsLandmarksWhereTheyAre) {
  const detail::Reconstruction part =
      scene.part(4, 7, [](std::uint64_t id, const auto&) { return id % 2 == 0; });
  EXPECT_EQ(part.landmarks.size(), 25U);
  for (const auto& [id, landmark] : part.landmarks) {
    EXPECT_LT((part.position_of(landmark) - points[id]).norm(), 1e-9);
  }
  EXPECT_EQ(part.landmarks.at(20).observations, 1);
  EXPECT_EQ(part.landmarks.at(40).observations, 3);
}

TEST_F(ExactScene, AWrongObservationTakesAnUnprovenLandmarkOutOfEveryKeyframe) {
  scene.keyframes.back().observations.front().point.y() += 0.01F;
  EXPECT_THAT(scene.cull(1.0), testing::ElementsAre(50));
  EXPECT_THAT(scene.landmarks_from(0),
              testing::AllOf(testing::SizeIs(79), testing::Not(testing::Contains(50))));
}

TEST_F(ExactScene, ALandmarkThatWasMappedTwiceBecomesOne) {
  // Landmark 55 stands for a corner 1 px beside landmark 0, and the last three keyframes see it.
  const auto seen_from = [](std::size_t k, const Eigen::Vector3d& point) -> Point2 {
    return (pose_at(2 * k).rotation.transpose() * (point - pose_at(2 * k).translation))
        .hnormalized();
  };
  const Eigen::Vector3d beside = points[0] + Eigen::Vector3d(0.03, 0.0, 0.0);
  for (std::size_t k = 5; k < 8; ++k) {
    for (detail::Observation& seen : scene.keyframes[k].observations) {
      if (seen.landmark == 55) {
        seen.point = seen_from(k, beside).cast<float>();
      }
    }
  }
  const Eigen::Vector3d own = pose_at(10).rotation.transpose() * (beside - pose_at(10).translation);
  scene.landmarks.at(55).parameters = Eigen::Vector3d(own.x(), own.y(), 1.0) / own.z();
  scene.merge(std::vector{detail::Twin{6, detail::Observation({0, seen_from(6, points[0])}), 55}});
  EXPECT_FALSE(scene.landmarks.contains(55));
  EXPECT_EQ(scene.landmarks.at(0).observations, 6);
  for (std::size_t k = 5; k < 8; ++k) {
    ASSERT_EQ(scene.keyframes[k].find(55), nullptr);
    EXPECT_LT(700.0 * (scene.keyframes[k].find(0)->measured() - seen_from(k, points[0])).norm(),
              0.05);
  }
}

TEST(ReleasedOdometry, FollowsTheSamePathAndKeepsItsMapUpToDate) {
  constexpr Camera kHalf{.fx = 350.0, .fy = 350.0, .cx = 304.0, .cy = 92.0};
  const Street street = make_street(60);
  const Renderer renderer{kHalf, {608, 184}};
  VisualOdometry stream(kHalf, {.keeps_views = true});
  Odometry odometry(kHalf);
  odometry.keep_views();
  const Map& map = odometry.map();
  VisualOdometry::View last;
  for (int frame = 0; frame < 32; ++frame) {
    const cv::Mat image = renderer.render(street.panels, {.translation = {0.0, 0.0, 0.5 * frame}},
                                          static_cast<std::uint64_t>(frame));
    const VisualOdometry::View view{
        std::make_shared<const AnalysedFrame>(image, FeatureSettings{FeatureKind::tracked}),
        {frame}};
    if (frame == 0) {
      stream.push_view(view);
      odometry.add({.image = std::make_shared<const PatchImage>(view.image->patches())});
    } else {
      const auto step = stream.relate(last, view, match_frames(*last.image, *view.image));
      stream.push_view(view, step);
      odometry.add(step.frame);
    }
    last = view;
  }
  const OdometryOutput output = stream.result();
  EXPECT_EQ(odometry.trajectory().back().translation, output.world_from_camera.at(31).translation);
  ASSERT_EQ(map.keyframes.size(), output.keyframes);
  ASSERT_EQ(odometry.views().size(), output.keyframes);

  const Keyframe& newest = map.keyframes.back();
  const KeyView view = key_view_of(map, newest, 0);
  EXPECT_DOUBLE_EQ(view.median_depth().value(), output.views.back().median_depth().value());
  const Pose guess = newest.world_from_camera * Pose{.translation = {0.02, 0.0, 0.05}};
  EXPECT_LT(pose_distance(locate(map, newest.sightings, guess, kHalf.fx).value(),
                          newest.world_from_camera),
            0.01);
  const double unit_m = 15.5 / output.world_from_camera.at(31).translation.z();
  const std::vector<Eigen::Vector3d> cloud = landmarks_of(output.views, output.world_from_camera);
  const auto is_on_a_panel = [&](const Eigen::Vector3d& point) {
    return std::ranges::any_of(street.panels, [&](const Panel& panel) {
      const Eigen::Vector3d from = unit_m * point - panel.origin;
      return (from - std::clamp(from.dot(panel.across), 0.0, panel.width) * panel.across -
              std::clamp(from.dot(panel.up), 0.0, panel.height) * panel.up)
                 .norm() < 0.02 * unit_m * point.norm();
    });
  };
  EXPECT_GT(std::ranges::count_if(cloud, is_on_a_panel),
            std::max<std::ptrdiff_t>(50, std::ssize(cloud) * 3 / 4));
}

}  // namespace
}  // namespace oneac::test
