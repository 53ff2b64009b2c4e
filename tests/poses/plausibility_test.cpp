#include "support/scratch.hpp"
#include "support/trajectories.hpp"

#include <oneac/evaluation/trajectory.hpp>
#include <oneac/poses/plausibility.hpp>

namespace oneac::test {
namespace {

TEST(Plausibility, HonestEstimatesGetNoDoubtHoweverPoor) {
  Random random(5);
  for (int trial = 0; trial < 120; ++trial) {
    const std::vector<Pose> truth = winding_drive(trial % 2 == 0 ? 30 : 300);
    const double radians = std::pow(10.0, random.uniform(-3.5, -0.5));
    const double share = std::pow(10.0, random.uniform(-2.5, 0.3));
    SCOPED_TRACE(fmt::format("trial {}: {} rad, {}", trial, radians, share));
    const PoseFile reference = parse_poses({table_of(truth, kTumRow), "ref"});
    const PoseFile estimate =
        parse_poses({table_of(drifting(truth, radians, share, random), kTumRow), "est"});
    std::vector<std::string> warnings;
    const auto joined = join_poses(reference, estimate, {}, warnings);
    EXPECT_THAT(warnings, testing::IsEmpty());
    EXPECT_EQ(convention_warning(reference, estimate, joined), std::nullopt);
  }
}

TEST(Plausibility, AJumpIsFoundAndAGapIsNone) {
  const auto jumps_in = [](const std::vector<Pose>& poses) {
    return find_jumps(parse_poses({matrices_of(poses), "p"})).value_or("");
  };
  const std::vector<Pose> smooth = winding_drive(80);
  EXPECT_EQ(jumps_in(smooth), "");
  std::vector<Pose> moved = smooth;
  std::for_each(moved.begin() + 40, moved.end(), [](Pose& pose) { pose.translation.x() += 3.0; });
  EXPECT_THAT(jumps_in(moved), testing::HasSubstr("at frame 40"));
  std::vector<Pose> flipped = smooth;
  flipped[20].rotation *= rotation_from_vector({0.0, 0.0, 0.5});
  EXPECT_THAT(jumps_in(flipped), testing::HasSubstr("at frame 20"));
  PoseFile gapped = parse_poses({table_of(smooth, kTumRow), "p"});
  gapped.rows.erase(gapped.rows.begin() + 10, gapped.rows.begin() + 60);
  EXPECT_EQ(find_jumps(gapped), std::nullopt);
}

TEST(Plausibility, AStepOfZeroIsRefused) {
  const Trajectory path{{0, {}}, {1, {.translation = {0.0, 0.0, 1.0}}}};
  for (const TrajectoryOptions options :
       {TrajectoryOptions{.step_frames = 0}, {.delta_frames = 0}}) {
    EXPECT_THAT(input_error([&] { return compare_trajectories(path, path, options); }),
                testing::HasSubstr("at least 1"));
  }
}

}  // namespace
}  // namespace oneac::test
