// Image files as cameras and other programs write them.

#include "support/footage.hpp"

#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

using namespace std::string_literals;

class Photographs : public Footage {
 protected:
  void SetUp() override { make_drive("sample", 3); }

  [[nodiscard]] cv::Mat frame(int number) const {
    return read_grey(path(fmt::format("{}/{:06}.png", kStreet, number)));
  }

  [[nodiscard]] Json pair(const std::string& arguments) const {
    return Json::parse(succeed("kitti-eval pair --json --features tracked " + arguments).out);
  }
};

TEST_F(Photographs, LosslessFormatsGiveTheSamePose) {
  redraw(kStreet, ".", [](cv::Mat&, int) {});
  const Json expected = pair("000000.png 000001.png"s + kStreetCamera);
  for (const std::string type : {"pgm", "ppm", "bmp", "tif"}) {
    for (const int i : {0, 1}) {
      cv::Mat image = frame(i);
      if (type == "ppm") {
        cv::cvtColor(image, image, cv::COLOR_GRAY2BGR);
      }
      cv::imwrite(path(fmt::format("{}.{}", i, type)).string(), image);
    }
    EXPECT_EQ(pair(fmt::format("0.{0} 1.{0}{1}", type, kStreetCamera)).at("translation"),
              expected.at("translation"))
        << type;
  }
}

TEST_F(Photographs, FortyEightMegapixelsAreRead) {
  for (const int i : {0, 1}) {
    cv::Mat large(6048, 8064, CV_8U, 128.0);
    cv::resize(frame(i), large(cv::Rect(0, 0, 7296, 2208)), {7296, 2208});
    cv::imwrite(path(fmt::format("{}.jpg", i)).string(), large);
  }
  const Json found = pair("0.jpg 1.jpg --calib 4200,4200,3623.5,1090");
  const Json small = pair("kitti 0 --method auto --protocol refined");
  EXPECT_EQ(found.at("status"), "ok");
  EXPECT_NEAR(found.at("heading_deg"), small.at("heading_deg"), 0.2);
}

TEST_F(Photographs, WithNoCalibrationExifGivesTheFocalLength) {
  // The first directory points to EXIF's own, which says 21 mm on 35 mm film.
  const std::string tiff =
      "MM\0*\0\0\0\x08\0\x01\x87\x69\0\x04\0\0\0\x01\0\0\0\x1a\0\0\0\0"
      "\0\x01\xa4\x05\0\x03\0\0\0\x01\0\x15\0\0\0\0\0\0"s;
  for (const int i : {0, 1}) {
    std::vector<std::uint8_t> bytes;
    cv::imencode(".jpg", frame(i), bytes);
    write(
        fmt::format("photos/{}.jpg", i),
        std::string(bytes.begin(), bytes.end()).insert(2, "\xff\xe1\0\x34"s + "Exif\0\0"s + tiff));
  }
  // 21 mm times the diagonal of 1270.5 px, over that of 43.27 mm.
  for (const char* command : {"pair photos/0.jpg photos/1.jpg", "odometry photos"}) {
    EXPECT_THAT(succeed("kitti-eval "s + command).err,
                AllOf(HasSubstr("EXIF"), HasSubstr("616.6 px")));
  }
}

TEST_F(Photographs, DepthImagesAreNoFrames) {
  fs::create_directories(path("scan"));
  for (const int i : {0, 1, 2}) {
    write_png(path(fmt::format("scan/frame-{:06}.color.png", i)), frame(i));
    cv::imwrite(path(fmt::format("scan/frame-{:06}.d.png", i)).string(),
                cv::Mat(368, 1216, CV_16U, 2000.0));
  }
  const Json drive = odometry("scan --poses kitti/poses/sample.txt"s + kStreetCamera);
  EXPECT_EQ(drive.at("frames"), 3);
  EXPECT_EQ(drive.at("guessed"), Json::array());
}

TEST_F(Photographs, TimesComeFromClockNamesUnlessAFileGivesThem) {
  for (const int i : {0, 1, 2}) {
    write_png(path(fmt::format("lapse/IMG_20240101_120{}00.png", i)), frame(i));
  }
  const std::string run = "kitti-eval odometry lapse --out path --overwrite --quiet"s +
                          kStreetCamera + " >/dev/null; cut -d' ' -f1 path/lapse.tum.txt";
  EXPECT_EQ(succeed(run).out, "1704110400\n1704110460\n1704110520\n");
  write("lapse/times.txt", "0\n0.5\n1\n");
  EXPECT_EQ(succeed(run).out, "0\n0.5\n1\n");
}

TEST_F(Photographs, AFileThatIsNotUsedIsNamed) {
  for (const int i : {0, 1, 2}) {
    write_png(path(fmt::format("counted/{}.png", i + 1)), frame(i));
    write_png(path(fmt::format("stamped/1700000000.{}.png", i)), frame(i));
  }
  write("counted/calib.txt", "700 700 603.5 181.25");
  write("counted/camera.yaml", "intrinsics: [650, 650, 603.5, 181.25]");
  write("counted/times.txt", "0\n0.5\n1\n");
  write("stamped/times.txt", "0\n0.5\n1\n");
  cv::imwrite(path("stamped/4.tif").string(), std::vector{frame(0), frame(1)});
  EXPECT_THAT(succeed("kitti-eval counted --check").err,
              AllOf(HasSubstr("camera.yaml: describes another camera"),
                    HasSubstr("times.txt: has 3 times")));
  EXPECT_THAT(succeed("kitti-eval stamped --check"s + kStreetCamera).err,
              AllOf(HasSubstr("times.txt: is ignored"), HasSubstr("4.tif: is left out")));
  EXPECT_THAT(survey_images(std::array{path("stamped/4.tif")}).warnings,
              testing::ElementsAre(HasSubstr("more than one picture")));
}

TEST_F(Photographs, ASoundFileOfAnotherFormatIsNamed) {
  write("poses.npy", "\x93NUMPY\x01\0\x76\0{'descr': '<f8', 'fortran_order': False}"s);
  expect_refusal("kitti-eval kitti --poses poses.npy", {"poses.npy", "NumPy", "savetxt"});
  cv::imwrite(path("a.tif").string(), frame(0)(cv::Rect(0, 0, 256, 256)),
              {cv::IMWRITE_TIFF_COMPRESSION, 7});
  expect_refusal("kitti-eval pair a.tif a.tif"s + kStreetCamera, {"a.tif", "TIFF", "mogrify"});
  write("a.jpg", "\0\0\0\x18"s + "ftypheic" + std::string(40, '\0'));
  const Outcome outcome = shell("kitti-eval pair a.jpg a.jpg"s + kStreetCamera);
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("HEIC"), HasSubstr("mogrify"), Not(HasSubstr("again")),
                                 Not(HasSubstr("damaged"))));
}

TEST_F(Photographs, AJpegOfTwelveBitsIsRead) {
  // One block with no coefficient but its mean, which is the middle of the range.
  const std::string table = "\x01"s + std::string(16, '\0');
  const std::string jpeg = "\xff\xd8\xff\xdb\0\x43\0"s + std::string(64, '\x01') +
                           "\xff\xc1\0\x0b\x0c\0\x08\0\x08\x01\x01\x11\0"s + "\xff\xc4\0\x14\0"s +
                           table + "\xff\xc4\0\x14\x10"s + table +
                           "\xff\xda\0\x08\x01\x01\0\0\x3f\0\x3f\xff\xd9"s;
  const cv::Mat grey = decode_grey(jpeg, "deep.jpg");
  ASSERT_EQ(grey.size(), cv::Size(8, 8));
  EXPECT_NEAR(cv::mean(grey)[0], 128.0, 1.0);
}

}  // namespace
}  // namespace oneac::test
