// What stays fixed in the image is left out, and nothing else is.

#include "support/footage.hpp"

#include <oneac/pipeline/correspondence_file.hpp>

#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

class Masks : public Footage {
 protected:
  void add_bonnet(const fs::path& from, const fs::path& to, double brightness = 1.0) const {
    cv::Mat strip;
    redraw(from, to, [&](cv::Mat& frame, int number) {
      strip = strip.empty() ? pattern(bonnet_of(frame).size()) : strip;
      strip.copyTo(bonnet_of(frame));
      frame *= brightness;
      draw_clock(frame, number);
    });
  }

  [[nodiscard]] double found_share(const std::string& footage) const {
    return odometry(footage + " --mask auto --frames 0-2").value("masked_share", 0.0);
  }
};

TEST_F(Masks, ABonnetAndAClockAreFoundAndSaved) {
  make_drive("sample", 40);
  add_bonnet(kStreet, "drive");
  const std::string options = std::string(kStreetCamera) + " --poses kitti/poses/sample.txt";
  const Json drive = odometry("drive --camera-height 1.65" + options);
  EXPECT_EQ(drive.at("breaks"), Json::array());
  EXPECT_NEAR(length_over_truth(drive), 1.0, 0.02);
  EXPECT_NEAR(drive.at("masked_share"), 0.34, 0.04);
  const cv::Mat mask = read_grey(path("path/drive.mask.png"));
  EXPECT_LT(cv::mean(bonnet_of(mask))[0], 0.01 * 255);
  EXPECT_EQ(cv::countNonZero(mask(cv::Rect(25, 16, 420, 18))), 0);
  EXPECT_EQ(cv::countNonZero(mask.rowRange(60, 240) == 0), 0);

  // The picture gives the same again. Without it the cache must not answer.
  const std::string run =
      "kitti-eval drive --frames 0-5 --features tracked --method auto" + options;
  succeed(run + " --out auto\n" + run + " --mask path/drive.mask.png --no-cache --out file\n" +
          run + " --mask none --out none");
  EXPECT_EQ(text("auto/pairs.csv"), text("file/pairs.csv"));
  EXPECT_EQ(json("none/run.json").at("counts").at("pairs_cached"), 0);
  EXPECT_LT(median_of("auto", "drive", "auto", "translation"), 0.2);

  succeed("kitti-eval extract drive --frames 0-1 --out matches" + std::string(kStreetCamera));
  for (const AffineCorrespondence& ac :
       parse_correspondences(TextReader(text("matches/drive/000000.txt"), "")).correspondences) {
    ASSERT_LT(std::max(ac.p1.y(), ac.p2.y()), 258.0);
  }
  const Json pair = Json::parse(succeed("kitti-eval pair drive/00001[01].png --json --mask "
                                        "path/drive.mask.png" +
                                        std::string(kStreetCamera))
                                    .out);
  EXPECT_EQ(pair.at("status"), "ok");
  EXPECT_LT(pair.at("translation").at(2), -0.99);
}

TEST_F(Masks, OneLineOfTextIsEnough) {
  make_drive("sample", 24);
  redraw(kStreet, "drive", draw_clock);
  encode("drive", "clock.mp4");
  EXPECT_THAT(found_share(std::string("clock.mp4") + kStreetCamera),
              AllOf(testing::Gt(0.015), testing::Lt(0.06)));
}

TEST_F(Masks, WhiteTextIsFoundThoughTheSkyOftenHidesIt) {
  make_drive("sample", 32);
  redraw(kStreet, "drive", [](cv::Mat& frame, int number) {
    // Branches pass before a white sky, and leave it open for most of the time.
    cv::Mat top = frame.rowRange(0, 60);
    cv::Mat leaves(6, 120, CV_32F);
    cv::RNG(static_cast<std::uint64_t>(number) + 1).fill(leaves, cv::RNG::UNIFORM, 0.0, 1.0);
    cv::resize(leaves, leaves, top.size(), 0.0, 0.0, cv::INTER_CUBIC);
    top.setTo(255, leaves < 0.6);
    draw_clock(frame, number);
  });
  ASSERT_THAT(found_share(std::string("drive") + kStreetCamera),
              AllOf(testing::Gt(0.015), testing::Lt(0.06)));
  EXPECT_EQ(cv::countNonZero(read_grey(path("path/drive.mask.png"))(cv::Rect(25, 16, 420, 18))), 0);
}

TEST_F(Masks, TheStreetOfAWaitingCarAndTheCarInFrontStay) {
  make_drive("sample", 30);
  // It waits for nine tenths of the time.
  succeed(
      fmt::format("mkdir waiting; for i in $(seq 0 299); do ln {}/$(printf %06d $((i < 270 ? "
                  "0 : i - 270))).png waiting/$(printf %06d $i).png; done",
                  kStreet));
  EXPECT_EQ(found_share(std::string("waiting") + kStreetCamera), 0.0);
  const cv::Mat car = pattern({150, 110});
  redraw(kStreet, "following", [&](cv::Mat& frame, int number) {
    const double scale = 1.0 + 0.04 * std::sin(number / 5.0);
    cv::warpAffine(
        car, frame,
        cv::Matx23d(scale, 0, 530 + 3 * std::sin(number / 3.0), 0, scale, 150 + std::sin(number)),
        frame.size(), cv::INTER_LINEAR, cv::BORDER_TRANSPARENT);
  });
  EXPECT_EQ(found_share(std::string("following") + kStreetCamera), 0.0);
}

TEST_F(Masks, TheSpotThatACreepingCameraHeadsForStays) {
  const cv::Mat wall = pattern({640, 480});
  for (const cv::Point2f spot : {cv::Point2f(320, 240), cv::Point2f(100, 300)}) {
    SCOPED_TRACE(spot.x);
    fs::create_directories(path("creep"));
    for (int i = 0; i < 32; ++i) {
      cv::Mat frame;
      cv::warpAffine(wall, frame, cv::getRotationMatrix2D(spot, 0.0, 1.0 + 0.01 * i), wall.size());
      write_png(path(fmt::format("creep/{:06}.png", i)), frame);
    }
    const std::string camera = " --calib 500,500,319.5,239.5";
    EXPECT_EQ(found_share("creep" + camera), 0.0);

    // What is fixed in the same footage is still found.
    add_bonnet("creep", "car");
    ASSERT_GT(found_share("car" + camera), 0.3);
    const cv::Mat mask = read_grey(path("path/car.mask.png"));
    EXPECT_LT(cv::mean(bonnet_of(mask))[0], 0.01 * 255);
    EXPECT_EQ(cv::countNonZero(mask(cv::Rect(25, 16, 420, 18))), 0);
  }
}

TEST_F(Masks, OnlyZeroIsLeftOutUnlessThePictureIsLossy) {
  make_drive("sample", 2);
  cv::Mat labels(368, 1216, CV_8U, 1.0);
  labels.rowRange(0, 92) = 0;
  labels.rowRange(92, 184) = 255;
  write_png(path("labels.png"), labels);
  cv::imwrite(path("labels.jpg").string(), labels);
  write_png(path("clear.png"), cv::Mat(368, 1216, CV_8UC4, cv::Scalar(255, 255, 255, 0)));
  const std::string pair =
      fmt::format("kitti-eval pair {}/* --features tracked --json --mask ", kStreet);
  const Outcome exact = succeed(pair + "labels.png");
  EXPECT_EQ(Json::parse(exact.out).at("masked_share"), 0.25);
  EXPECT_THAT(exact.err, HasSubstr("50% of the mask is dark but not 0"));
  EXPECT_NEAR(Json::parse(succeed(pair + "labels.jpg").out).at("masked_share"), 0.75, 0.01);
  for (const std::string& command : {pair, std::string("kitti-eval kitti --check --mask ")}) {
    EXPECT_THAT(succeed(command + "clear.png").err, HasSubstr("clear.png: masks nothing"));
  }
}

TEST_F(Masks, AFolderGivesEachImageItsOwn) {
  make_drive("sample", 4);
  const auto write_mask = [this](const std::string& name, int from, int to) {
    cv::Mat mask(368, 1216, CV_8U, 255.0);
    mask.colRange(from, to) = 0;
    write_png(path("masks/" + name), mask);
  };
  const auto columns = [this](int frame) {
    std::vector<double> first;
    std::vector<double> second;
    const TextReader file(path(fmt::format("m/sample/{:06}.txt", frame)));
    for (const AffineCorrespondence& ac : parse_correspondences(file).correspondences) {
      first.push_back(ac.p1.x());
      second.push_back(ac.p2.x());
    }
    return std::pair(first, second);
  };
  using testing::Contains, testing::Each, testing::Gt, testing::Lt;
  write_mask("000000.png.png", 0, 304);
  write_mask("000001.png", 912, 1216);
  const std::string extract =
      "kitti-eval extract kitti --features tracked --mask masks --out m --overwrite";
  EXPECT_THAT(succeed(extract).err, HasSubstr("has no 000002.png.png"));
  EXPECT_THAT(columns(0), testing::Pair(AllOf(Contains(Gt(0)), Each(Gt(303))), Each(Lt(912))));
  EXPECT_THAT(columns(1).first, AllOf(Contains(Lt(300)), Each(Lt(912))));
  EXPECT_THAT(columns(2).first, Contains(Gt(920)));
  EXPECT_FALSE(is_file(path("m/sample.mask.png")));
  for (const std::string& images :
       {std::string("kitti 1"), fmt::format("{}/00000[12].png", kStreet)}) {
    const Outcome pair =
        succeed("kitti-eval pair --features tracked --json --mask masks " + images);
    EXPECT_EQ(Json::parse(pair.out).at("masked_share"), 0.125);
  }
  EXPECT_EQ(odometry("kitti --mask masks").at("masked_share"), 0.125);

  // The cache must not answer for another mask, and one frame may be masked whole.
  write_mask("000003.png.png", 0, 1216);
  succeed(extract);
  EXPECT_THAT(columns(2).first, testing::IsEmpty());
  expect_refusal("mkdir empty; kitti-eval kitti --mask empty", {"empty", "000000.png.png"});
}

TEST_F(Masks, OneThatCannotServeIsRefused) {
  make_drive("sample", 2);
  write_png(path("small.png"), cv::Mat(100, 100, CV_8U, 255.0));
  write_png(path("black.png"), cv::Mat(368, 1216, CV_8U, 0.0));
  expect_refusal("kitti-eval kitti --mask small.png", {"small.png", "100x100", "1216x368"});
  expect_refusal("kitti-eval odometry kitti --mask black.png", {"black.png", "all black"});
  expect_refusal(
      fmt::format("cp {}/* .; kitti-eval pair 00000?.png --mask auto{}", kStreet, kStreetCamera),
      {"--mask"});
}

TEST_F(Masks, RealDrivesKeepTheirPathUnderABonnet) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(fs::absolute(real_data()) / "odometry", path("data"));
  for (const std::string clip : {"07", "09"}) {
    SCOPED_TRACE(clip);
    EXPECT_LT(found_share("data --sequences " + clip), 0.02);
    const std::string frames = "data/sequences/" + clip + "/image_0";
    const std::string options = fmt::format(
        " --calib data/sequences/{0}/calib.txt --poses data/poses/{0}.txt --camera-height 1.65",
        clip);
    add_bonnet(frames, "strip" + clip);
    redraw(frames, "flat" + clip, [](cv::Mat& frame, int) { bonnet_of(frame) = 90; });
    const Json drive = odometry(fmt::format("strip{}{}", clip, options));
    EXPECT_EQ(drive.at("breaks"), Json::array());
    EXPECT_NEAR(length_over_truth(drive), 1.0, 0.03);
    EXPECT_LT(ate_of(drive), 1.3 * ate_of(odometry(fmt::format("flat{}{}", clip, options))));
    // The far road cannot show the camera's roll, so the first frames must not decide the length.
    EXPECT_NEAR(length_over_truth(odometry(fmt::format("strip{}{} --frames 2-199", clip, options))),
                1.0, 0.03);
  }
}

}  // namespace
}  // namespace oneac::test
