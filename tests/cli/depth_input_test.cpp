// Second cameras and depth maps as the commands take them, and what they refuse.

#include "support/footage.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/frames/depth_source.hpp>
#include <oneac/render/renderer.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

class DepthInput : public Footage {
 protected:
  /// Also as a user's own left/, right/ and maps/, with rig.yaml.
  void SetUp() override {
    succeed(
        "kitti-eval sample kitti --length 3 --stereo --depth\n"
        "cd kitti/sequences/sample\n"
        "cp -r image_0 ../../../left; cp -r image_1 ../../../right; cp -r depth_0 ../../../maps");
    write("rig.yaml", "fx: 700\nfy: 700\ncx: 603.5\ncy: 181.25\nbaseline: 0.54\n");
    true_step_m_ = make_street(3).world_from_camera.at(1).translation.norm();
  }

  [[nodiscard]] Json pair(const std::string& arguments) const {
    return Json::parse(succeed("kitti-eval pair --json --features tracked " + arguments).out);
  }

  /// A wrong convention or unit is off by far more, and the estimate by a tenth of this.
  void expect_true_step(const std::string& arguments) const {
    EXPECT_NEAR(pair(arguments).at("step_m").get<double>(), true_step_m_, 0.02 * true_step_m_)
        << arguments;
  }

  /// Writes the maps to a folder as arrays, whose files all have one size, after `change`.
  template <class Change>
  void write_arrays(const std::string& folder, const Change& change) const {
    std::string header = "{'descr': '<f4', 'fortran_order': False, 'shape': (368, 1216), }";
    header.resize(117, ' ');
    for (int frame = 0; frame < 3; ++frame) {
      cv::Mat_<float> map =
          detail::decode_depth_map(text(fmt::format("maps/{:06}.png", frame)), "", {}, {1216, 368});
      for (float& metres : map) {
        metres = metres > 0.0F ? change(metres, frame) : 0.0F;
      }
      write(fmt::format("{}/{:06}.npy", folder, frame),
            std::string("\x93NUMPY\1\0\x76\0", 10) + header + "\n" +
                std::string(map.ptr<char>(), map.total() * sizeof(float)));
    }
  }

  double true_step_m_ = 0.0;
};

TEST_F(DepthInput, TheSampleHasExactMapsAndLeavesNoneBehind) {
  // Straight ahead lies the road, whose depth follows from the camera's height.
  const cv::Mat_<float> map =
      detail::decode_depth_map(text("maps/000000.png"), "", {}, {1216, 368});
  EXPECT_NEAR(map(350, 603), 700.0 * Street::kCameraHeightM / (350 - 181.25), 0.001);
  succeed("kitti-eval sample kitti --length 3\ndiff -r left kitti/sequences/sample/image_0");
  EXPECT_EQ(text("kitti/sequences/sample/calib.txt"), "P0: 700 0 603.5 0 0 700 181.25 0 0 0 1 0\n");
  expect_refusal("kitti-eval kitti --depth stereo", {"no second camera", "image_1", "--right"});
  expect_refusal("kitti-eval kitti --depth sensor", {"no depth maps of its own", "depth_0"});
}

TEST_F(DepthInput, PairGivesWhatARunGivesFromAFrameOrFromFiles) {
  for (const std::string depth : {"stereo", "sensor"}) {
    succeed(
        "kitti-eval kitti --frames 0-1 --features tracked --method 1ac-depth --overwrite --out run "
        "--depth " +
        depth);
    const CsvRow row = csv("run/pairs.csv").at(0);
    for (const std::string& input :
         {std::string("kitti 0"), fmt::format("{}/00000{{0,1}}.png", kStreet)}) {
      const Json shown = pair(fmt::format("{} --protocol paper --depth {}", input, depth));
      EXPECT_EQ(shown.at("method"), "1ac-depth");
      for (const char* key : {"step_m", "translation_m"}) {
        EXPECT_NEAR(shown.at(key).get<double>(), std::stod(row.at(key)), 1e-5) << input << depth;
      }
    }
  }
  expect_true_step("left/00000{0,1}.png --calib rig.yaml --right right/000000.png");
  expect_true_step("left/00000{0,1}.png --calib rig.yaml --depth maps/000000.png");
  expect_true_step("kitti 0 --camera 1 --depth stereo --method auto");
  EXPECT_FALSE(pair("kitti 0").contains("step_m"));
  expect_refusal("kitti-eval pair left/00000{0,1}.png --calib rig.yaml --method 1ac-depth",
                 {"needs depths", "--right"});
  expect_refusal(
      "kitti-eval pair left/00000{0,1}.png --calib rig.yaml --depth maps/000000.png --out "
      "maps/000000.png",
      {"would replace"});
}

TEST_F(DepthInput, TwoVideosOfARigThatIsNotRectified) {
  const Pose left_from_right{rotation_from_vector({0.02, -0.04, 0.03}), {0.4, 0.03, -0.02}};
  const Street street = make_street(3);
  const Renderer renderer({650, 650, 610, 190}, {1216, 368});
  for (std::size_t frame = 0; frame < 3; ++frame) {
    write_png(
        path(fmt::format("right/{:06}.png", frame)),
        renderer.render(street.panels, street.world_from_camera[frame] * left_from_right, frame));
  }
  encode("left", "left.mp4");
  encode("right", "right.mp4");
  const auto write_rig = [this](const Pose& pose) {
    const Eigen::Vector3d r = rotation_to_vector(pose.rotation);
    const Eigen::Vector3d& t = pose.translation;
    write("rig.yaml", fmt::format("M1: [700, 0, 603.5, 0, 700, 181.25, 0, 0, 1]\nM2: [650, 0, 610, "
                                  "0, 650, 190, 0, 0, 1]\n"
                                  "R: [{}, {}, {}]\nT: [{}, {}, {}]\n",
                                  r.x(), r.y(), r.z(), t.x(), t.y(), t.z()));
  };
  write_rig(inverse(left_from_right));
  expect_true_step("left.mp4 0 --right right.mp4 --calib rig.yaml");
  expect_refusal("kitti-eval right.mp4 --right left.mp4 --calib rig.yaml", {"seem to be swapped"});
  write_rig(left_from_right);
  expect_refusal("kitti-eval left --right right --calib rig.yaml", {"the inverse"});
  write_rig({.translation = {-0.4, 0.0, 0.0}});
  expect_refusal("kitti-eval left --right right --calib rig.yaml",
                 {"contradict the extrinsics of rig.yaml"});
}

TEST_F(DepthInput, FramesThatATagTurnsKeepTheirRigAndMaps) {
  for (const std::string side : {"left", "right"}) {
    encode(side, "-vf transpose=clock stored.mp4");
    succeed(tag_with_turn("stored.mp4", 90, side + ".mp4"));
  }
  const std::string upright = "left.mp4 0 --calib rig.yaml ";
  expect_true_step(upright + "--right right.mp4");
  expect_true_step(upright + "--depth maps");
  // The stored pixels have the second camera below the first, and the maps must be turned back.
  write("stored.yaml",
        "K: [700, 0, 185.75, 0, 700, 603.5, 0, 0, 1]\nR: [0, 0, 0]\nT: [0, -0.54, 0]\n");
  expect_true_step("left.mp4 0 --calib stored.yaml --right right.mp4");
  expect_true_step("left.mp4 0 --calib stored.yaml --depth maps");
}

TEST_F(DepthInput, BadInputIsRefusedBeforeAnyWork) {
  succeed(
      "mkdir other; cp right/000000.png other/000100.png; cp right/000001.png other/000101.png");
  succeed("mkdir late; cp right/000001.png late/000000.png; cp right/000002.png late/000001.png");
  redraw("right", "capped", [](cv::Mat& frame, int) { frame = 128; });
  const std::string own = "kitti-eval left --calib rig.yaml ";
  for (const auto& [command, words] : std::vector<std::pair<std::string, std::string>>{
           {"kitti-eval right --right left --calib rig.yaml", "swapped"},
           {own + "--right left", "the same view"},
           {own + "--right late", "out of step"},
           {own + "--right capped", "share next to nothing"},
           {own + "--right other", "no frame finds its image of the second camera"},
           {own + "--right absent", "no such folder or file"},
           {own + "--depth stereo", "no second camera"},
           {own + "--depth right", "8 bits"},
           {own + "--depth absent", "no such folder"},
           {own + "--depth maps --right right", "Leave out one"},
           {own + "--depth-scale 1000", "--depth-scale is the unit of depth maps"},
           {own + "--right right --depth-scale 1000", "--depth-scale is the unit of depth maps"},
           {own + "--depth maps --depth-scale 0", "--depth-scale: expected"},
           {"kitti-eval left --right right --calib 700,700,603.5,181.25", "no extrinsics"},
           {"kitti-eval odometry kitti --depth stereo --calib auto",
            "--calib auto finds one camera"}}) {
    expect_refusal(command + " --out run", {words});
  }
  EXPECT_FALSE(fs::exists(path("run")));
}

TEST_F(DepthInput, AFrameWithoutItsPartnerGetsOneWarningAndNoDepth) {
  const Outcome outcome = succeed(
      "rm kitti/sequences/sample/image_1/000000.png\n"
      "kitti-eval kitti --depth stereo --features tracked --method auto --out run");
  EXPECT_THAT(outcome.err, HasSubstr("for 1 of 3 frames, which goes on without depth: 0"));
  EXPECT_EQ(outcome.err.find("warning"), outcome.err.rfind("warning")) << outcome.err;
  const std::vector<CsvRow> rows = csv("run/pairs.csv");
  EXPECT_EQ(rows.at(0).at("status"), "ok");
  EXPECT_EQ(rows.at(0).at("step_m"), "");
  EXPECT_NE(rows.at(1).at("step_m"), "");
}

TEST_F(DepthInput, PartnersAreCountedAmongTheChosenFrames) {
  succeed("mkdir last; mv maps/000002.png last");
  for (const std::string command : {"run", "extract", "odometry"}) {
    const std::string start = fmt::format(
        "kitti-eval {0} kitti --features tracked --frames 0-1 --out {0} --depth ", command);
    expect_refusal(start + "last", {"no depth map for any of frames 0-1"});
    EXPECT_THAT(succeed(start + "maps").err, Not(HasSubstr("no depth map"))) << command;
  }
  expect_refusal("kitti-eval kitti --depth last", {"the first frame of any selected pair"});
}

TEST_F(DepthInput, ChangedMapsAreNotMixedWithEarlierResults) {
  const std::string options = " kitti --features tracked --depth arrays ";
  const std::string run = "kitti-eval" + options + "--method auto ";
  write_arrays("arrays", [](float metres, int) { return metres; });
  succeed("kitti-eval extract" + options + "--frames 0-1 --out m\n" + run + "--shard 0/2 --out a");
  succeed("kitti-eval extract" + options + "--frames 1-2 --out m");
  write_arrays("arrays", [](float metres, int frame) { return frame == 1 ? 2 * metres : metres; });
  expect_refusal("kitti-eval extract" + options + "--frames 1-2 --out m", {"other depths"});
  succeed(run + "--shard 1/2 --out b");
  expect_refusal("kitti-eval report a b --out merged", {"shards of different runs"});
}

TEST_F(DepthInput, MapsThatAreOfNoUseAreNamed) {
  write_arrays("inverse", [](float metres, int) { return 20.0F / metres; });
  for (const std::string input : {"kitti 0", "left/00000{0,1}.png --calib rig.yaml"}) {
    const Json shown = pair(input + " --depth inverse");
    EXPECT_EQ(shown.at("status"), "contradicted");
    EXPECT_THAT(shown.at("reason").get<std::string>(),
                AllOf(HasSubstr("the depths"), Not(HasSubstr("vertical"))));
  }
  cv::RNG random(1);
  write_arrays("rough", [&](float metres, int) { return metres * random.uniform(0.5F, 1.5F); });
  for (const std::string command : {"run", "extract"}) {
    const std::string said =
        succeed(
            fmt::format("kitti-eval {0} kitti --features tracked --depth rough --out {0}", command))
            .err;
    EXPECT_THAT(said, AllOf(HasSubstr("too rough"), HasSubstr("Its pair and 1 more")));
    EXPECT_EQ(said.find("warning"), said.rfind("warning")) << said;
  }
}

using RigInStep = Footage;

TEST_F(RigInStep, ALagShowsOnAStraightDriveAndBesideAStandstill) {
  write_route(path("kitti"), {.frames = 6, .has_second_camera = true});
  write("rig.yaml", "fx: 700\nfy: 700\ncx: 603.5\ncy: 181.25\nbaseline: 0.54\n");
  const auto check = [](std::string_view left, std::string_view right) {
    return fmt::format(R"(rm -rf image_?
        lay() {{ mkdir $1; n=0; for i in $2; do
          cp kitti/sequences/sample/$1/00000$i.png $1/$((n++)).png; done; }}
        lay image_0 '{}'; lay image_1 '{}'; rm -rf left right; mv image_0 left; mv image_1 right
        kitti-eval left --right right --calib rig.yaml --poses none --check)",
                       left, right);
  };
  expect_refusal(check("0 1 2 3 4", "1 2 3 4 5"), {"are out of step"});
  expect_refusal(check("1 2 3 4 5", "0 1 2 3 4"), {"are out of step"});
  expect_refusal(check("0 0 0 0 0 0 1 2 3 4", "0 0 0 0 0 1 2 3 4 5"), {"are out of step"});
  expect_refusal(check("0 1 2 3 4 5 5 5 5 5", "1 2 3 4 5 5 5 5 5 5"), {"are out of step"});
  EXPECT_THAT(succeed(check("0 0 0 1 2 3 4 5 5", "0 0 0 1 2 3 4 5 5")).err,
              Not(HasSubstr("warning")));
}

TEST_F(DepthInput, ConfigsAndCorrespondenceFiles) {
  write(
      "configs/two.json",
      R"({"dataset": "../kitti", "defaults": {"features": "tracked", "frames": "0-1", "method": "auto"},
            "runs": [{"name": "own", "depth": "sensor"},
                     {"name": "half", "depth": "../maps", "depth-scale": 2000}]})");
  EXPECT_THAT(succeed("kitti-eval batch configs/two.json --out batch").err,
              HasSubstr("run half: sample: the steps of auto are 0.5"));
  EXPECT_NEAR(std::stod(csv("batch/half/pairs.csv").at(0).at("step_m")), 0.5 * true_step_m_,
              0.01 * true_step_m_);
  succeed(
      "kitti-eval extract kitti --features tracked --out plain\n"
      "kitti-eval extract kitti --features tracked --out deep --depth sensor");
  expect_true_step("kitti 0 --correspondences deep");
  EXPECT_EQ(pair("kitti 0 --correspondences deep").at("method"), "auto");
  expect_refusal("kitti-eval kitti --correspondences plain --depth sensor", {"have no depths"});
  expect_refusal("kitti-eval kitti --correspondences deep --depth stereo", {"depths from maps"});
}

TEST(RealRigs, HaveThePublishedBaselinesAndFitTheirImages) {
  SKIP_WITHOUT_REAL_DATA();
  const fs::path depth = real_cameras().parent_path() / "depth";
  // KITTI's cameras are 54 cm apart, and EuRoC's 11 cm.
  for (const auto& [root, baseline_m] :
       {std::pair(depth / "kitti", 0.54), {real_data() / "raw", 0.54}, {depth / "euroc", 0.11}}) {
    const Dataset dataset = open_dataset({.root = root, .depth = "stereo"}, TruthNeed::unused);
    const Sequence& sequence = dataset.sequences.at(0);
    EXPECT_NEAR(sequence.depth->rig.value().second_from_first.translation.x(), -baseline_m, 0.005)
        << root;
    EXPECT_EQ(sequence.depth->partners.size(), sequence.images.size()) << root;
    EXPECT_THAT(dataset.warnings, testing::IsEmpty()) << root;
  }
}

}  // namespace
}  // namespace oneac::test
