// A user's solver in a shared library. tests/python has the same for Python.

#include "support/program.hpp"

namespace oneac::test {
namespace {

class SolverLibrary : public Program {
 protected:
  void SetUp() override {
    make_drive("sample", 4);
    fs::copy(WRAPPED_SOLVER_PATH, path("wrapped.so"));
    fs::copy(EXAMPLE_SOLVER_PATH, path("example.so"));
  }

  /// `tolerance` is for each number of the pose.
  void expect_same_poses(const fs::path& run, std::string_view ours, std::string_view theirs,
                         double tolerance) const {
    std::map<std::string_view, std::vector<CsvRow>> rows;
    for (const CsvRow& row : csv(run / "pairs.csv")) {
      rows[row.at("method") == ours     ? ours
           : row.at("method") == theirs ? theirs
                                        : ""]
          .push_back(row);
    }
    ASSERT_EQ(rows[ours].size(), 3U) << run;
    ASSERT_EQ(rows[theirs].size(), 3U) << run;
    for (std::size_t i = 0; i < 3; ++i) {
      for (const char* name : {"qx", "qy", "qz", "tx", "ty", "tz", "inliers", "iterations"}) {
        EXPECT_NEAR(std::stod(rows[theirs][i].at(name)), std::stod(rows[ours][i].at(name)),
                    tolerance)
            << run << " " << name;
      }
    }
  }
};

TEST_F(SolverLibrary, AWrappedSolverGivesTheBuiltInPoses) {
  for (const std::string method :
       {"1ac-cs", "1ac-ls", "1ac-unknownf", "1ac-vertical", "2pt-choi", "5pt-nister"}) {
    for (const std::string protocol : {"paper", "refined"}) {
      succeed(
          fmt::format("WRAPPED={0} kitti-eval kitti --features tracked --outliers 0.3 --seed 3 "
                      "--protocol {1} --method {0} --solver mine=wrapped.so --out {0}{1}",
                      method, protocol));
      // The wrapper levels the views again from the down vectors, which rounds differently.
      expect_same_poses(method + protocol, method, "mine", method == "1ac-vertical" ? 1e-6 : 0.0);
    }
  }
  EXPECT_EQ(result("1ac-verticalpaper", "sample", "mine").at("vertical"), "ground-truth");
  EXPECT_THAT(text("1ac-verticalpaper/table1.csv"), Not(HasSubstr("mine")));
  EXPECT_THAT(text("1ac-verticalpaper/table2.csv"), HasSubstr("mine"));
  EXPECT_THAT(text("2pt-choipaper/table1.csv"), HasSubstr("mine"));
}

TEST_F(SolverLibrary, TheExampleVotesAndJoinsTheSimulation) {
  succeed(R"(kitti-eval kitti --features tracked --solver mine=example.so \
      --method 1ac-cs,1ac-voting,mine,mine-voting --out run
    kitti-eval synthetic --trials 20 --method 1ac-cs --solver mine=example.so --out study)");
  expect_same_poses("run", "1ac-cs", "mine", 1e-9);
  expect_same_poses("run", "1ac-voting", "mine-voting", 1e-6);
  const Json study = json("study/synthetic.json");
  EXPECT_GE(study.at("stability").at("mine").at("found_percent"), 99.0);
  const Json& curves = study.at("sweeps").at(0).at("methods");
  EXPECT_NEAR(curves.at("mine").back().at("rotation_deg").at("median"),
              curves.at("1ac-cs").back().at("rotation_deg").at("median"), 1e-9);
  for (const char* figure : {"study/planar.svg", "study/stability.svg"}) {
    EXPECT_THAT(text(figure), HasSubstr(">mine<"));
  }
}

TEST_F(SolverLibrary, TheSignAndLengthOfTDoNotMatter) {
  succeed(
      "FAULT=backwards kitti-eval kitti --features tracked --protocol refined --method 1ac-cs "
      "--solver mine=wrapped.so --out run");
  expect_same_poses("run", "1ac-cs", "mine", 1e-6);
}

TEST_F(SolverLibrary, EveryFaultNamesTheSolver) {
  for (const auto& [fault, words] : std::map<std::string, std::string>{{"throws", "out of ideas"},
                                                                       {"nan", "not finite"},
                                                                       {"mirror", "det R is -1"},
                                                                       {"scaled", "no rotation"},
                                                                       {"unwritten", "no rotation"},
                                                                       {"error", "the error -3"},
                                                                       {"many", "17 solutions"},
                                                                       {"version", "version 2"},
                                                                       {"size", "sample size"}}) {
    for (const char* command : {"kitti --features tracked", "synthetic --trials 2"}) {
      expect_refusal(fmt::format("FAULT={} kitti-eval {} --solver mine=wrapped.so --out out "
                                 "--overwrite",
                                 fault, command),
                     {"mine", words});
    }
  }
  expect_refusal("kitti-eval kitti --solver mine=none.so", {"mine", "none.so", "no such file"});
  expect_refusal("echo text >a.so; kitti-eval kitti --solver mine=a.so", {"cannot be loaded"});
  expect_refusal("kitti-eval kitti --solver 1ac-cs=wrapped.so", {"is taken"});
  expect_refusal("WRAPPED=2pt-choi kitti-eval kitti --solver mine=wrapped.so --mode voting",
                 {"mine", "cannot vote"});
}

TEST_F(SolverLibrary, AConfigLoadsItAndAStoredRunNeverDoes) {
  write("configs/c.json", R"({"dataset": "../kitti", "runs": [{"name": "a", "features": "tracked",
    "method": "1ac-cs", "solver": {"mine": "../wrapped.so"}}]})");
  // The loader says what it opens.
  EXPECT_THAT(succeed("LD_DEBUG=files kitti-eval batch configs/c.json --out out").err,
              HasSubstr("wrapped.so"));
  EXPECT_THAT(succeed("LD_DEBUG=files kitti-eval report out/a --out again").err,
              Not(HasSubstr("wrapped.so")));
  expect_same_reports("out/a", "again");
}

}  // namespace
}  // namespace oneac::test
