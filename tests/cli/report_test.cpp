#include "support/program.hpp"

#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

using Reports = Program;

TEST_F(Reports, ShardsMergeIntoTheUnshardedReport) {
  make_drive("04", 24);
  succeed(R"(cp -r kitti/sequences/{04,short}; cp kitti/poses/{04,short}.txt
             rm kitti/sequences/short/image_0/0000{03,1?,2?}.png
             cp -r kitti/sequences/{04,whole}; cp kitti/poses/{04,whole}.txt
             run="kitti-eval kitti --features tracked"
             $run --out all
             for i in 0 1 2; do $run --shard $i/3 --out s$i; done
             $run --shard 1/3 --seed 5 --out reseeded
             $run --shard 1/3 --sequences 04 --out fewer
             $run --shard 1/2 --out half
             cp kitti/sequences/04/image_0/00000{0,1}.png
             $run --shard 1/3 --out changed
             mv kitti gone
             kitti-eval report s2 s0 s1 --out merged
             kitti-eval report merged --out again
             cmp {all,merged}/report.tex)");
  expect_same_reports("all", "merged");
  expect_same_reports("all", "again");
  EXPECT_EQ(result("merged", "whole", "1ac-cs").at("whole_sequence"), true);
  for (const auto& [shard, pairs] : {std::pair("s0", 17U), {"s1", 18U}, {"s2", 18U}}) {
    EXPECT_EQ(csv(fs::path(shard) / "pairs.csv").size(), 6 * pairs);
  }

  expect_refusal("kitti-eval report s0 s2 --out x", {"shard 1/3 is missing"});
  expect_refusal("cp -r s1 copy; kitti-eval report s0 s1 s2 copy --out x",
                 {"shard 1/3 is repeated", "s1", "copy"});
  expect_refusal("kitti-eval report s0 reseeded s2 --out x", {"reseeded", "seed is 0 and 5"});
  expect_refusal("kitti-eval report s0 fewer s2 --out x", {"fewer", "sequences"});
  expect_refusal("kitti-eval report s0 changed s2 --out x", {"changed", "frames"});
  expect_refusal("kitti-eval report s0 half s2 --out x", {"half", "one of 3 shards and one of 2"});
  expect_refusal("kitti-eval report s0 s1 s2 all --out x", {"all: does not belong"});
  expect_refusal("kitti-eval report s0 nowhere --out x", {"nowhere: has no report.json"});
  expect_refusal("kitti-eval report s0 s1 s2 --out s0", {"s0: is one of the runs"});
  expect_refusal("kitti-eval report s0 s1 s2 --out half",
                 {"half: holds another report", "--overwrite"});
  expect_refusal("mkdir mine; touch mine/report.tex; kitti-eval report all --out mine",
                 {"mine: holds another"});
  expect_refusal("sed -i '$d' s2/pairs.csv; kitti-eval report s0 s1 s2 --out x",
                 {"s2/pairs.csv", "cut or edited"});
  expect_refusal("sed -i '3s/,ok,/,/' s0/pairs.csv; kitti-eval report s0 --out x",
                 {"s0/pairs.csv:3", "21 cells"});
  expect_refusal(
      "sed -i 's/\"schema\": 1/\"schema\": 2/' all/report.json; kitti-eval report all --out x",
      {"report.json:2", "newer"});
  EXPECT_FALSE(fs::exists(path("x")));
}

TEST_F(Reports, AComparisonTellsADifferenceFromNoise) {
  make_drive("sample", 31);
  const Outcome outcome = succeed(R"(run="kitti-eval kitti --features tracked --method 1ac-vertical"
    $run --out paper; cp -r paper same; $run --protocol refined --out refined
    kitti-eval report paper same refined --out both)");
  std::map<std::string, std::string> verdicts;
  const Json report = json("both/report.json");
  for (const Json& difference : report.at("differences")) {
    verdicts[difference.at("second").at("run")] +=
        difference.at("verdict").get<std::string>() + ". ";
  }
  EXPECT_EQ(verdicts.at("same"), "within the noise. within the noise. ");
  EXPECT_EQ(verdicts.at("refined"), "second is lower. second is lower. ");
  EXPECT_THAT(outcome.out, HasSubstr("within the noise"));
  const Json interval =
      result("paper", "sample", "1ac-vertical").at("median_interval").at("rotation_deg");
  EXPECT_LT(interval.at(0), median_of("paper", "sample", "1ac-vertical", "rotation"));
  EXPECT_GT(interval.at(1), median_of("paper", "sample", "1ac-vertical", "rotation"));
  EXPECT_THAT(text("both/report.tex"), AllOf(HasSubstr("\\toprule"), HasSubstr("\\textbf{"),
                                             HasSubstr("Simulated vertical")));
}

TEST_F(Reports, NamesStayTextInEveryFormat) {
  const std::string name = R"(<b>&"\x_%|*[a](b)é)";
  make_drive(name, 3);
  succeed(R"(kitti-eval kitti --features tracked --out first; kitti-eval report first --out second
             kitti-eval odometry kitti --out drive)");
  expect_same_reports("first", "second");
  for (const std::string& file :
       {std::string("second/report.html"), "drive/" + name + ".map.svg"}) {
    EXPECT_THAT(text(file),
                AllOf(HasSubstr(R"(&#60;b&#62;&#38;&#34;\x_%|*[a](b)é)"), Not(HasSubstr("<b>"))));
  }
  EXPECT_THAT(text("second/report.html"),
              AllOf(HasSubstr("--features tracked --out first"), Not(HasSubstr("<script"))));
  EXPECT_THAT(text("second/report.md"), HasSubstr(R"(| &#60;b&#62;&#38;"\\x\_%\|\*\[a\](b)é |)"));
  EXPECT_THAT(
      text("second/report.tex"),
      HasSubstr(R"(\&\texttt{\char34}\texttt{\char92}x\_\%\texttt{\char124}{*}{[}a](b)é &)"));
}

TEST_F(Reports, PairShowsWhatTheRunSaw) {
  make_drive("sample", 3);
  succeed("kitti-eval kitti --out run; cp kitti/sequences/sample/image_0/* .");
  const Json pose = Json::parse(
      succeed("kitti-eval pair kitti/sequences/sample/image_0/00000{1,2}.png --json").out);
  const CsvRow row = csv("run/pairs.csv").at(6);
  EXPECT_EQ(pose.at("inliers"), std::stoi(row.at("inliers")));
  EXPECT_EQ(pose.at("translation").at(0), std::stod(row.at("tx")));
  cv::Mat blue;
  cv::inRange(cv::imread(path("pair.png")), cv::Scalar(200, 140, 50), cv::Scalar(255, 200, 120),
              blue);
  EXPECT_GT(cv::countNonZero(blue), 5000);

  const std::string pair =
      "kitti-eval pair 000001.png 000002.png --features tracked --protocol refined ";
  EXPECT_EQ(succeed(pair + "--calib 700,700,603.5,181.25 --out a.png").out,
            succeed(pair + "--calib kitti/sequences/sample/calib.txt --out b").out);
  EXPECT_EQ(text("a.png"), text("b/pair.png"));
  expect_refusal(pair, {"--calib"});
  expect_refusal(pair + "--calib 700,700,603", {"fx,fy,cx,cy"});
  expect_refusal(pair + "--calib 7,7,6,1 --method 1ac-vertical", {"--down"});
  expect_refusal(pair + "--calib 7,7,6,1 --out 000002.png", {"would replace"});
}

TEST_F(Reports, EveryHelpHasAnExampleAndTheVersionNamesTheCommit) {
  for (const std::string command : {"", "run", "batch", "extract", "sample", "synthetic",
                                    "odometry", "trajectory", "report", "pair"}) {
    EXPECT_THAT(succeed("kitti-eval " + command + " --help").out,
                HasSubstr("Example:\n  kitti-eval "));
  }
  EXPECT_THAT(succeed("kitti-eval --version").out,
              testing::ContainsRegex("commit ([0-9a-f]{12}|unknown)"));
}

}  // namespace
}  // namespace oneac::test
