// `auto` from the command line: its defaults, two cameras, and real photographs and drones.

#include "support/program.hpp"

#include <oneac/evaluation/statistics.hpp>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

class AnyMotion : public Program {
 protected:
  static double worst_deg(const CsvRow& row) {
    return std::max(std::stod(row.at("rotation_deg")), std::stod(row.at("translation_deg")));
  }
};

TEST_F(AnyMotion, AutoIsTheDefaultOutsideKitti) {
  make_drive();
  succeed(R"(cp -r kitti/sequences/sample/image_0 own
    own="own --calib kitti/sequences/sample/calib.txt --poses kitti/poses/sample.txt"
    kitti-eval $own --features tracked --out own-run
    kitti-eval $own --features tracked --protocol paper --out own-paper
    kitti-eval kitti --features tracked --out kitti-run
    kitti-eval kitti --features tracked --method auto --out kitti-auto)");
  for (const char* run : {"own-run/pairs.csv", "kitti-auto/pairs.csv"}) {
    ASSERT_EQ(csv(run).size(), 4U);
    for (const CsvRow& row : csv(run)) {
      EXPECT_EQ(row.at("method"), "auto");
      EXPECT_LT(worst_deg(row), 0.2);
      EXPECT_GT(std::stod(row.at("translation_sigma_deg")),
                std::stod(row.at("rotation_sigma_deg")));
    }
  }
  for (const char* run : {"own-paper/pairs.csv", "kitti-run/pairs.csv"}) {
    EXPECT_THAT(text(run), Not(HasSubstr("auto")));
    EXPECT_EQ(csv(run).at(0).at("rotation_sigma_deg"), "");
  }
  expect_refusal("kitti-eval kitti --method auto --protocol paper", {"auto", "refined"});
}

TEST_F(AnyMotion, FilesOfPointsAloneLeaveOutTheMethodsThatNeedMore) {
  make_drive();
  succeed(R"(kitti-eval extract kitti --features tracked --out full
    mkdir -p plain/sample named/sample
    for file in full/sample/*; do
      awk '!/^#/ { print $1, $2, $3, $4 }' $file >plain/sample/${file##*/}
      awk 'NR == 1 { print "score,x2,y2,x1,y1" } !/^#/ { print 1 "," $3 "," $4 "," $1 "," $2 }' \
        $file >named/sample/${file##*/}
    done)");
  EXPECT_THAT(succeed("kitti-eval kitti --correspondences plain --out a").err,
              AllOf(HasSubstr("points alone"), HasSubstr("1ac-cs"), HasSubstr("auto runs")));
  ASSERT_EQ(csv("a/pairs.csv").size(), 8U);
  for (const CsvRow& row : csv("a/pairs.csv")) {
    EXPECT_TRUE(row.at("method") == "straight" ||
                (row.at("method") == "auto" && worst_deg(row) < 0.3));
  }
  succeed("kitti-eval kitti --correspondences named --out b");
  EXPECT_EQ(text("b/pairs.csv"), text("a/pairs.csv"));

  succeed(R"(mkdir -p eight/sample
    for file in plain/sample/*; do
      awk 'NR == 1 { print "x1 y1 x2 y2 Size1 angle1 size2 angle2" } { print $0, 3, 40, 4, 41 }' \
        $file >eight/sample/${file##*/}
    done
    kitti-eval kitti --correspondences eight --out e8)");
  EXPECT_EQ(text("e8/pairs.csv"), text("a/pairs.csv"));

  // A point solver never looked at the affinities.
  succeed(R"(kitti-eval kitti --correspondences plain --method 5pt-nister,1ac-cs --out c
             kitti-eval kitti --correspondences full --method 5pt-nister --out d)");
  EXPECT_EQ(text("c/pairs.csv"), text("d/pairs.csv"));
  expect_refusal("kitti-eval kitti --correspondences plain --method 1ac-cs",
                 {"points alone", "5pt-nister"});
  succeed("cp plain/sample/000002.txt full/sample");
  expect_refusal("kitti-eval kitti --correspondences full", {"000002.txt", "points alone"});
}

TEST_F(AnyMotion, AWallsSecondPoseIsNotOk) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(real_cameras() / "euroc/V1_01_easy", path("room"));
  for (int seed = 0; seed < 5; ++seed) {
    succeed(
        fmt::format("kitti-eval room --frames 13-94 --gap 81 --seed {} --overwrite --out o", seed));
    const CsvRow row = csv("o/pairs.csv").at(0);
    EXPECT_TRUE(row.at("status") == "ambiguous" || worst_deg(row) < 5.0) << row.at("status");
  }
}

TEST_F(AnyMotion, PairTakesImagesOfTwoCameras) {
  make_drive();
  succeed("cp kitti/sequences/sample/image_0/00000[01].png .");
  // A crop, turned on its side: x' = 359 - y and y' = x - 200.
  const cv::Mat whole = cv::imread(path("000001.png").string(), cv::IMREAD_GRAYSCALE);
  cv::Mat turned;
  cv::rotate(whole(cv::Rect(200, 0, 900, 360)), turned, cv::ROTATE_90_CLOCKWISE);
  cv::imwrite(path("turned.png").string(), turned);
  const std::string pair = "kitti-eval pair --calib 700,700,603.5,181.25 --json 000000.png ";
  const Json plain = Json::parse(succeed(pair + "000001.png").out);
  const Json other = Json::parse(succeed(pair + "turned.png --calib2 700,700,177.75,403.5").out);
  EXPECT_EQ(other.at("method"), "auto");
  EXPECT_EQ(other.at("status"), "ok");
  const std::vector<double> t = plain.at("translation");
  EXPECT_NEAR(other.at("translation").at(0), -t[1], 0.005);
  EXPECT_NEAR(other.at("translation").at(1), t[0], 0.005);
  EXPECT_NEAR(other.at("translation").at(2), t[2], 0.005);
  expect_refusal(pair + "turned.png", {"turned.png", "--calib2"});
}

TEST_F(AnyMotion, RealPhotographsMeetTheirLimits) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(real_cameras() / "wide", path("wide"));
  std::map<std::string, std::vector<double>> at_1;
  std::map<std::string, std::vector<double>> at_5;
  std::vector<double> is_wrong;  // Of the answers that are ok.
  std::vector<double> is_ok;     // Of those that are right.
  for (int gap = 1; gap <= 6; ++gap) {
    succeed(fmt::format("kitti-eval wide --method auto,1ac-vertical --gap {0} --out {0}", gap));
    for (const CsvRow& row : csv(fmt::format("{}/pairs.csv", gap))) {
      at_1[row.at("method")].push_back(std::max(1.0 - worst_deg(row), 0.0));
      at_5[row.at("method")].push_back(std::max(1.0 - worst_deg(row) / 5.0, 0.0));
      if (row.at("method") == "auto" && row.at("status") == "ok") {
        is_wrong.push_back(worst_deg(row) > 5.0 ? 1.0 : 0.0);
      }
      if (row.at("method") == "auto" && worst_deg(row) <= 5.0) {
        is_ok.push_back(row.at("status") == "ok" ? 1.0 : 0.0);
      }
    }
  }
  EXPECT_EQ(at_1["auto"].size(), 138U);
  EXPECT_GE(mean(at_1["auto"]), 0.58);
  EXPECT_GE(mean(at_5["auto"]), 0.78);
  EXPECT_GE(mean(at_5["1ac-vertical"]), 0.83);
  EXPECT_LE(mean(is_wrong), 0.02);
  EXPECT_GE(mean(is_ok), 0.95);
}

TEST_F(AnyMotion, RealImagesOfDifferentScenesAreNeverOk) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(real_cameras() / "wide/sequences", path("wide"));
  const Outcome outcome =
      shell(R"(castle=(wide/castle*/image_0/*); fountain=(wide/fountain*/image_0/*)
    for i in 0 5 10; do kitti-eval pair ${castle[i]} ${fountain[i]} --method auto --json; done)");
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("\"status\""), Not(HasSubstr("\"ok\""))));
}

TEST_F(AnyMotion, RealFastFlightKeepsItsTracks) {
  SKIP_WITHOUT_REAL_DATA();
  fs::create_directory_symlink(real_cameras() / "euroc/MH_01_easy", path("MH_01"));
  succeed("kitti-eval MH_01 --features tracked --gap 10 --every 5 --out out");
  ASSERT_GT(csv("out/pairs.csv").size(), 15U);
  for (const CsvRow& row : csv("out/pairs.csv")) {
    EXPECT_GT(std::stoi(row.at("inliers")), 100) << row.at("frame");
    EXPECT_LT(std::stod(row.at("rotation_deg")), 0.5) << row.at("frame");
  }
}

}  // namespace
}  // namespace oneac::test
