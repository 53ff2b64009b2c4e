// Runs with depth, from the matches to the reports.

#include "support/program.hpp"

#include <oneac/geometry/random.hpp>

#include <fmt/ranges.h>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

/// A drive with no images, and tables of exact matches. Each step is 0.8 m, and each point lies on
/// a plane that faces the first camera at a slant.
class Metres : public Program {
 protected:
  static constexpr int kPairs = 5;
  static constexpr double kStepM = 0.8;

  void SetUp() override {
    write("kitti/sequences/a/calib.txt", "P0: 700 0 600 0 0 700 180 0 0 0 1 0\n");
    Eigen::Isometry3d world_from_camera = Eigen::Isometry3d::Identity();
    std::string poses;
    for (int frame = 0; frame <= kPairs; ++frame) {
      const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> rows = world_from_camera.affine();
      poses += fmt::format("{}\n", fmt::join(rows.data(), rows.data() + rows.size(), " "));
      world_from_camera = world_from_camera * motion().inverse();
      if (frame < kPairs) {
        write_matches("m", frame, 1.0);
      }
    }
    write("kitti/poses/a.txt", poses);
  }

  static Eigen::Isometry3d motion() {
    return Eigen::Translation3d(kStepM * Eigen::Vector3d(0.1, 0.05, -1.0).normalized()) *
           Eigen::AngleAxisd(0.02, Eigen::Vector3d(0.1, 1.0, 0.1).normalized());
  }

  /// With every depth times `scale`, which is 0 for none.
  void write_matches(const std::string& folder, int frame, double scale) const {
    Random random(static_cast<std::uint64_t>(frame));
    std::string table = "x1,y1,x2,y2,a11,a12,a21,a22,depth,depth_du,depth_dv\n";
    for (int i = 0; i < 120; ++i) {
      const Eigen::Vector2d first(random.uniform(20, 1180), random.uniform(20, 340));
      const double depth = random.uniform(6, 30);
      const Eigen::Vector2d slope(random.uniform(-0.03, 0.03), random.uniform(-0.03, 0.03));
      const auto seen = [&](double du, double dv) -> Eigen::Vector2d {
        const Eigen::Vector2d centre(600, 180);
        const Eigen::Vector2d offset(du, dv);
        const Eigen::Vector3d ray = ((first + offset - centre) / 700).homogeneous();
        return 700 * (motion() * ((depth + slope.dot(offset)) * ray)).hnormalized() + centre;
      };
      const Eigen::Vector2d by_u = (seen(0.01, 0) - seen(-0.01, 0)) / 0.02;
      const Eigen::Vector2d by_v = (seen(0, 0.01) - seen(0, -0.01)) / 0.02;
      table += fmt::format(
          "{}\n", fmt::join(std::vector{first.x(), first.y(), seen(0, 0).x(), seen(0, 0).y(),
                                        by_u.x(), by_v.x(), by_u.y(), by_v.y(), scale * depth,
                                        scale * slope.x(), scale * slope.y()},
                            ","));
    }
    write(fmt::format("{}/a/{:06}.csv", folder, frame), table);
  }

  Outcome run(const std::string& options) const {  // NOLINT(modernize-use-nodiscard)
    return succeed("kitti-eval kitti --correspondences m " + options);
  }

  [[nodiscard]] Json metres(const fs::path& folder, std::string_view method) const {
    return result(folder, "a", method).at("median").at("translation_m");
  }
};

TEST_F(Metres, ExactDepthsGiveTheStepUnderBothProtocols) {
  for (const std::string protocol : {"paper", "refined"}) {
    run(fmt::format("--method 1ac-depth,3pt-p3p,5pt-nister --protocol {0} --out {0}", protocol));
    for (const CsvRow& row : csv(protocol + "/pairs.csv")) {
      if (row.at("method") == "5pt-nister") {
        EXPECT_EQ(row.at("step_m") + row.at("translation_m"), "");
        continue;
      }
      // The paper's protocol keeps any sample whose matches are within 2 px.
      EXPECT_NEAR(std::stod(row.at("step_m")), kStepM, 1e-3) << protocol << row.at("method");
      EXPECT_LT(std::stod(row.at("translation_m")), 1e-3);
      EXPECT_NEAR(
          std::hypot(std::stod(row.at("tx")), std::stod(row.at("ty")), std::stod(row.at("tz"))),
          1.0, 1e-9);
    }
    EXPECT_TRUE(metres(protocol, "5pt-nister").is_null());
    EXPECT_EQ(result(protocol, "a", "1ac-depth").at("depth"), "external");
  }
}

TEST_F(Metres, DepthsInAnotherUnitShowInMetresAloneAndGetAWarning) {
  for (int frame = 0; frame < kPairs; ++frame) {
    write_matches("m", frame, 5.0);
  }
  EXPECT_THAT(run("--method 3pt-p3p --out out").err,
              HasSubstr("the steps of 3pt-p3p are 5 times as long as the true ones"));
  EXPECT_NEAR(metres("out", "3pt-p3p").get<double>(), 4 * kStepM, 1e-3);
  EXPECT_LT(median_of("out", "a", "3pt-p3p", "translation"), 0.01);
}

TEST_F(Metres, APairWithoutAStepIsWorseThanAnyOther) {
  // The errors are 0, 0.08 and 0.16 m, and two pairs have none.
  write_matches("m", 1, 1.1);
  write_matches("m", 2, 1.2);
  write_matches("m", 3, 0.0);
  write_matches("m", 4, 0.0);
  const Outcome outcome = run("--method 3pt-p3p,auto --out out");
  EXPECT_THAT(outcome.err, HasSubstr("000003.csv: no match has a depth. Its pair and 1 more"));
  EXPECT_THAT(outcome.out, HasSubstr("auto has no step for 2 of 5 pairs"));
  const std::vector<CsvRow> rows = csv("out/pairs.csv");
  EXPECT_EQ(rows.at(6).at("status"), "nodepth");
  EXPECT_EQ(rows.at(7).at("method") + rows.at(7).at("status") + rows.at(7).at("step_m"), "autook");
  for (const char* method : {"3pt-p3p", "auto"}) {
    EXPECT_NEAR(metres("out", method).get<double>(), 0.2 * kStepM, 1e-3);
    EXPECT_TRUE(result("out", "a", method).at("mean").at("translation_m").is_null());
    EXPECT_EQ(result("out", "a", method).at("without_step"), 2);
  }

  write_matches("m", 2, 0.0);
  run("--method 3pt-p3p,auto --seeds 2 --baseline auto --out most");
  EXPECT_TRUE(metres("most", "auto").is_null());
  EXPECT_TRUE(
      result("most", "a", "auto").at("over_seeds").at("mean").at("translation_m").is_null());
  succeed("kitti-eval report most --out again; ! grep -rIE 'e\\+(9|10)[0-9]|0{40}' most");
  expect_same_reports("most", "again");
}

TEST_F(Metres, EveryFormatHasTheErrorAndSaysWhoHadMoreInput) {
  EXPECT_THAT(run("--method 1ac-depth,3pt-p3p,5pt-nister --out out").out,
              AllOf(HasSubstr("Median translation error in metres"), HasSubstr("no depth"),
                    HasSubstr("had more input")));
  for (const char* name : {"report.md", "report.tex", "report.html", "report.parts/metres.tex"}) {
    EXPECT_THAT(text(fs::path("out") / name),
                AllOf(HasSubstr("error in metres"), HasSubstr("had more input")));
  }
  EXPECT_NEAR(result("out", "a", "3pt-p3p").at("median_true_step_m").get<double>(), kStepM, 1e-9);
  EXPECT_THAT(text("out/report.parts/metres.tex"),
              AllOf(HasSubstr("true step"), HasSubstr("0.80000")));
  const double error = metres("out", "1ac-depth");
  EXPECT_EQ(std::stod(csv("out/table2.csv").at(0).at("1ac-depth_translation_m")), error);
  EXPECT_EQ(std::stod(csv("out/report.csv").back().at("median_translation_m")), error);
  // The only method without depth leads its own ranking.
  EXPECT_THAT(text("out/report.html"), HasSubstr("5pt-nister has a median pose error of"));
  const Json tested = json("out/report.json").at("differences_m");
  ASSERT_EQ(tested.size(), 1U);
  EXPECT_EQ(tested[0].at("error"), "translation_m");
}

TEST_F(Metres, OtherMethodsAndRunsAreAsWithoutDepth) {
  succeed("mkdir -p plain/a; for f in m/a/*; do cut -d, -f1-8 $f > plain/a/${f##*/}; done");
  const std::string options = " --method 1ac-cs,5pt-nister --protocol refined --outliers 0.3";
  run("--out with" + options);
  succeed("kitti-eval kitti --correspondences plain --out without" + options +
          "\ncut -d, -f1-21 with/pairs.csv | cmp - without/pairs.csv\n"
          "! grep -rIlE 'translation_m|step_m|\"depth\"|metres' without/{report*,*.csv}");
  expect_refusal("kitti-eval kitti --correspondences plain --method 3pt-p3p",
                 {"plain: the files have no depths", "extract --depth"});
  expect_refusal("kitti-eval nowhere --method 1ac-depth", {"needs depths", "--depth stereo"});
  succeed("cp plain/a/000003.csv m/a");
  expect_refusal("kitti-eval kitti --correspondences m --out mixed",
                 {"000003.csv: has no depth, and the files before it have given depths"});
}

TEST_F(Metres, ADepthAloneServesThePointSolver) {
  for (const char* columns : {"1-9", "1-4,9"}) {
    succeed(fmt::format(
        "mkdir -p bare/a; for f in m/a/*; do cut -d, -f{} $f > bare/a/${{f##*/}}; done", columns));
    EXPECT_THAT(succeed("kitti-eval kitti --correspondences bare --out out --overwrite").err,
                AllOf(HasSubstr("1ac-depth"), HasSubstr("left out")));
    EXPECT_LT(metres("out", "3pt-p3p").get<double>(), 1e-3);
    expect_refusal("kitti-eval kitti --correspondences bare --method 1ac-depth", {"needs"});
  }
}

TEST_F(Metres, ShardsAndAnInterruptedRunGiveTheWholeRun) {
  write_matches("m", 1, 0.0);
  const std::string options = " --method 1ac-depth,auto --seeds 3 --outliers 0.5 --threads 1";
  run("--out whole" + options);
  EXPECT_LT(metres("whole", "1ac-depth").get<double>(), 1e-3);  // Outliers keep the depths in step.
  run("--shard 0/2 --out s0" + options);
  run("--shard 1/2 --out s1" + options);
  succeed("kitti-eval report s0 s1 --out merged; cmp merged/seeds.csv whole/seeds.csv");
  expect_same_reports("whole", "merged");

  // The same size and date, so that the journal takes it for the same file.
  succeed("cp -p m/a/000004.csv kept; sed -i '$s/^./x/' m/a/000004.csv; touch -r kept m/a/*4.csv");
  expect_refusal("kitti-eval kitti --correspondences m --out resumed" + options, {"000004.csv"});
  succeed("cp -p kept m/a/000004.csv");
  EXPECT_THAT(run("--out resumed" + options).err,
              AllOf(HasSubstr("going on after"), HasSubstr("000001.csv: no match has a depth")));
  expect_same_reports("whole", "resumed");
  EXPECT_EQ(text("whole/seeds.csv"), text("resumed/seeds.csv"));
}

TEST_F(Metres, AnotherProgramsStepsAreScoredToo) {
  const Eigen::Quaterniond q(motion().linear());
  const Eigen::Vector3d t = 7.0 * motion().translation();
  std::string table = "sequence,frame,qw,qx,qy,qz,tx,ty,tz,step_m\n";
  for (int frame = 0; frame < kPairs; ++frame) {
    table +=
        fmt::format("a,{},{},{}\n", frame,
                    fmt::join(std::vector{q.w(), q.x(), q.y(), q.z(), t.x(), t.y(), t.z()}, ","),
                    kStepM + 0.03);
  }
  write("mine.csv", table);
  EXPECT_THAT(succeed("kitti-eval kitti --method none --estimates mine=mine.csv --out out").err,
              Not(HasSubstr("warning")));
  EXPECT_NEAR(metres("out", "mine").get<double>(), 0.03, 1e-9);
  EXPECT_EQ(result("out", "a", "mine").at("depth"), "own");
}

TEST_F(Metres, ASweepDrawsTheErrorAndAnOptionalRunMayBeLeftOut) {
  write("c.json", R"({"dataset": "kitti", "defaults": {"correspondences": "m"}, "runs": [
      {"name": "s", "method": ["3pt-p3p", "5pt-nister"], "sweep": {"outliers": [0, 0.5]}},
      {"name": "o", "optional": true, "depth-scale": 5, "sweep": {"outliers": [0, 0.5]}}]})");
  const std::string said = succeed("kitti-eval batch c.json --out out").err;
  EXPECT_THAT(said, HasSubstr("the optional run o is left out: --depth-scale"));
  EXPECT_EQ(said.find("left out"), said.rfind("left out"));
  const std::vector<CsvRow> curve = csv("out/report.parts/sweep-outliers-paper-depth-metres.csv");
  ASSERT_EQ(curve.size(), 2U);
  EXPECT_EQ(std::stod(curve[1].at("median translation error (m)")),
            metres("out/s-outliers-0.5", "3pt-p3p"));
  EXPECT_FALSE(fs::exists(path("out/report.parts/sweep-outliers-paper-general-metres.csv")));
}

using RenderedMetres = Program;

TEST_F(RenderedMetres, StoredMatchesGiveTheSameRunAndSourcesAreNotMixed) {
  write_route(path("street"), {.frames = 4, .has_second_camera = true, .has_depth_maps = true});
  write("street/sequences/sample/image_1/000002.png", "broken");
  const std::string options = " --features tracked --method 1ac-depth,auto";
  const std::string said = succeed("kitti-eval street --depth stereo --out images" + options).err;
  EXPECT_THAT(said, HasSubstr("Its pair goes without depth"));
  EXPECT_EQ(csv("images/pairs.csv").at(4).at("status"), "nodepth");
  succeed(
      "kitti-eval extract street --features tracked --depth stereo --out m\n"
      "kitti-eval street --correspondences m --out files" +
      options);
  expect_same_reports("images", "files");

  expect_refusal("kitti-eval street --depth sensor --out images" + options, {"depth is"});
  succeed("kitti-eval street --depth sensor --out maps" + options);
  expect_refusal("kitti-eval street --depth sensor --depth-scale 500 --out maps" + options,
                 {"other sequences or input files"});
  const std::string extract = "kitti-eval extract street --features tracked --frames 0-2 ";
  expect_refusal(extract + "--out m", {"other settings"});
  succeed(extract + "--depth sensor --out a\n" + extract +
          "--depth sensor --depth-scale 500 --out b");
  succeed("cp b/sample/000001.txt a/sample");
  expect_refusal("kitti-eval street --correspondences a --out mixed", {"other settings"});
}

}  // namespace
}  // namespace oneac::test
