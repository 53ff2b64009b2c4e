#include "support/program.hpp"

namespace oneac::test {
namespace {

using Batch = Program;

TEST_F(Batch, RunsShareExtractionAndMatchSingleRuns) {
  make_drive();
  write("configs/two.json", R"({
    // Paths are relative to this file.
    "dataset": "../kitti", "out": "../out",
    "defaults": {"features": "tracked", "no-cache": true, "method": ["1ac-cs", "1ac-vertical"]},
    "runs": [{"name": "a"}, {"name": "b", "Protocol": "refined", "threshold": 0.8}]})");
  const Outcome outcome = succeed(R"(kitti-eval batch configs/two.json
    kitti-eval kitti --features tracked --method 1ac-cs,1ac-vertical --protocol refined --threshold 0.8 --out single
    kitti-eval batch configs/two.json --out other --every 2)");
  expect_same_reports("out/b", "single");
  succeed("kitti-eval batch configs/two.json");
  expect_refusal("kitti-eval batch configs/two.json --out single",
                 {"single: holds another", "--overwrite"});
  EXPECT_EQ(json("out/b/run.json").at("counts").at("frames_detected"), 0);
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("a: tracked features, paper protocol"),
                                 HasSubstr("b: tracked features, refined")));
  EXPECT_EQ(csv("out/report.csv").size(), 4U);
  EXPECT_EQ(result("other/a", "sample", "1ac-cs").at("pairs"), 2);
  EXPECT_FALSE(fs::exists(path("out/.shared-correspondences")));
}

TEST_F(Batch, EveryShippedConfigRuns) {
  make_drive("sample", 3);
  const std::vector<fs::path> configs = list_folder(SOURCE_FOLDER "/configs");
  EXPECT_GE(configs.size(), 4U);
  for (const fs::path& config : configs) {
    EXPECT_THAT(succeed(fmt::format("kitti-eval batch '{}' --dataset kitti", config.string())).out,
                HasSubstr("Table 2"));
  }
}

TEST_F(Batch, AMistakeInAnyRunIsNamedByLineBeforeWorkStarts) {
  make_drive("sample", 2);
  const auto refuse = [this](std::string_view second_run, const std::vector<std::string>& words) {
    write("c.json", fmt::format("{{\"runs\": [\n{{\"name\": \"good\"}},\n{}\n]}}", second_run));
    expect_refusal("kitti-eval batch c.json --dataset kitti --out out", words);
  };
  refuse(R"({"name": "b", "treshold": 1})",
         {"c.json:3", "unknown key 'treshold'", "Did you mean 'threshold'"});
  refuse(R"({"name": "b", "every": 0})", {"c.json:3: every", "from 1"});
  refuse(R"({"name": "b", "raw-affine": "perhaps"})", {"c.json:3: raw-affine"});
  refuse(R"({"name": "b", "method": ["1ac"]})", {"c.json:3: method"});
  refuse(R"({"name": "b", "gap": 1, "gap": 2})", {"c.json:3", "twice"});
  refuse(R"({"name": "b" "gap": 1})", {"c.json:3", "not valid JSON"});
  refuse(R"({"name": "b", "sequences": "04"})", {"no sequence '04'"});
  refuse(R"({"name": "Good"})", {"c.json:3", "two runs"});
  refuse(R"({"gap": 2})", {"c.json:3", "name"});
  for (const char* name : {"../escape", "/tmp/escape", "..", "a\\\\b", "report.csv"}) {
    refuse(fmt::format(R"({{"name": "{}"}})", name), {"c.json:3", "name"});
  }
  refuse(std::string(100'000, '['), {"c.json:3", "nested deeper"});
  write("c.json", R"({"schema": 2, "runs": [{"name": "a"}]})");
  expect_refusal("kitti-eval batch c.json --dataset kitti", {"schema 1"});
  write("c.json", R"({"runs": [{"name": "a"}]})");
  expect_refusal("kitti-eval batch c.json", {"--dataset"});
  expect_refusal("kitti-eval batch none.json", {"none.json", "No such file"});
  EXPECT_FALSE(fs::exists(path("out")));
}

}  // namespace
}  // namespace oneac::test
