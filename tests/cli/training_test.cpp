// What the loaders of gsplat, OpenSplat, nerfstudio and the original Gaussian splatting assume of
// an export.

#include "support/colmap_model.hpp"
#include "support/footage.hpp"

#include <opencv2/calib3d.hpp>
#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

class Training : public Footage {
 protected:
  /// Red follows the brightness and blue opposes it, so that no swap of channels goes unseen.
  static cv::Mat tinted(const cv::Mat& grey) {
    cv::Mat colour;
    cv::merge(std::vector<cv::Mat>{100 - grey / 4, 0.8 * grey, grey}, colour);
    return colour;
  }

  [[nodiscard]] cv::Mat street(int frame) const {
    return read_grey(path(kStreet) / fmt::format("{:06}.png", frame));
  }

  [[nodiscard]] cv::Mat picture(const fs::path& file, int flags = cv::IMREAD_UNCHANGED) const {
    return cv::imread(path(file).string(), flags);
  }

  static double mean_difference(const cv::Mat& a, const cv::Mat& b) {
    return cv::norm(a, b, cv::NORM_L1) / static_cast<double>(a.total()) / a.channels();
  }

  /// With an EXIF tag that asks for a quarter turn clockwise.
  static std::string tagged_jpeg(const cv::Mat& image) {
    using namespace std::string_literals;
    std::vector<std::uint8_t> bytes;
    cv::imencode(".jpg", image, bytes);
    return "\xff\xd8\xff\xe1\0\x22"
           "Exif\0\0II*\0\x08\0\0\0\1\0\x12\1\3\0\1\0\0\0\6\0\0\0\0\0\0\0"s +
           std::string(bytes.begin() + 2, bytes.end());
  }

  /// Checks what every loader needs, and gives the model.
  [[nodiscard]] ColmapModel load(const fs::path& top, const std::string& number = "0") const {
    ColmapModel model(path(top) / "sparse" / number);
    // nerfstudio takes the poses from the text, and the points from the binary file.
    EXPECT_TRUE(model == ColmapModel(path(top) / "sparse" / number, ".txt"));
    std::map<std::uint64_t, cv::Vec3d> bgr_sums;
    std::map<std::uint64_t, std::vector<std::pair<std::uint32_t, std::uint32_t>>> tracks;
    for (const auto& [id, image] : model.images) {
      // OpenSplat reads through OpenCV, which obeys EXIF. The others do not obey it.
      const cv::Mat seen = picture(top / "images" / image.name, cv::IMREAD_COLOR);
      EXPECT_EQ(seen.size(), model.size);
      EXPECT_EQ(picture(top / "images" / image.name).size(), model.size);
      EXPECT_FALSE(image.sights.empty());  // gsplat looks up each image's points.
      for (std::uint32_t i = 0; i < image.sights.size(); ++i) {
        const auto& [pixel, point] = image.sights[i];
        tracks[point].emplace_back(id, i);
        const cv::Point at(cvFloor(pixel[0]), cvFloor(pixel[1]));
        bgr_sums[point] += cv::Vec3d(seen(cv::Rect(at, cv::Size(1, 1))).at<cv::Vec3b>(0));
      }
    }
    double colour_error = 0.0;
    for (const auto& [id, point] : model.points) {
      EXPECT_EQ(point.track, tracks.at(id));
      EXPECT_GT(point.track.size(), 1U);
      const cv::Vec3d bgr = bgr_sums.at(id) / static_cast<double>(point.track.size());
      colour_error += cv::norm(cv::Vec3d(bgr[2], bgr[1], bgr[0]) - cv::Vec3d(point.rgb));
    }
    EXPECT_GT(model.points.size(), 200U);
    EXPECT_EQ(model.points.size(), tracks.size());
    // Rounding, and a JPEG's loss of about a level in each channel.
    EXPECT_LT(colour_error / static_cast<double>(model.points.size()), 2.0);
    return model;
  }

  /// The original Gaussian splatting takes only this, and never reads the principal point.
  static void expect_centred_pinhole(const ColmapModel& model) {
    EXPECT_EQ(model.camera, "PINHOLE");
    EXPECT_NEAR(model.parameters[2], 0.5 * model.size.width, 0.25);
    EXPECT_NEAR(model.parameters[3], 0.5 * model.size.height, 0.25);
    double squares = 0.0;
    double count = 0.0;
    for (const auto& [id, image] : model.images) {
      for (const auto& [pixel, point] : image.sights) {
        squares +=
            cv::norm(model.project(image, model.points.at(point).position), pixel, cv::NORM_L2SQR);
        ++count;
      }
    }
    EXPECT_LT(std::sqrt(squares / count), 0.25);  // Tracks on the street are good to 0.1 px.
  }
};

TEST_F(Training, PhotographsKeepTheirNamesAndColoursAndNoTagTurnsThem) {
  make_drive("sample", 7);
  const auto name_of = [](int frame) { return fmt::format("IMG_{:04}.JPG", 7 + frame * frame); };
  for (int frame = 0; frame < 7; ++frame) {
    write("stored/" + name_of(frame), tagged_jpeg(tinted(street(frame))));
    cv::Mat on_its_side;
    cv::rotate(tinted(street(frame)), on_its_side, cv::ROTATE_90_COUNTERCLOCKWISE);
    write("displayed/" + name_of(frame), tagged_jpeg(on_its_side));
  }
  for (const std::string way : {"stored", "displayed"}) {
    succeed(fmt::format("kitti-eval odometry {0} --orientation {0} --colmap --out {0}.out{1}", way,
                        kStreetCamera));
    const fs::path top = fmt::format("{0}.out/{0}.colmap", way);
    const ColmapModel model = load(top);
    EXPECT_EQ(model.names().at(0), name_of(0));
    const bool is_copy = way == "stored";
    for (const std::string& name : model.names()) {
      const cv::Mat given =
          picture(fs::path(way) / name, is_copy ? cv::IMREAD_UNCHANGED : cv::IMREAD_COLOR);
      EXPECT_LE(mean_difference(picture(top / "images" / name), given), is_copy ? 0.0 : 1.2);
    }
    EXPECT_FALSE(fs::exists(path(top) / "masks"));
  }
}

TEST_F(Training, AnUndistortedFisheyeShowsWhatAPinholeSawAndKeepsItsMask) {
  make_drive("sample", 7);
  const cv::Matx33d matrix(700, 0, 603.5, 0, 700, 181.25, 0, 0, 1);
  cv::Mat_<cv::Vec2f> pixels(368, 1216);
  pixels.forEach([](cv::Vec2f& pixel, const int* at) { pixel = cv::Vec2i(at[1], at[0]); });
  cv::Mat sources;
  cv::fisheye::undistortPoints(pixels, sources, matrix, cv::Vec4d(0.2, 0, 0, 0), cv::noArray(),
                               matrix);
  redraw(kStreet, "fish", [&](cv::Mat& frame, int) {
    cv::remap(frame.clone(), frame, sources, cv::noArray(), cv::INTER_CUBIC);
  });
  cv::Mat mask(368, 1216, CV_8U, cv::Scalar(255));
  mask(cv::Rect(1000, 250, 60, 40)) = 0;
  write_png(path("masks/000000.png.png"), mask);
  write("cameras.txt", "1 OPENCV_FISHEYE 1216 368 700 700 604 181.75 0.2 0 0 0\n");
  const std::string run = "kitti-eval odometry fish --calib cameras.txt --colmap ";
  EXPECT_THAT(succeed(run + "--mask masks --out out").err,
              AllOf(HasSubstr("its camera is OPENCV_FISHEYE"), HasSubstr("--undistort")));
  EXPECT_THAT(load("out/fish.colmap").parameters,
              testing::ElementsAre(700, 700, 604, 181.75, 0.2, 0, 0, 0));
  EXPECT_EQ(mean_difference(picture("out/fish.colmap/masks/000000.png"), mask), 0.0);

  EXPECT_THAT(succeed(run + "--mask masks --undistort --out out").err, Not(HasSubstr("trainer")));
  const ColmapModel model = load("out/fish.colmap");
  expect_centred_pinhole(model);
  const cv::Mat first = picture("out/fish.colmap/images/000000.png");
  ASSERT_EQ(first.type(), CV_8UC3);  // gsplat would take a grey image's columns for its channels.
  // Both have one focal length, so they differ by a shift.
  const cv::Point2d shift(model.parameters[2] - 604, model.parameters[3] - 181.75);
  const cv::Rect both(cvRound(shift.x) + 20, 20, 1176, 320);
  cv::Mat green;
  cv::extractChannel(first, green, 1);
  cv::Mat truth;
  cv::warpAffine(street(0), truth, cv::Matx23d(1, 0, shift.x, 0, 1, shift.y), model.size,
                 cv::INTER_CUBIC);
  const double apart = mean_difference(green(both), truth(both));
  for (const cv::Point& step : {cv::Point(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
    EXPECT_LT(apart, 0.5 * mean_difference(green(both), truth(both + step)));
  }
  const cv::Mat kept = picture("out/fish.colmap/masks/000000.png");
  ASSERT_EQ(kept.size(), model.size);
  const cv::Point2f corner = sources.at<cv::Point2f>(289, 1059);
  EXPECT_EQ(kept.at<std::uint8_t>(cv::Point2d(corner) + shift), 0);
  EXPECT_GT(cv::mean(kept)[0], 0.98 * 255);
  // nerfstudio wants a mask for every image.
  EXPECT_EQ(cv::mean(picture("out/fish.colmap/masks" / fs::path(model.names().back())))[0], 255);
  expect_refusal(run + "--mask out/fish.colmap/masks --out out --overwrite", {"masks/"});
}

TEST_F(Training, EachMapHasItsOwnModelAndNoneOutlivesItsRun) {
  make_drive("sample", 12);
  fs::create_directory(path("cut"));
  for (int frame = 0; frame < 19; ++frame) {
    cv::Mat image = street(frame < 7 ? frame : frame - 7);
    if (frame >= 7) {
      cv::flip(255 - image, image, 0);
    }
    cv::imwrite(path(fmt::format("cut/{:02}.bmp", frame)).string(), tinted(image));
  }
  const std::string run =
      fmt::format("kitti-eval odometry cut{} --colmap --out out", kStreetCamera);
  EXPECT_THAT(succeed(run + " --undistort").err, HasSubstr("has 2 COLMAP models"));
  const ColmapModel larger = load("out/cut.colmap");
  const ColmapModel smaller = load("out/cut.colmap", "1");
  EXPECT_THAT(larger.names(), testing::Each(testing::Ge("07.png")));
  EXPECT_THAT(smaller.names(), testing::Each(testing::Lt("07.png")));
  expect_centred_pinhole(smaller);
  EXPECT_EQ(mean_difference(picture("out/cut.colmap/images/00.png"),
                            tinted(street(0))(cv::Rect({0, 0}, smaller.size))),
            0.0);

  succeed(run + " --frames 0-6 --overwrite");
  EXPECT_EQ(succeed("ls out/cut.colmap/sparse").out, "0\n");
  EXPECT_EQ(list_folder(path("out/cut.colmap/images")).size(),
            load("out/cut.colmap").images.size());
}

TEST_F(Training, AFileThatWouldHideTheExportIsNamedAndLeftAlone) {
  make_drive("sample", 6);
  const std::string run =
      "kitti-eval odometry kitti --calib 700,700,603.5,181.25,0,0,0,0,1e-6 --colmap --out out";
  succeed(run);
  const ColmapModel model = load("out/sample.colmap");
  EXPECT_EQ(model.camera, "FULL_OPENCV");
  EXPECT_EQ(model.parameters.at(8), 1e-6);
  for (const std::string file :
       {"sparse/0/points3D.ply", "sparse/0/frames.bin", "sparse/0/rigs.txt", "sparse/1/images.bin",
        "sparse/images.txt", "cameras.bin", "transforms.json", "colmap/sparse/0/cameras.bin",
        "images_4/000000.png"}) {
    write("out/sample.colmap/" + file, "mine");
    expect_refusal(run + " --frames 1-5 --overwrite",
                   {"out/sample.colmap/" + file.substr(0, file.find("/000"))});
    EXPECT_EQ(text("out/sample.colmap/" + file), "mine");
    fs::remove(path("out/sample.colmap/" + file));
  }
  EXPECT_TRUE(ColmapModel(path("out/sample.colmap/sparse/0")) == model);
  // What hides nothing may stay.
  succeed("cd out/sample.colmap; rm -r colmap; ln -s . colmap; touch sparse/0/project.ini");
  succeed(run + " --frames 1-5 --overwrite; test -e out/sample.colmap/sparse/0/project.ini");
  EXPECT_EQ(ColmapModel(path("out/sample.colmap/sparse/0")).names().at(0), "000001.png");
  expect_refusal("kitti-eval odometry kitti --undistort --out other", {"needs --colmap"});
}

TEST_F(Training, ANameThatTextCannotHoldIsKeptWithAWarning) {
  make_drive("sample", 6);
  for (int frame = 0; frame < 6; ++frame) {
    write_png(path(fmt::format("photos/room ({}).png", frame)), street(frame));
  }
  EXPECT_THAT(
      succeed(fmt::format("kitti-eval odometry photos{} --colmap --out out", kStreetCamera)).err,
      AllOf(HasSubstr("'room (0).png' at its space"), HasSubstr("one channel")));
  EXPECT_EQ(ColmapModel(path("out/photos.colmap/sparse/0")).names().at(0), "room (0).png");
}

}  // namespace
}  // namespace oneac::test
