// Several trajectories, odometry runs and methods side by side, and one pair in detail.

#include "support/program.hpp"

#include <oneac/frames/image.hpp>
#include <oneac/poses/pose_file.hpp>
#include <oneac/report/chart.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

using Comparisons = Program;

/// Straight ahead.
std::string line_of(int frames, double step_m) {
  std::string text;
  for (int i = 0; i < frames; ++i) {
    text += format_kitti_pose({.translation = {0.0, 0.0, step_m * i}});
  }
  return text;
}

TEST_F(Comparisons, FoldersOfTrajectoriesGiveOneTableWithDriftByLength) {
  for (const std::string name : {"00.txt", "01.txt"}) {
    write("truth/" + name, line_of(251, 1.0));
    write("good/" + name, line_of(251, 1.01));
  }
  write("poor/00.txt", line_of(251, 1.03));
  const Outcome outcome = succeed("kitti-eval trajectory truth good poor --out out");
  EXPECT_THAT(outcome.err, HasSubstr("poor has no file for sequence 01"));
  const Json results = json("out/report.json").at("results");
  ASSERT_EQ(results.size(), 4U);
  // A segment ends at the first frame beyond its length, so that of 100 m spans 101 steps.
  const Json& drifts = results.at(1).at("drift_by_length");
  EXPECT_NEAR(drifts.at(0).at("percent"), 3.03, 1e-9);
  EXPECT_NEAR(drifts.at(1).at("percent"), 3.015, 1e-9);
  EXPECT_EQ(drifts.at(0).at("segments"), 15);
  EXPECT_EQ(drifts.size(), 2U);
  const Json overall = json("out/report.json").at("overall");
  ASSERT_EQ(overall.size(), 1U);
  EXPECT_NEAR(overall.at(0).at("drift_percent"), (15 * 1.01 + 5 * 1.005) / 20, 1e-9);
  EXPECT_EQ(results.at(3).at("measured"), false);
  EXPECT_NEAR(std::stod(csv("out/report.csv").at(0).at("drift_100m_percent")), 1.01, 1e-9);
  EXPECT_THAT(text("out/report.md"),
              AllOf(HasSubstr("| 00 | good | **1.01**"), HasSubstr("| 00 | poor | 3.03"),
                    HasSubstr("| 01 | good | 1.01")));
  EXPECT_THAT(text("out/report.tex"), HasSubstr("\\textbf{1.01}"));
  EXPECT_THAT(text("out/00.map.svg"), AllOf(HasSubstr(">good<"), HasSubstr(">poor<")));

  const Json alone = Json::parse(succeed("kitti-eval trajectory {truth,poor}/00.txt --json").out);
  const Json files =
      Json::parse(succeed("kitti-eval trajectory {truth,good,poor}/00.txt --json").out);
  EXPECT_EQ(files.at("results").at(1).at("estimate"), "poor");
  EXPECT_EQ(files.at("results").at(1).at("ate_m"), alone.at("ate_m"));
  expect_refusal("kitti-eval trajectory truth good good/", {"given twice"});
  expect_refusal("mkdir none; kitti-eval trajectory truth good none", {"none: has no file"});
}

TEST_F(Comparisons, RunsWithAnotherGroundTruthAreMarked) {
  make_drive("sample", 12);
  write("other.txt", line_of(12, 1.0));
  succeed(
      R"(for run in "a" "b --camera-height 1.65" "c --poses other.txt"; do kitti-eval odometry kitti --out $run; done
             for run in "d" "e --seed 1" "f --poses other.txt"; do kitti-eval kitti --features tracked --out $run; done
             rm -r kitti)");
  for (const std::string same : {"a b", "d e"}) {
    EXPECT_THAT(succeed("kitti-eval report --overwrite --out same " + same).out,
                Not(HasSubstr("had different")));
  }
  EXPECT_THAT(succeed("kitti-eval report a b c --out drives").out,
              HasSubstr("a and c had different ground truth"));
  EXPECT_EQ(json("drives/report.json").at("results").at(1).at("ate_m"),
            json("b/report.json").at("results").at(0).at("sim3").at("ate_m"));
  EXPECT_THAT(text("drives/sample.map.svg"), AllOf(HasSubstr(">a<"), HasSubstr(">b<")));
  EXPECT_THAT(succeed("kitti-eval report d f --out pairs").out,
              HasSubstr("d and f had different ground truth"));
  EXPECT_THAT(text("pairs/report.html"), HasSubstr("their order is no ranking"));
  const auto differences_between_runs = [this](const fs::path& folder) {
    return std::ranges::count_if(
        json(folder / "report.json").at("differences"),
        [](const Json& one) { return one.at("first").at("run") != one.at("second").at("run"); });
  };
  EXPECT_GT(differences_between_runs("same"), 0);
  EXPECT_EQ(differences_between_runs("pairs"), 0);
  expect_refusal("kitti-eval report a d --out x", {"d: holds no odometry"});
  expect_refusal("kitti-eval report d a --out x", {"a: holds odometry"});
  expect_refusal("kitti-eval report a b --out a --overwrite", {"would be lost"});
  succeed("kitti-eval report " SOURCE_FOLDER "/tests/released/0.1.0/odometry a --out old");
}

TEST_F(Comparisons, BoldMarksTheBestOfLikeThingsAndTablesFitATerminal) {
  make_drive("a_sequence_with_a_name_as_long_as_a_raw_drive", 6);
  const std::string out = succeed(R"(run="kitti-eval kitti --features tracked"
    $run --method all --out the-papers-own-protocol-with-all-methods
    $run --method 1ac-cs,2ac-barath,straight --protocol refined --out refined
    kitti-eval report the-* refined --out both; cat both/report.txt)")
                              .out;
  for (const std::string_view line : split(out, "\n")) {
    EXPECT_LE(line.size(), 120U) << line;
  }
  EXPECT_THAT(out, AllOf(Not(HasSubstr("(continued)")), HasSubstr("1ac-vertical")));
  const Json report = json("both/report.json");
  EXPECT_TRUE(report.at("tables")
                  .at("planar_beside_others")
                  .at("rows")
                  .at(1)
                  .at("methods")
                  .contains("2ac-barath"));
  EXPECT_TRUE(std::ranges::any_of(report.at("differences"), [](const Json& d) {
    return d.at("error") == "translation_deg" && d.at("first").at("method") == "1ac-cs" &&
           d.at("second").at("method") == "2ac-barath";
  }));
  // Of the first run's Table 2, only the best with a vertical stays bold.
  const std::string markdown = text("both/report.md");
  const auto lines = split(std::string_view(markdown).substr(markdown.find("Table 2")), "\n");
  const auto cells = [&lines](std::size_t line) { return split(lines.at(line), "|"); };
  EXPECT_EQ(cells(1).at(3), "5pt-nister (no vertical)");
  EXPECT_THAT(cells(3).at(3), Not(HasSubstr("**")));
  EXPECT_THAT(lines.at(3), HasSubstr("**"));
  EXPECT_THAT(lines.at(4), testing::ContainsRegex(R"(\*\*[0-9.]*\*\* / \*\*)"));
}

TEST_F(Comparisons, PairFindsTheTruthAndTheVerticalAndSaysWhyItFails) {
  make_drive("sample", 4);
  const std::string frames = "kitti/sequences/sample/image_0/00000{1,2}.png ";
  succeed("kitti-eval kitti --method 1ac-vertical --out run");
  for (const std::string& input : {frames, std::string("kitti 1 ")}) {
    const Json pose =
        Json::parse(succeed("kitti-eval pair " + input + "--method 1ac-vertical --json").out);
    EXPECT_EQ(pose.at("vertical"), "ground-truth");
    EXPECT_EQ(pose.at("translation_error_deg"),
              std::stod(csv("run/pairs.csv").at(1).at("translation_deg")));
    // The camera looks nearly where it goes, from a principal point at (603.5, 181.25).
    EXPECT_NEAR(pose.at("true_epipoles_px").at(0).at(0), 603.5, 10.0);
    EXPECT_NEAR(pose.at("epipoles_px").at(1).at(1), pose.at("true_epipoles_px").at(1).at(1), 10.0);
  }
  expect_refusal("kitti-eval pair kitti 3", {"no pair starts at frame 3"});
  for (const double zoom : {0.1, 4.0}) {
    for (const std::string name : {"1.png", "2.png"}) {
      cv::Mat image;
      cv::resize(read_grey(path("kitti/sequences/sample/image_0/00000" + name)), image, {}, zoom,
                 zoom);
      write_png(path(name), image);
    }
    succeed(fmt::format("kitti-eval pair 1.png 2.png --calib {0},{0},{1},{2}", 700 * zoom,
                        604 * zoom, 181 * zoom));
    EXPECT_EQ(read_grey(path("pair.png")).cols, 1280);
    EXPECT_LT(fs::file_size(path("pair.png")), 1'500'000U);
  }
  write_png(path("kitti/sequences/sample/image_0/000002.png"), cv::Mat::zeros(368, 1216, CV_8U));
  EXPECT_THAT(succeed("kitti-eval pair " + frames).out,
              HasSubstr("There is no pose: 0 matches are too few. An image is blank."));
}

TEST_F(Comparisons, HelpIsACommand) {
  EXPECT_EQ(succeed("kitti-eval help").out, succeed("kitti-eval --help").out);
  EXPECT_EQ(succeed("kitti-eval help pair").out, succeed("kitti-eval pair --help").out);
  expect_refusal("kitti-eval help pare", {"Did you mean 'pair'"});
}

TEST(Charts, AMillionPointsAreThinnedAndTheirSpikeIsKept) {
  Series series;
  for (int i = 0; i < 1'000'000; ++i) {
    series.points.push_back({1e-3 * i, i == 654'321 ? 99.0 : i * 37 % 11});
    series.shades.push_back(1e-6 * i);
  }
  EXPECT_THAT(thinned(series, 4000).points, testing::Contains(series.points[654'321]));
  EXPECT_LT(to_svg({.charts = {{.series = {series}}}}).size(), 1'000'000U);
}

}  // namespace
}  // namespace oneac::test
