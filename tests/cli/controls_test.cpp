// Seeds, outliers, identity affinities and baselines, and what the reports say of them.

#include "support/program.hpp"

#include <oneac/evaluation/statistics.hpp>

#include <set>

namespace oneac::test {
namespace {

class Controls : public Program {
 protected:
  static constexpr const char* kRun = "run() { kitti-eval kitti --features tracked \"$@\"; }\n";

  Outcome run(const std::string& commands) const {  // NOLINT(modernize-use-nodiscard)
    return succeed(kRun + commands);
  }

  /// One column of pairs.csv, for one method.
  [[nodiscard]] std::vector<std::string> column(const fs::path& folder, std::string_view method,
                                                const std::string& name) const {
    std::vector<std::string> cells;
    for (const CsvRow& row : csv(folder / "pairs.csv")) {
      if (row.at("method") == method) {
        cells.push_back(row.at(name));
      }
    }
    EXPECT_FALSE(cells.empty()) << folder << " " << method;
    return cells;
  }
};

TEST_F(Controls, SeveralSeedsGiveWhatEachGivesAlone) {
  make_drive("sample", 6);
  run(R"(options="--method 1ac-cs,2pt-choi --outliers 0.5"
         run $options --seed 4 --seeds 3 --no-cache --out all
         for seed in 4 5 6; do run $options --seed $seed --out $seed; done)");
  EXPECT_EQ(text("all/pairs.csv"), text("4/pairs.csv"));
  EXPECT_EQ(json("all/run.json").at("counts").at("frames_detected"), 6);
  const Json entry = result("all", "sample", "2pt-choi");
  EXPECT_EQ(entry.at("median"), result("4", "sample", "2pt-choi").at("median"));
  for (const std::string error : {"rotation", "translation", "yaw", "heading"}) {
    const double a = median_of("4", "sample", "2pt-choi", error);
    const double b = median_of("5", "sample", "2pt-choi", error);
    const double c = median_of("6", "sample", "2pt-choi", error);
    const double sd = std::sqrt(((a - b) * (a - b) + (b - c) * (b - c) + (c - a) * (c - a)) / 6.0);
    EXPECT_GT(sd, 0.0);
    EXPECT_NEAR(entry.at("over_seeds").at("mean").at(error + "_deg"), (a + b + c) / 3.0, 1e-12);
    EXPECT_NEAR(entry.at("over_seeds").at("sd").at(error + "_deg"), sd, 1e-12);
  }
  EXPECT_THAT(text("all/report.md"), HasSubstr("±"));
  EXPECT_FALSE(result("4", "sample", "2pt-choi").contains("over_seeds"));
}

TEST_F(Controls, SeedsShardAndResumeLikeAnyRun) {
  make_drive("sample", 6);
  run(R"(kitti-eval extract kitti --features tracked --out matches
         options="--correspondences matches --method 1ac-cs,3pt-sweeney --seeds 3 --outliers 0.3"
         run $options --out whole
         for i in 0 1; do run $options --shard $i/2 --out shards/$i; done
         kitti-eval report shards/* --out merged
         # A last file that is broken, and keeps its size and date, stops the run.
         cp -p matches/sample/000004.txt kept
         sed -i '$s/[0-9]/x/' matches/sample/000004.txt
         touch -r kept matches/sample/000004.txt
         run $options --threads 1 --out resumed && exit 1
         mv kept matches/sample/000004.txt
         run $options --threads 1 --out resumed)");
  EXPECT_EQ(json("resumed/run.json").at("counts").at("pairs_resumed"), 4);
  for (const std::string other : {"merged", "resumed"}) {
    expect_same_reports("whole", other);
    EXPECT_EQ(text(other + "/seeds.csv"), text("whole/seeds.csv"));
  }
  expect_refusal("sed -i 3d whole/seeds.csv; kitti-eval report whole --out cut",
                 {"whole/seeds.csv:"});
}

TEST_F(Controls, TheIdentityKeepsThePointsAndReplacesEveryAffinity) {
  make_drive("sample", 4);
  run(R"(methods="--method 1ac-vertical,3pt-sweeney"
         run $methods --out refined
         run $methods --affinities identity --out identity
         run $methods --affinities raw --out raw
         run $methods --raw-affine --out flag
         kitti-eval extract kitti --features tracked --out matches
         run $methods --correspondences matches --affinities identity --out stored
         cp -r matches edited
         for file in edited/sample/*; do
           awk '/^#/ { print; next } { print $1, $2, $3, $4, 1, 0, 0, 1 }' $file >kept; mv kept $file
         done
         run $methods --correspondences edited --out by-hand)");
  EXPECT_EQ(column("identity", "3pt-sweeney", "tx"), column("refined", "3pt-sweeney", "tx"));
  EXPECT_NE(column("identity", "1ac-vertical", "tx"), column("refined", "1ac-vertical", "tx"));
  EXPECT_EQ(text("stored/pairs.csv"), text("identity/pairs.csv"));
  EXPECT_EQ(text("by-hand/pairs.csv"), text("identity/pairs.csv"));
  expect_same_reports("raw", "flag");

  const Json measured = result("refined", "sample", "1ac-vertical").at("affinity_residual");
  const Json replaced = result("identity", "sample", "1ac-vertical").at("affinity_residual");
  EXPECT_LT(measured.at("measured"), 0.5 * measured.at("identity").get<double>());
  EXPECT_EQ(replaced.at("measured"), measured.at("identity"));
}

TEST_F(Controls, EveryMethodGetsTheSameOutliersAndPairReplaysThem) {
  make_drive("sample", 4);
  const Outcome replay = run(R"(options="--outliers 0.6 --protocol refined"
    run $options --method 1ac-cs,5pt-nister --out both >/dev/null
    run $options --method 5pt-nister --out alone >/dev/null
    kitti-eval pair kitti 1 --features tracked $options --method 5pt-nister --json --out pair.png)");
  EXPECT_EQ(column("both", "5pt-nister", "tx"), column("alone", "5pt-nister", "tx"));
  EXPECT_EQ(Json::parse(replay.out).at("translation").at(0),
            std::stod(column("both", "5pt-nister", "tx").at(1)));
  for (const CsvRow& row : csv("both/pairs.csv")) {
    // A hundredth of the moved points lands on its epipolar line.
    EXPECT_NEAR(std::stod(row.at("inliers")) / std::stod(row.at("correspondences")), 0.4, 0.02);
  }
  // 0.4^5 of the five-point samples are free of outliers.
  EXPECT_GT(std::stoi(column("both", "5pt-nister", "iterations").at(0)),
            5 * std::stoi(column("both", "1ac-cs", "iterations").at(0)));
}

TEST_F(Controls, ABaselineMeetsEveryMethodOnEachSequenceAndPooled) {
  make_drive("a", 22);
  succeed("cp -r kitti/sequences/{a,b}; cp kitti/poses/{a,b}.txt");
  run(R"(options="--method 3pt-sweeney,3pt-saurer,1ac-cs,straight --seeds 3"
         run $options --baseline 3pt-sweeney --out direct
         run $options --out plain
         kitti-eval report plain --baseline 3pt-sweeney --out later)");
  const Json differences = json("direct/report.json").at("differences");
  EXPECT_EQ(json("later/report.json").at("differences"), differences);
  std::map<std::string, std::set<std::string>> met;
  for (const Json& d : differences) {
    EXPECT_EQ(d.at("second").at("method"), "3pt-sweeney");
    EXPECT_EQ(d.at("pairs"), d.at("pooled") ? 42 : 21);
    met[d.at("sequence")].insert(d.at("first").at("method").get<std::string>());
    if (d.at("pooled") && d.at("error") == "rotation_deg") {
      // Saurer's solver is Sweeney's with other samples.
      const bool is_twin = d.at("first").at("method") == "3pt-saurer";
      EXPECT_EQ(d.at("verdict"), is_twin ? "within the noise" : "second is lower") << d;
    }
  }
  const std::set<std::string> others{"1ac-cs", "3pt-saurer", "straight"};
  EXPECT_EQ(met, (decltype(met){{"a", others}, {"b", others}, {"pooled", others}}));
  const Json cells = json("plain/report.json").at("tables").at("vertical").at("rows").at(0);
  for (const char* twin : {"3pt-sweeney", "3pt-saurer"}) {
    EXPECT_EQ(cells.at("methods").at(twin).at("tied").at("rotation_deg"), true);
  }
  EXPECT_THAT(text("plain/report.md"), HasSubstr("†: a statistical tie"));
}

TEST_F(Controls, TooFewPairsAreNeitherATieNorALead) {
  make_drive("sample", 3);
  succeed("kitti-eval kitti --features tracked --method 1ac-cs,2pt-choi --seeds 2 --out out");
  EXPECT_THAT(text("out/report.md"), AllOf(HasSubstr("cannot tell a lead from a tie"),
                                           Not(HasSubstr("†")), Not(HasSubstr("**0."))));
}

TEST_F(Controls, AnInvalidControlIsRefusedBeforeAnyWork) {
  make_drive("sample", 2);
  for (const auto& [options, word] : std::vector<std::pair<std::string, std::string>>{
           {"--outliers 1", "a share"},
           {"--outliers 90", "a share"},
           {"--outliers=-0.1", "a share"},
           {"--outliers nan", "a share"},
           {"--seeds 0", "from 1 to 100"},
           {"--seeds 2.5", "from 1 to 100"},
           {"--seeds 101", "from 1 to 100"},
           {"--max-pairs 0", "from 1"},
           {"--affinities none", "refined, raw, identity"},
           {"--affinities identity --raw-affine", "raw-affine"},
           {"--baseline 2pt-choi", "Add it to the run's methods"},
           {"--baseline 1ac-sc", "Did you mean"},
           {"--columns nobody", "not in the report"},
           {"--digits 9", "from 0 to 8"},
           {"--outliers 0.5 --estimates mine=kitti/poses", "unfair"}}) {
    expect_refusal("kitti-eval kitti --out out " + options, {word});
  }
  expect_refusal("kitti-eval synthetic --out out --outliers 1", {"a share"});
  expect_refusal("kitti-eval synthetic --out out --affinity-noise=-1", {"standard deviation"});
  EXPECT_FALSE(fs::exists(path("out")));
}

TEST_F(Controls, EveryFormatNamesTheDeparturesOfItsRows) {
  make_drive("sample", 3);
  succeed(fmt::format(R"(kitti-eval kitti --method 1ac-cs,1ac-voting,straight --out ours
    kitti-eval batch '{}/configs/as-published.json' --dataset kitti --seeds 1 --out theirs)",
                      SOURCE_FOLDER));
  for (const std::string file :
       {"report.json", "report.csv", "table1.csv", "report.txt", "report.md", "report.tex",
        "report.html", "report.parts/table1.tex"}) {
    for (const char* words : {"7 half-size", "photometrically", "weighted voting"}) {
      EXPECT_THAT(text("ours/" + file), HasSubstr(words)) << file;
      EXPECT_THAT(text("theirs/" + file), Not(HasSubstr(words))) << file;
    }
  }
  EXPECT_EQ(result("ours", "sample", "1ac-voting").at("departures").size(), 3U);
  EXPECT_EQ(result("ours", "sample", "1ac-cs").at("departures").size(), 2U);
  EXPECT_EQ(result("ours", "sample", "straight").at("departures").size(), 0U);
  EXPECT_EQ(result("theirs/as-published", "sample", "1ac-voting-plain").at("departures").size(),
            0U);
  EXPECT_THAT(text("theirs/report.md"), HasSubstr("Departures from the paper (this run): none."));

  std::set<std::string> rivals;
  const Json report = json("theirs/report.json");
  for (const Json& d : report.at("differences")) {
    if (d.contains("claim") && d.at("claim").at("lower") == "1ac-vertical") {
      rivals.insert({d.at("first").at("method").get<std::string>(),
                     d.at("second").at("method").get<std::string>()});
    }
  }
  EXPECT_THAT(rivals, testing::ElementsAre("1ac-vertical", "2ac-barath", "2pt-saurer", "3pt-saurer",
                                           "3pt-sweeney", "5pt-nister"));
}

TEST_F(Controls, RunJsonNamesTheProcessorAndTheInstructionSet) {
  make_drive("sample", 2);
  run("run --out out");
  const Json about = json("out/run.json");
  EXPECT_THAT(succeed("cat /proc/cpuinfo; uname -m").out,
              HasSubstr(about.at("processor").get<std::string>()));
  EXPECT_THAT(about.at("instruction_set").get<std::string>(),
              testing::ContainsRegex("^(AVX|SSE|SSSE|NEON|SVE|EMU|SCALAR|Emu|Scalar)"));
}

TEST_F(Controls, TheSimulationTakesThemToo) {
  succeed(R"(study() { kitti-eval synthetic --trials 40 --method 1ac-vertical,3pt-sweeney "$@"; }
    study --out plain
    study --affinity-noise 0.2 --out noisy
    study --outliers 0.8 --iterations 10 --out outliers
    study --threshold 0.5 --out narrow)");
  const auto forward = [this](const std::string& folder, const char* method) {
    const Json sweeps = json(folder + "/synthetic.json").at("sweeps");
    return std::ranges::find_if(sweeps,
                                [](const Json& sweep) {
                                  return sweep.at("motion") == "forward" &&
                                         sweep.at("noise") == "image";
                                })
        ->at("methods")
        .at(method);
  };
  const auto error = [&](const std::string& folder, const char* method) -> double {
    return forward(folder, method).at(0).at("translation_deg").at("median");
  };
  EXPECT_EQ(forward("noisy", "3pt-sweeney"), forward("plain", "3pt-sweeney"));
  EXPECT_NE(forward("narrow", "3pt-sweeney"), forward("plain", "3pt-sweeney"));
  // On exact points. Ten samples hold a clean one 89% of the time for one match, and 8% for three.
  EXPECT_LT(error("plain", "1ac-vertical"), 1e-4);
  EXPECT_GT(error("noisy", "1ac-vertical"), 0.1);
  EXPECT_LT(error("outliers", "1ac-vertical"), 1e-4);
  EXPECT_GT(error("outliers", "3pt-sweeney"), 1.0);
}

}  // namespace
}  // namespace oneac::test
