// Frames and cameras that are not what they seem.

#include "support/program.hpp"

#include <oneac/frames/image.hpp>
#include <oneac/poses/pose_file.hpp>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

class Frames : public Program {
 protected:
  [[nodiscard]] fs::path frame(int number, const std::string& dataset = "kitti") const {
    return path(fmt::format("{}/sequences/sample/image_0/{:06}.png", dataset, number));
  }

  [[nodiscard]] std::string as_jpeg(int number) const {
    std::vector<std::uint8_t> bytes;
    cv::imencode(".jpg", read_grey(frame(number)), bytes);
    return {bytes.begin(), bytes.end()};
  }
};

TEST_F(Frames, TheDepthOfDeepFramesIsChosenOnceAndRobustly) {
  make_drive("sample", 6);
  // One frame is so dark that on its own it would pass for fewer bits.
  write_png(frame(3), read_grey(frame(3)) / 5);
  for (int i = 0; i < 6; ++i) {
    cv::Mat image = read_grey(frame(i));
    image.at<std::uint8_t>(9, 9) = 255;
    write_png(frame(i), image);
  }
  const std::string run = " --features tracked --method 1ac-cs --overwrite --out ";
  succeed("cp -r kitti deep; kitti-eval kitti" + run +
          "eight; kitti-eval odometry kitti --out path");
  for (const int bits : {10, 12, 14}) {
    for (int i = 0; i < 6; ++i) {
      cv::Mat deep;
      read_grey(frame(i)).convertTo(deep, CV_16U, 1 << (bits - 8));
      deep.at<std::uint16_t>(9, 9) = 65535;
      write_png(frame(i, "deep"), deep);
    }
    succeed("kitti-eval deep" + run +
            "out; kitti-eval odometry deep --out again; cmp {path,again}/sample.tum.txt");
    EXPECT_EQ(text("out/pairs.csv"), text("eight/pairs.csv")) << bits;
  }
}

TEST_F(Frames, OdometryBridgesAnyBadFrameAsItDoesACutOne) {
  make_drive("sample", 9);
  const std::string png = slurp(frame(4));
  const std::string jpeg = as_jpeg(4);
  const std::string odometry = "kitti-eval odometry kitti --out ";
  write(frame(4), png.substr(0, 999));
  succeed(odometry + "cut");
  const auto expect_bridged = [&](const std::string& word) {
    EXPECT_THAT(succeed(odometry + "out").err, HasSubstr("000004.png: the image " + word));
    EXPECT_EQ(text("out/sample.kitti.txt"), text("cut/sample.kitti.txt")) << word;
    EXPECT_EQ(json("out/report.json").at("results").at(0).at("guessed"), Json::array({4}));
  };
  for (const int grey : {0, 255}) {
    write_png(frame(4), cv::Mat(368, 1216, CV_8U, cv::Scalar(grey)));
    expect_bridged("is blank");
  }
  write(frame(4), std::string(png).replace(20'000, 64, 64, 'x'));
  expect_bridged("data is damaged");
  write(frame(4), std::string(jpeg).erase(20'000, 9000));
  expect_bridged("data is damaged");
}

TEST_F(Frames, PosesWithoutAMapAreGuessedAndATurnOnTheSpotIsNoBreak) {
  // A picture that slides sideways, as when the camera turns, with a long lens: there is no depth.
  make_drive("sample", 2);
  const cv::Mat wide = read_grey(frame(0));
  for (int i = 0; i < 20; ++i) {
    write_png(path(fmt::format("pan/image_0/{}.png", i)), wide(cv::Rect(40 * i, 0, 400, 368)));
  }
  write("pan/calib.txt", "P0: 40000 0 200 0 0 40000 184 0 0 0 1 0\n");
  // One step, with too little parallax at this size to start a map.
  for (int i = 0; i < 2; ++i) {
    cv::Mat small;
    cv::resize(read_grey(frame(i)), small, {}, 0.25, 0.25, cv::INTER_AREA);
    write_png(path(fmt::format("step/image_0/{}.png", i)), small);
  }
  write("step/calib.txt", "P0: 175 0 150.5 0 0 175 44.9 0 0 0 1 0\n");
  succeed("kitti-eval odometry pan --out pan-out; kitti-eval odometry step --out short");
  EXPECT_TRUE(json("pan-out/report.json").at("results").at(0).at("breaks").empty());
  const Pose last =
      parse_poses(TextReader(path("pan-out/pan.kitti.txt"))).rows.back().world_from_camera;
  EXPECT_NEAR(rotation_to_vector(last.rotation).y(), 19.0 * 40.0 / 40000.0, 2e-4);
  EXPECT_EQ(last.translation.norm(), 0.0);
  const Json one_step = json("short/report.json").at("results").at(0);
  EXPECT_EQ(one_step.at("keyframes"), 0);
  EXPECT_EQ(one_step.at("guessed"), Json::array({1}));
}

TEST_F(Frames, NumbersInAnotherUnitGetAWarning) {
  make_drive("sample", 2);
  const std::string pair = "kitti-eval pair kitti/sequences/sample/image_0/* --features tracked ";
  EXPECT_THAT(succeed(pair + "--down 0,9.8,1,0,9.8,1").err, Not(HasSubstr("warning")));
  for (const auto& [command, words] : std::vector<std::pair<std::string, std::string>>{
           {pair + "--calib 4.25,4.25,603,181", "millimetres"},
           {pair + "--calib 0.58,1.92,0.5,0.5", "fractions of the image"},
           {pair + "--down 0,0,-9.81,0,0,-9.81", "along the optical axis"},
           {"kitti-eval odometry kitti --camera-height 165", "centimetres"},
           {"sed -i s/700/35/g kitti/sequences/sample/calib.txt; kitti-eval kitti --check",
            "millimetres"}}) {
    EXPECT_THAT(succeed(command).err, HasSubstr(words));
  }
}

TEST_F(Frames, AnExifOrientationIsSaid) {
  using namespace std::string_literals;
  make_drive("sample", 2);
  const std::string jpeg = as_jpeg(0);
  for (const std::string& tiff : {"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0"s,
                                  "II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0"s}) {
    write(frame(0), std::string(jpeg).insert(2, "\xff\xe1\0\x1e"s + "Exif\0\0"s + tiff));
    for (const char* command : {"kitti --check", "pair kitti/sequences/sample/image_0/*"}) {
      EXPECT_THAT(succeed("kitti-eval "s + command).err, HasSubstr("EXIF orientation (6)"));
    }
  }
}

TEST_F(Frames, PublishedFiguresStandOnlyBesideKittiItself) {
  make_drive("03", 3);
  const Outcome outcome = succeed(R"(kitti-eval kitti --features tracked --out run
    kitti-eval report run --out again; kitti-eval odometry kitti --delta 1 --out drive)");
  EXPECT_THAT(outcome.out,
              AllOf(Not(HasSubstr("1.157")), Not(HasSubstr("0.185")), Not(HasSubstr("(part)"))));
  EXPECT_THAT(text("again/table1.csv") + text("again/report.json"), Not(HasSubstr(",1.157,")));
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  EXPECT_THAT(succeed("kitti-eval data/odometry --sequences 07 --frames 0-2").out,
              testing::ContainsRegex("Guan et al. +0.059 / +1.487"));
  // 06 has the same camera and as many frames.
  EXPECT_THAT(
      succeed(
          R"(mkdir -p k/{sequences,poses}; cp -rs $(realpath data)/odometry/sequences/07 k/sequences/06
    cp data/odometry/poses/07.txt k/poses/06.txt; kitti-eval k --frames 0-2)")
          .out,
      Not(HasSubstr("published")));
}

}  // namespace
}  // namespace oneac::test
