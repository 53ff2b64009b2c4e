// What a person reads in the terminal, Markdown, LaTeX and HTML.

#include "support/program.hpp"

namespace oneac::test {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

class Presentation : public Program {
 protected:
  /// With KITTI's camera and without images, a folder called 04 passes for that sequence.
  Presentation() {
    make_drive("04", 6);
    succeed(R"(kitti-eval extract kitti --features tracked --out matches
               rm -r kitti/sequences/04/image_0
               echo 'P0: 707.0912 0 601.8873 0 0 707.0912 183.1104 0 0 0 1 0' >kitti/sequences/04/calib.txt)");
    write("c.json", R"({"dataset": "kitti", "defaults": {"correspondences": "matches"},
                        "runs": [{"name": "published", "method": "all"}]})");
  }

  /// The lines of the table whose title starts so.
  static std::vector<std::string> block(const std::string& out, const std::string& title) {
    const std::string rest = out.substr(out.find(title));
    const std::string table = rest.substr(0, rest.find("\n\n"));
    const std::vector<std::string_view> lines = split(table, "\n");
    return {lines.begin(), lines.end()};
  }
};

TEST_F(Presentation, ThePapersTablesComeFirstWithItsColumnsAndSayWhoseEachRowIs) {
  const std::string out = succeed("kitti-eval batch c.json --out out").out;
  EXPECT_THAT(out, AllOf(StartsWith("Table 1"), Not(HasSubstr("continued"))));
  EXPECT_EQ(out.find("\n\nTable 2"), out.find("\n\n"));
  const std::vector<std::string> second = block(out, "Table 2");
  const auto words = split(second.at(1), " ");
  EXPECT_THAT(std::vector(words.end() - 7, words.end()),
              ElementsAre("5pt-nister", "3pt-sweeney", "3pt-saurer", "2pt-saurer", "2ac-barath",
                          "1ac-vertical", "straight"));
  EXPECT_THAT(second.at(4), HasSubstr("this run"));
  EXPECT_THAT(second.at(5), AllOf(HasSubstr("Guan et al."), HasSubstr("0.033/1.538")));
  EXPECT_THAT(block(out, "Methods that the paper's Table 2 lacks").at(1),
              HasSubstr("6pt-kukelova"));

  const std::string page = text("out/report.html");
  EXPECT_THAT(page, HasSubstr("<title>Relative poses on KITTI 04 (in part): run &#34;published"));
  EXPECT_LT(page.find("Table 2"), page.find("<h2 id=ranking"));
  for (const char* file : {"out/report.md", "out/report.tex", "out/report.html"}) {
    EXPECT_THAT(text(file), AllOf(HasSubstr("Bold in Table 1"), HasSubstr("Bold in Table 2")));
  }
  EXPECT_THAT(text("out/report.md"),
              HasSubstr("| 5pt-nister (no vertical) | 3pt-sweeney (vertical) |"));
}

TEST_F(Presentation, OutsideMethodsStayInTheFirstBlockAndAreNeverOurs) {
  const std::string out =
      succeed(R"(kitti-eval kitti --correspondences matches --method all --out out \
    --estimates my-own-method=kitti/poses --estimates another-method=kitti/poses)")
          .out;
  EXPECT_THAT(out, Not(HasSubstr("continued")));
  for (const std::string title : {"Table 1", "Table 2"}) {
    std::string table;
    for (const std::string& line : block(out, title)) {
      EXPECT_LE(line.size(), 120U) << line;
      table += line.find("poses, read from") == std::string::npos ? line : "";
    }
    EXPECT_THAT(table,
                AllOf(HasSubstr("my-own-method"), HasSubstr("another-method"), HasSubstr("outside"),
                      HasSubstr(title == "Table 1" ? "1ac-voting" : "1ac-vertical")));
  }
  for (const char* file : {"report.txt", "report.md", "report.tex", "report.html"}) {
    const std::string report = text(fs::path("out") / file);
    EXPECT_THAT(report, Not(testing::ContainsRegex("[^a-z]ours[^a-z]"))) << file;
    for (const char* note : {"(part): from part", "Simulated vertical: methods", "straight ignores",
                             "the figures published"}) {
      EXPECT_NE(report.find(note), std::string::npos) << file << ": " << note;
      EXPECT_EQ(report.find(note), report.rfind(note)) << file << ": " << note;
    }
  }
}

TEST_F(Presentation, RunsOfOtherPairsAreInSetsOfTheirOwn) {
  succeed(R"(kitti-eval kitti --correspondences matches --out all
             kitti-eval kitti --correspondences matches --every 2 --out half
             kitti-eval report all half --out both)");
  EXPECT_THAT(text("both/report.md"),
              AllOf(HasSubstr("| run all (set 1) |"), HasSubstr("| run half (set 2) |")));
}

using Paths = Program;

TEST_F(Paths, OdometryOpensWithItsAnswerAndHasItsOwnLengthWithoutTruth) {
  make_drive("sample", 20);
  const std::string blind =
      succeed("kitti-eval odometry kitti --poses none --camera-height 1.65 --out blind").out;
  const double length_m = json("blind/report.json").at("results").at(0).at("own_path_m");
  const Outcome summed = succeed(
      R"(awk 'NR > 1 { s += sqrt(($2-x)^2 + ($3-y)^2 + ($4-z)^2) } { x=$2; y=$3; z=$4 } END { printf "%.9f", s }' blind/sample.tum.txt)");
  EXPECT_NEAR(length_m, std::stod(summed.out), 1e-6);
  EXPECT_THAT(blind, AllOf(HasSubstr(fmt::format("Its own length is {:.1f} m", length_m)),
                           HasSubstr("own path m"), Not(HasSubstr("ATE"))));

  const std::string out = succeed("kitti-eval odometry kitti --out unitless").out;
  EXPECT_TRUE(json("unitless/report.json").at("results").at(0).at("own_path_m").is_null());
  EXPECT_THAT(out, AllOf(StartsWith("On sample, the path is off by"), Not(HasSubstr("own path")),
                         Not(HasSubstr("ORB-SLAM2"))));
  EXPECT_THAT(
      text("unitless/report.html"),
      HasSubstr("<h1>Odometry on sequence sample: tracked features</h1>\n<p class=answer>On"));
}

TEST_F(Paths, ARerunWithOverwriteLeavesNoFileOfTheRunBefore) {
  make_drive("sample", 6);
  succeed("kitti-eval odometry kitti --ply --out out; echo mine >out/notes.txt");
  succeed("kitti-eval odometry kitti --out out --overwrite");
  EXPECT_FALSE(fs::exists(path("out/sample.ply")));
  succeed("kitti-eval odometry kitti --ply --out out");
  EXPECT_TRUE(fs::exists(path("out/sample.ply")));
  EXPECT_EQ(text("out/notes.txt"), "mine\n");
}

TEST_F(Paths, PairNamesTheCalibrationThatItFoundAndRounds) {
  make_drive("sample", 3);
  EXPECT_THAT(succeed("kitti-eval pair kitti 0 --features tracked").out,
              AllOf(HasSubstr("sequences/sample/calib.txt"), HasSubstr("fx 700.0"),
                    Not(testing::ContainsRegex("[0-9]\\.[0-9]{6}"))));
}

}  // namespace
}  // namespace oneac::test
