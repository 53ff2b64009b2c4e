// --overwrite leaves nothing of the earlier run, and takes nothing else.

#include "support/program.hpp"

namespace oneac::test {
namespace {

class Overwrite : public Program {
 protected:
  [[nodiscard]] std::string listing(const std::string& folder) const {
    return succeed("cd " + folder + "; find . | sort").out;
  }
};

TEST_F(Overwrite, AnyCommandReplacesAnyOtherExactly) {
  make_drive("a", 3);
  make_drive("b", 3);
  write("two.json",
        R"({"defaults": {"method": "straight"}, "runs": [{"name": "x"}, {"name": "y"}]})");
  write("one.json", R"({"defaults": {"method": "straight"}, "runs": [{"name": "y", "gap": 2}]})");
  const std::vector<std::string> commands{"odometry kitti",
                                          "odometry kitti --sequences b --poses none",
                                          "batch two.json --dataset kitti",
                                          "batch one.json --dataset kitti",
                                          "trajectory kitti/poses/a.txt kitti/poses/b.txt",
                                          "trajectory kitti/poses/b.txt kitti/poses/a.txt",
                                          "synthetic --trials 2 --method 1ac-cs",
                                          "kitti --method straight",
                                          "report fresh2/x fresh2/y",
                                          "odometry kitti --sequences a"};
  const std::string plant = "mkdir -p $d/notes; touch $d/{c.tum.txt,mine.svg,notes/report.json}\n";
  succeed("d=out; " + plant);
  for (std::size_t i = 0; i < commands.size(); ++i) {
    SCOPED_TRACE(commands[i]);
    const std::string command = "kitti-eval " + commands[i] + " --out ";
    if (i > 0) {
      expect_refusal(command + "out", {"--overwrite"});
    }
    succeed(fmt::format("d=fresh{0}; {1}{2}$d; {2}out --overwrite; {2}out", i, plant, command));
    EXPECT_EQ(listing("out"), listing(fmt::format("fresh{}", i)));
  }
}

TEST_F(Overwrite, AUsersFilesAndInputsStay) {
  make_drive("sample", 3);
  write("two.json",
        R"({"defaults": {"method": "straight"}, "runs": [{"name": "x"}, {"name": "y"}]})");
  succeed(R"(kitti-eval odometry kitti --out drive; echo mine > drive/report.md
             kitti-eval odometry kitti --out drive --seed 2 --overwrite; test -s drive/report.md
             kitti-eval batch two.json --dataset kitti --out batch; echo mine > batch/x/notes.txt
             kitti-eval kitti --method straight --out batch --overwrite
             kitti-eval kitti --method straight --out both/p; cp -r both/{p,q}
             kitti-eval report both/p both/q --out both
             kitti-eval odometry kitti --out both --overwrite; test -s both/p/pairs.csv)");
  EXPECT_EQ(listing("batch/x"), ".\n./notes.txt\n");
  EXPECT_EQ(json("drive/run.json").at("inputs").at(0).at("vertical"), "none");
  expect_refusal(
      "kitti-eval trajectory kitti/poses/sample.txt drive/sample.kitti.txt --out drive --overwrite",
      {"sample.kitti.txt: is an input"});
  const Outcome outcome = succeed(
      "kitti-eval trajectory kitti/poses/sample.txt drive/sample.kitti.txt --out errors --json");
  EXPECT_EQ(json("errors/report.json").at("ate_m"), Json::parse(outcome.out).at("ate_m"));
}

TEST_F(Overwrite, AFolderWithoutAListOfItsFilesIsKnownByItsKind) {
  make_drive("a", 3);
  write("two.json",
        R"({"defaults": {"method": "straight"}, "runs": [{"name": "x"}, {"name": "y"}]})");
  succeed(R"(kitti-eval batch two.json --dataset kitti --out batch
             rm -r batch/run.json batch/{,x/,y/}report.parts
             kitti-eval odometry kitti --out drive; rm drive/paths.json
             mv drive/report.html drive/notes.md)");  // 0.1.0 had none of those.
  for (const char* file : {"batch/x/run.json", "batch/y/run.json", "drive/run.json"}) {
    Json record = json(file);
    record.erase("files");
    write(file, to_text(record));
  }
  succeed(R"(cp kitti/poses/a.txt b; kitti-eval trajectory b b --out plots; rm plots/r*
             for out in batch drive plots; do
               kitti-eval trajectory kitti/poses/a.txt{,} --out $out --overwrite; done
             rm drive/notes.md; kitti-eval trajectory kitti/poses/a.txt{,} --out fresh)");
  EXPECT_EQ(listing("batch"), listing("fresh"));
  EXPECT_EQ(listing("drive"), listing("fresh"));
  EXPECT_EQ(listing("plots"), listing("fresh"));
}

TEST_F(Overwrite, ARepeatKeepsWhatItDoesNotWriteAgain) {
  make_drive("sample", 10);
  succeed("kitti-eval odometry kitti --colmap --ply --out out");
  const std::string whole = listing("out");
  ASSERT_THAT(whole, HasSubstr("points3D.txt"));
  succeed("kitti-eval odometry kitti --out out");
  EXPECT_EQ(listing("out"), whole);
  succeed("kitti-eval odometry kitti --out out --overwrite; kitti-eval odometry kitti --out plain");
  EXPECT_EQ(listing("out"), listing("plain"));
}

TEST_F(Overwrite, AReportInPlaceKeepsTheRuns) {
  make_drive("sample", 3);
  write("two.json",
        R"({"defaults": {"method": "straight"}, "runs": [{"name": "x"}, {"name": "y"}]})");
  succeed("kitti-eval batch two.json --dataset kitti --out batch");
  const std::string whole = listing("batch");
  succeed(
      R"(for folder in batch batch/x; do kitti-eval report $folder --digits 1 --out $folder --overwrite; done
             kitti-eval kitti --method straight --out batch/x)");
  expect_refusal("kitti-eval report batch --out batch/y --overwrite", {"report.json: is an input"});
  EXPECT_EQ(listing("batch"), whole);
}

TEST_F(Overwrite, ABatchThatIsHalfReplacedIsNotComplete) {
  make_drive("sample", 3);
  write("c.json", R"({"dataset": "kitti", "defaults": {"method": "1ac-cs"},
    "runs": [{"name": "x", "features": "tracked"}, {"name": "y", "correspondences": "m"}]})");
  succeed(R"(kitti-eval extract kitti --features tracked --out m; kitti-eval batch c.json --out out
             echo broken >> m/sample/000001.txt)");
  expect_refusal("kitti-eval batch c.json --seed 5 --out out --overwrite", {"000001.txt"});
  expect_refusal("kitti-eval report out --out mixed", {"unfinished"});
  EXPECT_EQ(json("out/y/report.json").at("settings").at("seed"), 0);
}

TEST_F(Overwrite, NoInputIsLostAndWhatIsInTheWayIsNamed) {
  make_drive("sample", 10);
  succeed(R"(kitti-eval odometry kitti --colmap --out out
             mkdir -p new/sample.colmap/images blocked/report.json own
             echo mine > new/sample.colmap/images/000000.png
             cp kitti/poses/sample.txt own/sample.kitti.txt)");
  const std::string whole = listing("out");
  expect_refusal(
      "kitti-eval odometry out/sample.colmap --calib 700,700,603,181 --out out --overwrite",
      {".png: is an input"});
  EXPECT_EQ(listing("out"), whole);
  expect_refusal("kitti-eval odometry kitti --poses own/sample.kitti.txt --out own --overwrite",
                 {"sample.kitti.txt: is an input"});
  expect_refusal("kitti-eval odometry kitti --colmap --out new",
                 {"images/000000.png", "--overwrite"});
  expect_refusal("kitti-eval odometry kitti --out blocked --overwrite",
                 {"report.json: is in the way"});
}

TEST_F(Overwrite, FinishedResultsOutliveAKillAtAnyStepOfTheirReplacement) {
  make_drive("sample", 6);
  const std::string run = "kitti-eval odometry kitti --colmap --threads 1 --quiet --no-cache ";
  succeed(run + "--out old; " + run + "--frames 1-5 --out new");
  const std::string killed =
      fmt::format("LD_PRELOAD='{}' ASAN_OPTIONS=verify_asan_link_order=0 ", KILLER_PATH) + run +
      "--frames 1-5 --out out --overwrite";
  const auto equals = [this](const std::string& other) {
    return shell("diff -r -x run.json -x '.*' out " + other).status == 0;
  };
  int replaced = 0;
  int step = 1;
  for (; shell(fmt::format("rm -rf out; cp -r old out; KILL_AT={} {}", step, killed)).status != 0;
       ++step) {
    ASSERT_LT(step, 100);
    if (!equals("old")) {
      // Any command that opens the folder completes the replacement, even one that then refuses.
      expect_refusal("kitti-eval kitti --method straight --out out", {"--overwrite"});
      EXPECT_TRUE(equals("new")) << step;
      EXPECT_EQ(json("out/run.json").at("complete"), true) << step;
      ++replaced;
    }
  }
  EXPECT_GT(replaced, 5);
  EXPECT_GT(step - replaced, 5);
  EXPECT_EQ(listing("out"), listing("new"));
}

TEST_F(Overwrite, EveryJobThatFailsLeavesTheEarlierResults) {
  make_drive("sample", 4);
  succeed("kitti-eval odometry kitti --out out; cp -r out before");
  for (const std::string job : {"kitti --features tracked", "synthetic --trials 1", "report before",
                                "trajectory kitti/poses/sample.txt{,}"}) {
    EXPECT_EQ(shell("ulimit -f 1; kitti-eval " + job + " --out out --overwrite").status, 1) << job;
    succeed("diff -r -x .progress out before");
  }
  succeed("kitti-eval extract kitti --features tracked --out m; cp -r m n");
  EXPECT_EQ(
      shell("ulimit -f 1; kitti-eval extract kitti --features tracked --gap 2 --out m --overwrite")
          .status,
      1);
  succeed("diff -r m n");
}

TEST_F(Overwrite, ExtractRemovesOnlyItsOwnFiles) {
  make_drive("a", 3);
  make_drive("b", 3);
  const std::string extract = "kitti-eval extract kitti --features tracked --out m --overwrite ";
  succeed(extract + "; mkdir m/mine; echo 1 > m/mine/7.txt; " + extract + "--sequences a --gap 2");
  EXPECT_EQ(listing("m"), ".\n./a\n./a/000000.txt\n./mine\n./mine/7.txt\n");
  expect_refusal("cp m/mine/7.txt m/a; " + extract, {"7.txt", "not written by extract"});
}

}  // namespace
}  // namespace oneac::test
