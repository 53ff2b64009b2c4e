// Sweeps in a batch, and the files for a paper.

#include "support/program.hpp"

namespace oneac::test {
namespace {

using Sweeps = Program;

TEST_F(Sweeps, EachPointIsTheRunWithThatValue) {
  make_drive("sample", 22);
  write("c.json", R"({"dataset": "kitti",
    "defaults": {"features": "tracked", "method": "1ac-vertical,3pt-sweeney", "seeds": 2},
    "runs": [{"name": "s", "iterations": 10, "sweep": {"outliers": [0.8, 0]}}]})");
  succeed(R"(kitti-eval batch c.json --out out
    kitti-eval kitti --features tracked --method 1ac-vertical,3pt-sweeney --seeds 2 --iterations 10 \
      --outliers 0.8 --out single
    for i in 0 1; do kitti-eval batch c.json --shard $i/2 --out shards/$i; done
    kitti-eval report shards/* --out merged)");
  EXPECT_EQ(text("out/s-outliers-0.8/seeds.csv"), text("single/seeds.csv"));
  EXPECT_EQ(text("merged/report.json"), text("out/report.json"));

  double successes = 0.0;
  for (const CsvRow& row : csv("single/seeds.csv")) {
    if (row.at("method") == "1ac-vertical" && std::stod(row.at("rotation_deg")) <= 0.5 &&
        std::stod(row.at("translation_deg")) <= 5.0) {
      ++successes;
    }
  }
  const Json curve = json("out/report.json").at("sweeps").at(0).at("curves").at(1);
  ASSERT_EQ(curve.at("method"), "1ac-vertical");
  const Json& point = curve.at("points").at(1);
  EXPECT_EQ(point.at("value"), 0.8);
  EXPECT_EQ(point.at("samples").at("value"), 10);
  EXPECT_NEAR(point.at("success_percent").at("value"), 100.0 * successes / 42.0, 1e-9);
  EXPECT_NEAR(
      point.at("median").at("rotation_deg").at("value"),
      result("single", "sample", "1ac-vertical").at("over_seeds").at("mean").at("rotation_deg"),
      1e-12);

  const std::string plots = "out/report.parts/sweep-outliers-paper-vertical-";
  for (const std::string what : {"success", "rotation", "translation", "samples", "time"}) {
    EXPECT_THAT(text(plots + what + ".pdf"), testing::StartsWith("%PDF")) << what;
    EXPECT_EQ(csv(plots + what + ".csv").size(), 4U) << what;
  }
  const CsvRow drawn = csv(plots + "success.csv").at(1);
  EXPECT_EQ(std::stod(drawn.at("success (%)")), point.at("success_percent").at("value"));
  EXPECT_LT(std::stod(drawn.at("low")), std::stod(drawn.at("success (%)")));
  EXPECT_GT(std::stod(drawn.at("high")), std::stod(drawn.at("success (%)")));
}

TEST_F(Sweeps, TablesSayWhatEachColumnIsAndWhenNothingChanges) {
  make_drive("sample", 3);
  write("c.json", R"({"dataset": "kitti",
    "defaults": {"features": "tracked", "method": "1ac-cs,2pt-choi", "baseline": "2pt-choi"},
    "runs": [{"name": "a", "sweep": {"protocol": ["paper", "refined"]}}]})");
  write("idle.json", R"({"dataset": "kitti", "defaults": {"features": "tracked"},
    "runs": [{"name": "a", "sweep": {"vertical-sigma": [0.1, 0.30000000000000004]}}]})");
  succeed("kitti-eval batch c.json --out out; kitti-eval batch idle.json --out idle");
  EXPECT_THAT(text("out/report.md"),
              AllOf(HasSubstr("Over the 2 pairs"), HasSubstr("(run a at protocol refined)"),
                    HasSubstr("at each value of a sweep"), Not(HasSubstr("the same medians"))));
  EXPECT_THAT(text("idle/report.md"), HasSubstr("Every value gives the same medians"));
  EXPECT_TRUE(fs::exists(path("idle/a-vertical-sigma-0.3")));
}

TEST_F(Sweeps, AnInvalidOneIsNamedByLineBeforeWorkStarts) {
  make_drive("sample", 2);
  const auto refuse = [this](std::string_view sweep, const std::string& words) {
    write("c.json", fmt::format("{{\"runs\": [{{\"name\": \"good\"}},\n"
                                "{{\"name\": \"s\", \"sweep\": {}}}]}}",
                                sweep));
    expect_refusal("kitti-eval batch c.json --dataset kitti --out out", {"c.json:2", words});
  };
  refuse(R"([0, 0.5])", "one option and a list");
  refuse(R"({"outliers": 0.5})", "one option and a list");
  refuse(R"({"outliers": [0], "gap": [1]})", "one option and a list");
  refuse(R"({"outliers": []})", "1 to 32 values");
  refuse(R"({"outlier": [0]})", "Did you mean 'outliers'");
  refuse(R"({"solver": ["a=a.so"]})", "cannot be swept");
  refuse(R"({"outliers": [0, 1.5]})", "a share");
  refuse(R"({"outliers": [0.5, "0.50"]})", "twice");
  refuse(R"({"features": ["../up"]})", "is no value");
  refuse(R"({"gap": [1]}, "gap": 2)", "sets it too");
  std::string many = "1";
  for (int value = 2; value <= 33; ++value) {
    many += fmt::format(",{}", value);
  }
  refuse(fmt::format(R"({{"iterations": [{}]}})", many), "the limit");
  write("c.json", R"({"runs": [{"name": "s", "sweep": {"outliers": [0, 0.5]}}]})");
  expect_refusal("kitti-eval batch c.json --dataset kitti --outliers 0.1 --out out",
                 {"would replace every value"});
  EXPECT_FALSE(fs::exists(path("out")));
}

using PaperParts = Program;

TEST_F(PaperParts, HaveTheColumnsNamesAndDigitsThatWereChosen) {
  make_drive("sample", 3);
  succeed(R"(kitti-eval kitti --features tracked --out run
    kitti-eval report run --columns straight,1ac-cs --names '1ac-cs=Ours & co' --digits 4,1 --out paper)");
  const std::string table = text("paper/report.parts/table1.tex");
  EXPECT_THAT(table, AllOf(HasSubstr("\\caption{Planar motion"), HasSubstr("\\label{tab:table1}"),
                           Not(HasSubstr("\\documentclass")), Not(HasSubstr("1ac-"))));
  ASSERT_THAT(table, HasSubstr("{Ours \\& co}"));
  EXPECT_LT(table.find("{straight}"), table.find("{Ours \\& co}"));
  EXPECT_THAT(table,
              testing::ContainsRegex(fmt::format("{:.4f}[}}]? & [a-z\\{{]*{:.1f}[^0-9]",
                                                 median_of("run", "sample", "1ac-cs", "yaw"),
                                                 median_of("run", "sample", "1ac-cs", "heading"))));
  EXPECT_THAT(text("paper/report.parts/cumulative-yaw.csv"), HasSubstr("Ours & co"));
  EXPECT_EQ(text("paper/table1.csv"), text("run/table1.csv"));
  expect_refusal("kitti-eval report run --names 1ac-cs=A,straight=B --out x",
                 {"Repeat the option"});
}

TEST_F(PaperParts, ReplaceNoFileOfTheUsersAndLeaveNoStaleOne) {
  make_drive("sample", 3);
  write("out/report.parts/table1.tex", "mine");
  write("out/report.parts/notes.txt", "mine");
  expect_refusal("kitti-eval kitti --features tracked --out out", {"table1.tex", "--overwrite"});
  EXPECT_EQ(text("out/report.parts/table1.tex"), "mine");
  succeed("kitti-eval kitti --features tracked --out out --overwrite");
  EXPECT_TRUE(fs::exists(path("out/report.parts/focal.tex")));
  succeed("kitti-eval kitti --features tracked --method 1ac-cs --out out --overwrite");
  EXPECT_FALSE(fs::exists(path("out/report.parts/focal.tex")));
  EXPECT_EQ(text("out/report.parts/notes.txt"), "mine");
}

}  // namespace
}  // namespace oneac::test
