// Frames and matches that do not fit their calibration.

#include "support/footage.hpp"

namespace oneac::test {
namespace {

class Misfit : public Footage {
 protected:
  void SetUp() override { make_drive("sample", 3); }

  /// The lines that warn of the calibration.
  [[nodiscard]] std::string warning_of(const std::string& command) const {
    const std::string all = succeed("kitti-eval " + command).err;
    std::string lines;
    for (const std::string_view line : split(all, "\n")) {
      if (line.starts_with("warning") && line.find("calibration to match") != std::string::npos) {
        lines += std::string(line) + "\n";
      }
    }
    return lines;
  }
};

TEST_F(Misfit, EveryCommandSaysTheSameOfResizedFrames) {
  succeed(fmt::format("mkdir small; cp {}/*.png small", kStreet));
  write("small/camera.yaml", "intrinsics: [1400, 1400, 1207, 362]\nresolution: [2432, 736]\n");
  const std::string small = path("small").string();
  write("config.json", R"({"runs": [{"name": "a", "features": "tracked"}]})");
  const std::string expected = warning_of(small + " --check");
  EXPECT_THAT(expected, HasSubstr("for 2432x736 pixels, but the frames are 1216x368"));
  for (const std::string& command :
       {"extract " + small + " --check", "odometry " + small + " --out o",
        "batch config.json --check --dataset " + small, "pair " + small + " 0 --features tracked",
        fmt::format("pair {0}/000000.png {0}/000001.png --features tracked", small)}) {
    EXPECT_EQ(warning_of(command), expected) << command;
  }
}

TEST_F(Misfit, StoredMatchesAreSetAgainstThePrincipalPoint) {
  succeed(R"(kitti-eval extract kitti --features tracked --out ours
    change() {
      mkdir -p $1/sample
      for file in ours/sample/*; do
        awk "!/^#/ { print $2 } END { for (i = 0; i < 3000; ++i) print $3 }" $file >$1/sample/${file##*/}
      done
    }
    change padded '$1, $2, $3, $4' '-1, -1, -1, -1'
    change half '$1 / 2, $2 / 2, $3 / 2, $4 / 2' '9999, 9999, 9999, 9999'
    change swapped '$2, $1, $4, $3' '0, 0, 0, 0'
    cp -r padded mixed; cp half/sample/000001.txt mixed/sample)");
  for (const char* good : {"ours", "padded"}) {
    EXPECT_EQ(warning_of(fmt::format("kitti --check --correspondences {}", good)), "");
  }
  for (const std::string bad : {"half", "swapped"}) {
    const std::string said = warning_of("kitti --check --correspondences " + bad);
    EXPECT_THAT(said, HasSubstr(bad + "/sample: the calibration is for about 1207x362 pixels"));
    EXPECT_EQ(warning_of("pair kitti 0 --correspondences " + bad), said);
  }
  EXPECT_THAT(warning_of("kitti --check --correspondences mixed"), HasSubstr("000001.txt"));
}

TEST_F(Misfit, StoredMatchesKeepTheWayTheirFramesWereTurned) {
  encode(kStreet, "-vf hflip,vflip plain.mp4");
  succeed(tag_with_turn("plain.mp4", 180, "v.mp4"));
  const std::string run = std::string("kitti-eval v.mp4 --check") + kStreetCamera;
  for (const auto& [used, other] : {std::pair("stored", "displayed"), {"displayed", "stored"}}) {
    succeed(fmt::format("kitti-eval extract v.mp4 --features tracked --out {0} --orientation {0}",
                        used));
    const std::string files = fmt::format("{} --correspondences {}", run, used);
    EXPECT_THAT(succeed(files + " --orientation " + used).err, Not(HasSubstr("a tag turns")));
    EXPECT_THAT(succeed(files).err, HasSubstr(fmt::format("are in the {} pixels", used)));
    expect_refusal(files + " --orientation " + other, {fmt::format("--orientation {}", other)});
  }
}

TEST_F(Misfit, NoFileOfMatchesIsPassedOver) {
  succeed(R"(kitti-eval extract kitti --features tracked --out m
    kitti-eval kitti --correspondences m --out a
    cd m/sample; grep -v '#' 000000.txt | tr ' ' , >000000.csv; rm 000000.txt)");
  succeed("kitti-eval kitti --correspondences m --out b");
  EXPECT_EQ(text("b/pairs.csv"), text("a/pairs.csv"));
  succeed("sed -i 's/gap: 1/gap: 2/' m/sample/000001.txt");
  expect_refusal("kitti-eval kitti --correspondences m --out c", {"000001.txt", "other settings"});
  succeed(R"(rm m/sample/000001.txt; printf '\x93NUMPY\1\0' >m/sample/000001.npy)");
  expect_refusal("kitti-eval kitti --correspondences m --out d", {"000001.npy", "NumPy"});
}

}  // namespace
}  // namespace oneac::test
