#include "support/program.hpp"

namespace oneac::test {
namespace {

class Video : public Program {
 protected:
  void SetUp() override {
    make_drive("v", 14);
    succeed("cp kitti/sequences/v/calib.txt v.yaml");
  }

  void encode(const std::string& options) const {
    succeed("ffmpeg -v error -y -framerate 10 -i kitti/sequences/v/image_0/%06d.png " + options);
  }

  static std::string run(const std::string& arguments) {
    return "kitti-eval " + arguments +
           " --poses kitti/poses/v.txt --features tracked --protocol refined --method 1ac-cs "
           "--overwrite";
  }

  [[nodiscard]] Json count(const std::string& folder, const char* what) const {
    return json(folder + "/run.json").at("counts").at(what);
  }
};

TEST_F(Video, ALosslessOneGivesThePosesOfItsFrames) {
  succeed(run("kitti --gap 3 --out files") + "\nkitti-eval odometry kitti --out drive\n" +
          run("kitti --gap 3 --out warm"));
  EXPECT_EQ(count("files", "frames_decoded"), 14);
  EXPECT_EQ(count("warm", "frames_decoded"), 0);
  EXPECT_EQ(json("drive/run.json").at("frames_decoded").at("v"), 14);
  for (const auto& [options, file] :
       {std::pair("-c:v ffv1", "v.mkv"),
        {"-c:v libx264rgb -qp 0 -preset ultrafast", "v.mp4"},
        {"-c:v libx264 -qp 0 -pix_fmt yuvj420p -preset ultrafast", "v.h264"}}) {
    SCOPED_TRACE(options);
    encode(fmt::format("{} {}", options, file));
    const Outcome outcome =
        succeed(run(fmt::format("{} --gap 3 --out out", file)) +
                fmt::format("\nkitti-eval odometry {} --out path --overwrite", file));
    EXPECT_THAT(outcome.err, Not(HasSubstr("warning")));
    EXPECT_EQ(text("out/pairs.csv"), text("files/pairs.csv"));
    EXPECT_EQ(text("path/v.kitti.txt"), text("drive/v.kitti.txt"));
    EXPECT_THAT(text("path/v.tum.txt"), testing::ContainsRegex("\n1\\.30* "));  // Ten a second.
    EXPECT_EQ(count("out", "frames_decoded"), 14);
  }
}

TEST_F(Video, CacheShardsAndResumingGiveOneReport) {
  for (const std::string file : {"v.mp4", "v.ts"}) {
    encode("-c:v libx264 -g 3 -bf 2 -pix_fmt yuv420p -preset veryfast " + file);
    succeed(run(file + " --out whole") + "\n" + run(file + " --out warm") +
            "\nfor i in 0 1 2 3; do " + run(file + " --no-cache --shard $i/4 --out s/$i") +
            "; done; kitti-eval report s/* --out merged --overwrite");
    EXPECT_LT(median_of("whole", "v", "1ac-cs", "translation"), 0.3);
    EXPECT_EQ(count("warm", "pairs_cached"), 13);
    expect_same_reports("whole", "warm");
    expect_same_reports("whole", "merged");
  }
  EXPECT_EQ(shell("ulimit -f 3; " + run("v.ts --no-cache --out full")).status, 1);
  succeed(run("v.ts --no-cache --out full"));
  EXPECT_GT(count("full", "pairs_resumed"), 0);
  expect_same_reports("whole", "full");
}

TEST_F(Video, ItsFramesOwnTimesCount) {
  encode("-vf 'select=not(between(n\\,4\\,5))' -vsync passthrough -c:v ffv1 v.mkv");
  succeed(R"(kitti-eval odometry kitti --out drive
             kitti-eval odometry v.mkv --poses drive/v.tum.txt --out out)");
  EXPECT_THAT(text("out/v.tum.txt"), AllOf(HasSubstr("\n0.6 "), Not(HasSubstr("\n0.4 "))));
  EXPECT_LT(json("out/report.json").at("results").at(0).at("sim3").at("ate_m").at("rmse"), 0.02);
}

TEST_F(Video, ACutOrDamagedOneGivesWhatCanBeRead) {
  for (const std::string file : {"v.mkv", "v.mp4"}) {
    encode("-c:v libx264 -g 2 -crf 14 -preset veryfast -movflags +faststart " + file);
    const std::string whole = text(file);
    write(file, whole.substr(0, 2 * whole.size() / 3));
    const std::string odometry = "kitti-eval odometry " + file + " --overwrite --out out";
    EXPECT_THAT(succeed(odometry).err,
                HasSubstr("warning: " + path(file).string() + ": the video is cut short"));
    EXPECT_GE(json("out/report.json").at("results").at(0).at("frames"), 7);
    write(file, std::string(whole).replace(whole.size() / 2, 3000, 3000, '\0'));
    EXPECT_THAT(succeed(odometry).err, AllOf(HasSubstr("damaged"), Not(HasSubstr("@ 0x"))));
    EXPECT_GE(json("out/report.json").at("results").at(0).at("frames"), 11);
  }
  encode("-preset ultrafast late.mp4");
  expect_refusal("truncate -s 99999 late.mp4; kitti-eval odometry late.mp4 --calib v.yaml",
                 {"late.mp4", "lost its index"});
}

TEST_F(Video, LostFramesAreToldFromLongerSound) {
  encode("-c:v mjpeg -q:v 2 v.avi");
  const std::string whole = text("v.avi");
  write("v.avi",
        std::string(whole).replace(whole.size() / 2, whole.size() / 6, whole.size() / 6, '\0'));
  const std::string extract = "kitti-eval extract --features tracked --every 99 ";
  EXPECT_THAT(succeed(extract + "v.avi --out a").err, HasSubstr("damaged"));
  encode("-f lavfi -i sine=d=5 -preset ultrafast sound.mkv");
  EXPECT_THAT(succeed(extract + "sound.mkv --out b").err, Not(HasSubstr("warning")));
}

TEST_F(Video, OnlyTheLocalFileItselfIsOpened) {
  encode("-frames:v 3 -c:v ffv1 real.mkv");
  write("v.mp4", "ffconcat version 1.0\nfile real.mkv\n");
  expect_refusal("kitti-eval odometry v.mp4", {"cannot be read as a video"});
  expect_refusal("kitti-eval odometry concat:real.mkv", {"no such folder or file"});
  succeed("mv real.mkv concat:x.mkv; kitti-eval odometry concat:x.mkv --calib v.yaml");
}

TEST_F(Video, FourKFramesWorkAndATurnIsSaid) {
  encode(
      "-frames:v 6 -vf scale=3648:1104,pad=3840:2160 -preset ultrafast -pix_fmt yuv420p big.mp4");
  const std::string camera = " --calib 2100,2100,1811.5,544.75";
  succeed(run("big.mp4 --out out" + camera) +
          "\nkitti-eval odometry big.mp4 --poses kitti/poses/v.txt --out path" + camera);
  EXPECT_LT(median_of("out", "big", "1ac-cs", "translation"), 0.2);
  EXPECT_LT(json("path/report.json").at("results").at(0).at("sim3").at("ate_m").at("rmse"), 0.01);
  EXPECT_THAT(succeed(tag_with_turn("big.mp4", 90, "v.mp4") + "kitti-eval v.mp4 --check").err,
              HasSubstr("a tag turns its frames"));
}

}  // namespace
}  // namespace oneac::test
