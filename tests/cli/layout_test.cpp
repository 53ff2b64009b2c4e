// KITTI as people have it. Each case must give what the clean folder gives.

#include "support/program.hpp"

#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/ranges.h>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

class Layouts : public Program {
 protected:
  void SetUp() override {
    make_drive("03", 4);
    succeed(run("kitti", "clean"));
  }

  static std::string run(const std::string& arguments, const std::string& out = "out") {
    return fmt::format(
        "kitti-eval {} --features tracked --protocol refined --method 1ac-vertical --out {} "
        "--overwrite",
        arguments, out);
  }

  /// Works on a fresh copy of the drive, called k.
  Outcome expect_clean(const std::string& change, const std::string& arguments = "k")
      const {  // NOLINT(modernize-use-nodiscard)
    SCOPED_TRACE(change + " / " + arguments);
    Outcome outcome =
        succeed("rm -rf k out; cp -r kitti k; s=k/sequences/03\n" + change + "\n" + run(arguments));
    EXPECT_EQ(text("out/pairs.csv"), text("clean/pairs.csv"));
    return outcome;
  }

  void expect_near_clean(double tolerance_deg) const {
    EXPECT_EQ(result("out", "03", "1ac-vertical").at("pairs"), 3);
    EXPECT_NEAR(median_of("out", "03", "1ac-vertical", "translation"),
                median_of("clean", "03", "1ac-vertical", "translation"), tolerance_deg);
  }

  template <class Convert>
  void convert_frames(const std::string& folder, const std::string& extension,
                      const Convert& convert) const {
    fs::create_directories(path(folder));
    for (const fs::path& frame : list_folder(path("kitti/sequences/03/image_0"))) {
      cv::imwrite((path(folder) / frame.stem()).string() + extension, convert(read_grey(frame)));
    }
  }

  [[nodiscard]] std::vector<PoseRow> truth() const {
    return parse_poses(TextReader(path("kitti/poses/03.txt"))).rows;
  }
};

TEST_F(Layouts, TheDatasetMayBeNamedAtAnyLevel) {
  for (const char* dataset : {"k/", "k/sequences", "k/sequences/03/", "k/sequences/03/image_0",
                              "k/poses/../sequences/03/.", "k --sequences 3"}) {
    expect_clean("", dataset);
  }
  expect_clean("mkdir -p 'mes données'; mv k 'mes données/dataset'; chmod -R a-w mes*",
               "'mes données'");
  succeed("chmod -R u+w mes*");
  expect_clean("ln -s k/sequences/03 shortcut", "shortcut");
  expect_clean("ln -s k/sequences/03/image_0 pictures", "pictures");
  expect_clean("mv $s elsewhere; ln -s ../../elsewhere $s");
}

TEST_F(Layouts, PosesAreFoundWhereverTheyWereUnpacked) {
  EXPECT_THAT(expect_clean("mv k/poses/03.txt $s/poses.txt").err,
              HasSubstr("k/sequences/03/poses.txt"));
  EXPECT_THAT(expect_clean("echo 'an estimate' > $s/poses.txt").err, HasSubstr("k/poses/03.txt"));
  expect_clean("mv k/poses/03.txt truth.txt", "k --poses truth.txt");
  expect_clean("mv k/poses truths", "k --poses truths");
  const std::string archives =
      R"(rm -rf all; mkdir -p all/data_odometry_{gray,poses,calib}/dataset/sequences/03
    mv k/poses all/data_odometry_poses/dataset; mv $s/image_0 all/data_odometry_gray/dataset/sequences/03
    mv $s/*.txt all/data_odometry_calib/dataset/sequences/03)";
  expect_clean(archives, "all");
  expect_clean(archives, "all/data_odometry_gray/dataset");
}

TEST_F(Layouts, StrayFilesAndOtherSpellingsChangeNothing) {
  expect_clean(
      "touch $s/image_0/{.DS_Store,._000001.png,Thumbs.db,'000002 (copy).png'} "
      "k/sequences/.DS_Store; rm $s/times.txt");
  expect_clean("for f in $s/image_0/*; do mv $f ${f%png}PNG; done");
  expect_clean(R"(sed -i 's/$/\r/; 1s/^/\xef\xbb\xbf/' $s/*.txt k/poses/03.txt)");
  expect_clean(
      "(echo 'r11;r12;r13;x;r21;r22;r23;y;r31;r32;r33;z'; tr ' .' ';,' < kitti/poses/03.txt) | "
      "iconv -t UTF-16 > k/poses/03.txt");
  expect_clean("awk '{print NR - 1, $0, 0, 0, 0, 1}' kitti/poses/03.txt | tac > k/poses/03.txt");
  convert_frames("deep", ".png", [](const cv::Mat& grey) {
    cv::Mat deep;
    grey.convertTo(deep, CV_16U, 257.0);
    return deep;
  });
  expect_clean("cp deep/* $s/image_0");
}

TEST_F(Layouts, ALocaleWithADecimalCommaChangesNothing) {
  // The locale is made here from nothing, since few systems have the sources of one, and is shown
  // to be in force. localedef warns of the categories that are left out.
  succeed(R"sh(mkdir locales
      printf 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n' >source
      { printf '<code_set_name> ANSI_X3.4-1968\n<escape_char> /\nCHARMAP\n'
        for i in $(seq 0 127); do printf '<U%04X> /x%02x\n' "$i" "$i"; done
        echo 'END CHARMAP'; } >characters
      localedef --force -i ./source -f ./characters locales/comma || test $? = 1)sh");
  expect_clean(R"sh(export LOCPATH=$PWD/locales LC_ALL=comma
                  test "$(env printf %.1f 1)" = 1,0)sh");

  // The program never adopts the locale, but one that calls the library may.
  const auto written = [this] { return format_kitti_pose(truth().back().world_from_camera); };
  const std::string plain = written();
  ::setenv("LOCPATH", path("locales").c_str(), 1);
  const std::locale before = std::locale::global(std::locale("comma"));
  EXPECT_EQ(std::to_string(0.5), "0,500000");
  EXPECT_EQ(written(), plain);
  std::locale::global(before);
  ::unsetenv("LOCPATH");
}

TEST_F(Layouts, AColourDownloadUsesCameraTwoAndItsOffset) {
  // The frames are what camera 2 saw, so camera 0 was half a metre to its right.
  std::string poses;
  for (const PoseRow& row : truth()) {
    poses += format_kitti_pose(row.world_from_camera * Pose{.translation = {0.5, 0.0, 0.0}});
  }
  write("k/poses/03.txt", poses);
  write("k/sequences/03/calib.txt",
        "P0: 9 0 9 0 0 9 9 0 0 0 1 0\nP2: 700 0 603.5 350 0 700 181.25 0 0 0 1 0\n");
  convert_frames("k/sequences/03/image_2", ".png", [](const cv::Mat& grey) {
    cv::Mat colour;
    cv::cvtColor(grey, colour, cv::COLOR_GRAY2BGR);
    return colour;
  });
  succeed(run("k"));
  expect_near_clean(1e-6);  // Without the offset it is off by 0.1 degrees.
  EXPECT_EQ(result("out", "03", "1ac-vertical").at("camera"), 2);
}

TEST_F(Layouts, JpegFramesWorkAndResizedOnesGetAWarning) {
  succeed("cp -r kitti k; rm k/sequences/03/image_0/*");
  convert_frames("k/sequences/03/image_0", ".jpg", [](const cv::Mat& grey) { return grey; });
  EXPECT_THAT(succeed(run("k")).err, Not(HasSubstr("warning")));
  expect_near_clean(0.05);
  convert_frames("k/sequences/03/image_0", ".jpg",
                 [](const cv::Mat& grey) { return grey(cv::Rect(0, 0, 608, 184)); });
  EXPECT_THAT(succeed(run("k")).err, AllOf(HasSubstr("608x184"), HasSubstr("resized")));
}

TEST_F(Layouts, PosesAreJoinedOnFrameOrTimeAndNeverByGuesswork) {
  std::string tum;
  for (const PoseRow& row : truth()) {
    tum += format_tum_pose(0.1 * row.frame, row.world_from_camera);
  }
  write("tum.txt", tum);
  succeed(run("kitti --poses tum.txt"));
  expect_near_clean(1e-6);

  succeed(
      "awk 'NR > 1 {print NR - 1, $0}' kitti/poses/03.txt > gaps.txt; sed 2d kitti/poses/03.txt > "
      "short.txt");
  EXPECT_THAT(succeed("kitti-eval kitti --method straight --poses gaps.txt --out gaps").err,
              HasSubstr("no pose for 1"));
  EXPECT_EQ(result("gaps", "03", "straight").at("unscored"), 1);
  EXPECT_EQ(csv("gaps/pairs.csv").at(0).at("yaw_deg"), "");
  expect_refusal(run("kitti --poses short.txt"), {"short.txt: has 3 poses", "frame number"});
  expect_refusal("cat kitti/poses/03.txt{,} > long.txt; " + run("kitti --poses long.txt"),
                 {"long.txt: has 8 poses", "4 times"});
  expect_refusal(
      "awk '{print NR, $0}' kitti/poses/03.txt > one.txt; " + run("kitti --poses one.txt"),
      {"one.txt", "from 0"});
  expect_refusal("sed -i 2d kitti/sequences/03/times.txt; " + run("kitti --poses tum.txt"),
                 {"times.txt: has 3 times"});
  expect_refusal("rm kitti/sequences/03/times.txt; " + run("kitti --poses tum.txt"),
                 {"tum.txt", "times.txt"});
  expect_refusal(run("kitti --poses long.txt"), {"long.txt: has 8 poses", "801 frames"});
  EXPECT_THAT(
      succeed("awk '{$12 = sprintf(\"%.1f\", $12); print}' kitti/poses/03.txt > round.txt; " +
              run("kitti --poses round.txt"))
          .err,
      HasSubstr("positions are rounded to 0.1 m"));
}

TEST_F(Layouts, AWorldWithZUpDoesNotGiveAwayTheYaw) {
  std::string poses;
  for (const PoseRow& row : truth()) {
    poses += format_kitti_pose(Pose{Eigen::Matrix3d{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}} *
                               Pose{row.world_axes, row.world_from_camera.translation});
  }
  write("z-up.txt", poses);
  EXPECT_THAT(succeed(run("kitti --poses z-up.txt") +
                      "\ncmp <(cut -d, -f11- out/pairs.csv) <(cut -d, -f11- clean/pairs.csv)")
                  .err,
              HasSubstr("z axis is taken as the vertical"));
}

TEST_F(Layouts, ANamedSequenceNeedsNoGroundTruth) {
  succeed("cp -r kitti/sequences/{03,11}; rm kitti/sequences/11/image_0/000002.png");
  EXPECT_THAT(succeed(run("kitti")).err, HasSubstr("left out, with no ground truth"));
  EXPECT_THAT(succeed("kitti-eval kitti --sequences 11 --features tracked --out own").err,
              AllOf(HasSubstr("kitti/poses/11.txt"), HasSubstr("1ac-vertical is left out"),
                    HasSubstr("2 of 3 pairs are left out")));
  const CsvRow row = csv("own/pairs.csv").at(0);
  EXPECT_EQ(row.at("rotation_deg"), "");
  EXPECT_LT(std::stod(row.at("tz")), -0.99);
  EXPECT_TRUE(result("own", "11", "1ac-cs").at("median").at("yaw_deg").is_null());
  EXPECT_EQ(result("own", "11", "1ac-cs").at("whole_sequence"), false);
  EXPECT_EQ(result("own", "11", "1ac-cs").at("missing"), 2);
}

TEST_F(Layouts, ARawDriveTakesTruthAndVerticalFromOxts) {
  const std::string name = "2011_01_01_drive_0001_sync";
  const fs::path drive = fs::path("2011_01_01") / name;
  write("2011_01_01/calib_cam_to_cam.txt",
        "calib_time: 09-Jan-2012 13:57:47\nR_rect_00: 1 0 0 0 1 0 0 0 1\nP_rect_00: 700 0 603.5 0 "
        "0 700 181.25 0 0 0 1 0\n");
  write("2011_01_01/calib_velo_to_cam.txt", "R: 0 -1 0 0 0 -1 1 0 0\nT: 0 0 0\n");
  write("2011_01_01/calib_imu_to_velo.txt", "R: 1 0 0 0 1 0 0 0 1\nT: 0 0 0\n");
  // The street runs east from the equator, where a degree is the same length either way.
  const Eigen::Matrix3d swap{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}};
  for (const PoseRow& row : truth()) {
    const Eigen::Matrix3d r = swap * row.world_from_camera.rotation * swap.transpose();
    const Eigen::Vector3d p = swap * row.world_from_camera.translation;
    write(drive / fmt::format("oxts/data/{:010}.txt", row.frame),
          fmt::format("{} {} {} {} {} {} {}\n", to_degrees(p.y() / 6378137.0),
                      to_degrees(p.x() / 6378137.0), p.z(), std::atan2(r(2, 1), r(2, 2)),
                      -std::asin(r(2, 0)), std::atan2(r(1, 0), r(0, 0)),
                      fmt::join(std::vector<int>(24, 4), " ")));
    write(drive / fmt::format("image_00/data/{:010}.png", row.frame),
          text(fmt::format("kitti/sequences/03/image_0/{:06}.png", row.frame)));
  }
  for (const fs::path& dataset : {drive.parent_path(), drive, drive / "image_00/data"}) {
    succeed(run(dataset.string()));
    EXPECT_EQ(result("out", name, "1ac-vertical").at("vertical"), "oxts");
    EXPECT_LT(median_of("out", name, "1ac-vertical", "rotation"), 0.005);
    EXPECT_LT(median_of("out", name, "1ac-vertical", "translation"), 0.1);
  }
  expect_refusal("mv 2011_01_01/2011_01_01_drive_0001_{sync,extract}; " + run("2011_01_01"),
                 {"drive_0001_extract", "unrectified", "_sync"});
}

}  // namespace
}  // namespace oneac::test
