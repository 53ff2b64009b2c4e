#include "support/program.hpp"

#include <oneac/frames/image.hpp>

namespace oneac::test {
namespace {

class Faults : public Program {
 protected:
  [[nodiscard]] std::string statuses(const std::string& run) const {
    std::string all;
    for (const CsvRow& row : csv(run + "/pairs.csv")) {
      all += row.at("method") == "1ac-cs" ? row.at("status") + " " : "";
    }
    return all;
  }

  /// A shell command that starts a long run in the background, and waits until it has two pairs.
  static std::string start(const std::string& run) {
    return "set -m\n" + run +
           " &\nuntil [ $(cat out/.progress 2>/dev/null | wc -l) -ge 3 ]; do kill -0 $! || exit "
           "99; sleep 0.01; done\n";
  }

  /// The sanitisers reserve terabytes of address space, so they run without the cap.
  static std::string under_memory_cap(const std::string& command) {
#ifdef __SANITIZE_ADDRESS__
    return command;
#else
    return "ulimit -v 1500000\n" + command;
#endif
  }
};

TEST_F(Faults, ABadFrameCostsOnlyItsPairs) {
  make_drive("sample", 14);
  const fs::path frames = "kitti/sequences/sample/image_0";
  write(frames / "000002.png", text(frames / "000002.png").substr(0, 50'000));
  write_png(path(frames / "000005.png"), cv::Mat(100, 100, CV_8U, 9));
  write_png(path(frames / "000008.png"), cv::Mat(368, 1216, CV_8U, cv::Scalar(0)));
  write(frames / "000011.png", text(frames / "000010.png"));
  write(frames / "000013.png", text(frames / "000013.png").replace(20'000, 64, 64, 'x'));
  for (const std::string protocol : {"paper", "refined"}) {
    const std::string options = " --protocol " + protocol + " --overwrite --out ";
    const Outcome outcome = succeed("kitti-eval kitti --features tracked" + options + "out");
    EXPECT_EQ(statuses("out"),
              "ok unreadable unreadable ok missized missized ok sparse sparse ok stationary ok "
              "unreadable ");
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("000002.png: the image is cut short"),
                                   HasSubstr("000005.png: 100x100"), HasSubstr("000013.png")));
    EXPECT_THAT(outcome.out, HasSubstr("Failed pairs"));
    EXPECT_EQ(result("out", "sample", "1ac-cs").at("failed"), 8);
    EXPECT_EQ(result("out", "sample", "straight").at("failed"), 0);
    succeed(
        "kitti-eval extract kitti --features tracked --out matches\nkitti-eval kitti "
        "--correspondences matches" +
        options + "files");
    expect_same_reports("out", "files");
  }
}

TEST_F(Faults, WithNoReadableFrameNothingStarts) {
  make_drive("sample", 2);
  expect_refusal("echo stub | tee kitti/sequences/sample/image_0/* >/dev/null; kitti-eval kitti",
                 {"not a PNG or JPEG", "Download"});
}

TEST_F(Faults, AnInterruptedRunGoesOnToTheSameReport) {
  make_drive("sample", 12);
  const std::string run =
      "kitti-eval kitti --threads 1 --no-cache --features tracked --iterations 20000 --out ";
  succeed(run + "whole");
  const std::string disk_full = "ulimit -f 4; " + run + "out";
  for (const std::string& stop : {start(run + "out") + "kill -INT $!; wait $!",
                                  start(run + "out") + "kill -KILL $!; wait $!", disk_full}) {
    fs::remove_all(path("out"));
    const Outcome stopped = shell(stop);
    EXPECT_NE(stopped.status, 0) << stop;
    EXPECT_TRUE(stop != disk_full ||
                (stopped.status == 1 && stopped.err.find("cannot write") != std::string::npos))
        << stopped.err;
    EXPECT_FALSE(fs::exists(path("out/report.json")));
    succeed(run + "out");
    expect_same_reports("out", "whole");
    EXPECT_GT(json("out/run.json").at("counts").at("pairs_resumed"), 0) << stop;
    EXPECT_EQ(succeed("ls -A out").out, succeed("ls -A whole").out);
  }
}

TEST_F(Faults, AFrameThatChangedSinceTheInterruptionIsNotSkipped) {
  make_drive("sample", 12);
  const std::string run =
      "kitti-eval kitti --threads 1 --features tracked --iterations 20000 --out out";
  EXPECT_NE(shell(start(run) + "kill -KILL $!; wait $!").status, 0);
  succeed("cp kitti/sequences/sample/image_0/00000{1,0}.png\n" + run);
  EXPECT_THAT(statuses("out"), testing::StartsWith("stationary ok"));
}

TEST_F(Faults, TwoProcessesShareACacheButNotAnOutputFolder) {
  make_drive("sample", 12);
  const std::string run =
      "kitti-eval kitti --threads 1 --features tracked --iterations 20000 --out ";
  const Outcome outcome =
      succeed(start(run + "out") + "kill -STOP $!\n" + run +
              "out --overwrite || echo refused $?\nkill -CONT $!\n" + run + "other\nwait");
  EXPECT_THAT(outcome.out, HasSubstr("refused 2"));
  EXPECT_THAT(outcome.err, HasSubstr("another kitti-eval is writing here"));
  expect_same_reports("out", "other");
}

TEST_F(Faults, ADamagedCacheEntryIsRecomputed) {
  make_drive();
  succeed(R"(kitti-eval kitti --features tracked --cache c --out first
             entries=(c/*/*.bin)
             truncate -s 1000 ${entries[0]}; : > ${entries[1]}
             printf 'oops' | dd of=${entries[2]} bs=1 seek=500 conv=notrunc
             kitti-eval kitti --features tracked --cache c --out second)");
  expect_same_reports("first", "second");
  EXPECT_EQ(json("second/run.json").at("counts").at("pairs_matched"), 3);
  EXPECT_EQ(shell("kitti-eval kitti --method straight > /dev/full").status, 1);
}

TEST_F(Faults, InputOverALimitIsRefusedUnderAMemoryCap) {
  make_drive("sample", 3);
  expect_refusal(under_memory_cap("truncate -s 20G huge.txt; kitti-eval kitti --poses huge.txt"),
                 {"huge.txt", "limit"});
  expect_refusal(under_memory_cap("kitti-eval kitti --poses /dev/zero"), {"/dev/zero", "limit"});
  expect_refusal(under_memory_cap("kitti-eval batch huge.txt"), {"huge.txt", "limit"});
  expect_refusal(
      under_memory_cap("mkdir -p m/sample; yes '1 2 3 4 1 0 0 1' | head -1000001 > m/sample/0.txt\n"
                       "kitti-eval kitti --correspondences m"),
      {"0.txt:1000001", "limit"});
  write("m/sample/0.txt", "# version: 2\n");
  expect_refusal("kitti-eval kitti --correspondences m", {"0.txt:1", "newer"});

  // A header that claims 30,000 pixels each way.
  const fs::path frame = "kitti/sequences/sample/image_0/000002.png";
  write(frame, text(frame).replace(16, 8, std::string("\0\0\x75\x30\0\0\x75\x30", 8)));
  EXPECT_THAT(
      succeed(under_memory_cap("kitti-eval kitti --features tracked --threads 1 --out out")).err,
      HasSubstr("000002.png: 30000x30000 pixels is over the limit"));
  EXPECT_EQ(statuses("out"), "ok unreadable ");
}

TEST_F(Faults, ANameCannotBecomeAFormulaOrLeaveTheFolder) {
  make_drive("=SUM(1,2)", 2);
  write("c.json", R"({"dataset": "kitti", "runs": [{"name": "@run", "method": "straight"}]})");
  succeed("kitti-eval batch c.json --out out");
  for (const char* file : {"@run/pairs.csv", "@run/report.csv", "@run/table1.csv", "report.csv"}) {
    EXPECT_THAT(text(fs::path("out") / file), HasSubstr("\"'=SUM(1,2)\",")) << file;
  }
  EXPECT_THAT(text("out/report.csv"), HasSubstr("\n'@run,"));
  EXPECT_EQ(json("out/@run/report.json").at("results").at(0).at("sequence"), "=SUM(1,2)");
  expect_refusal("kitti-eval extract kitti --sequences ../../kitti --out m", {"no sequence"});
}

}  // namespace
}  // namespace oneac::test
