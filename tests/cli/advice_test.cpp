// Advice on a pose file is tried before it is given: following it gives the right figure.

#include "support/program.hpp"
#include "support/trajectories.hpp"

#include <fmt/ranges.h>

#include <regex>

namespace oneac::test {
namespace {

/// It pitches and rolls only slightly, which hides a mirror from the alignment.
std::vector<Pose> level_drive() {
  std::vector<Pose> poses(1);
  for (int i = 1; i < 600; ++i) {
    const Eigen::Vector3d turn(5e-4 * std::sin(0.11 * i),
                               0.02 * std::sin(0.013 * i) + 0.01 * std::sin(2e-4 * i * i),
                               4e-4 * std::cos(0.07 * i));
    poses.push_back(poses.back() * Pose{rotation_from_vector(turn), {0.0, 0.0, 1.0}});
  }
  return poses;
}

std::vector<Pose> mirrored(std::vector<Pose> poses, Eigen::Index axis) {
  for (Pose& pose : poses) {
    pose.rotation.row(axis) *= -1.0;
    pose.rotation.col(axis) *= -1.0;
    pose.translation[axis] *= -1.0;
  }
  return poses;
}

class Advice : public Program {
 protected:
  void SetUp() override {
    write("reference.txt", matrices_of(truth));
    write("honest.txt", matrices_of(honest));
  }

  [[nodiscard]] Outcome compare(const std::string& arguments) const {
    return shell("kitti-eval trajectory --json reference.txt " + arguments);
  }

  [[nodiscard]] static double ate_m(const Outcome& outcome) {
    return Json::parse(outcome.out)["ate_m"]["rmse"];
  }

  /// Follows the advice that `given` gets, which must then give the honest file's figures.
  void expect_mended(const std::string& given, const std::string& word) const {
    const Outcome first = compare("odd.txt " + given);
    EXPECT_THAT(first.err, HasSubstr(word));
    EXPECT_TRUE(first.out.empty() || Json::parse(first.out).contains("doubts"));
    std::smatch remedy;
    ASSERT_TRUE(std::regex_search(first.err, remedy, std::regex("give (--estimate-format \\S+)")))
        << first.err;
    const Outcome second = compare("odd.txt " + remedy.str(1));
    EXPECT_EQ(second.err, "");
    EXPECT_NEAR(ate_m(second), ate_m(compare("honest.txt")), 1e-6) << remedy.str(1);
  }

  Random random{3};
  std::vector<Pose> truth = level_drive();
  std::vector<Pose> honest = drifting(truth, 5e-5, 0.002, random);
};

TEST_F(Advice, AMirroredFileIsNamedWhateverWordsItCameWith) {
  for (const Eigen::Index axis : {0, 1, 2}) {
    write("odd.txt", matrices_of(mirrored(honest, axis)));
    for (const char* given : {"", "--estimate-format rub", "--estimate-format inverse,flu"}) {
      SCOPED_TRACE(fmt::format("axis {} {}", axis, given));
      expect_mended(given, "mirrored");
    }
  }
}

TEST_F(Advice, StepsThatWereChainedTheWrongWayAreNamed) {
  std::vector<Pose> steps;
  std::vector<Pose> not_inverted(1);
  std::vector<Pose> from_the_left(1);
  for (std::size_t i = 1; i < honest.size(); ++i) {
    steps.push_back(inverse(honest[i]) * honest[i - 1]);
    not_inverted.push_back(not_inverted.back() * steps.back());
    from_the_left.push_back(inverse(steps.back()) * from_the_left.back());
  }
  for (const std::vector<Pose>& chain : {not_inverted, from_the_left}) {
    write("odd.txt", matrices_of(chain));
    expect_mended("", "chained the wrong way");
    expect_mended("--estimate-format rub", "chained the wrong way");
    EXPECT_THAT(compare("odd.txt").err, Not(HasSubstr("--reference-format")));
  }
  write("odd.txt", matrices_of(steps));
  expect_mended("", "frame-to-frame");
  expect_mended("--estimate-format steps", "inverse frame-to-frame");
}

TEST_F(Advice, ANeedlessWordIsTakenBack) {
  EXPECT_THAT(compare("honest.txt --estimate-format flu").err,
              HasSubstr("without --estimate-format flu. Leave that out"));
}

TEST_F(Advice, PositionsInOtherAxesThanTheRotationsAreNeverPassed) {
  honest = winding_drive(600);
  // On a plane, a mirrored path is only a turned one.
  for (std::size_t i = 0; i < honest.size(); ++i) {
    honest[i].translation.y() += 5.0 * std::sin(0.03 * static_cast<double>(i));
  }
  write("reference.txt", matrices_of(honest));
  for (const Eigen::Index axis : {0, 1, 2}) {
    std::vector<Pose> odd = honest;
    std::ranges::for_each(odd, [axis](Pose& pose) { pose.translation[axis] *= -1.0; });
    write("odd.txt", matrices_of(odd));
    for (const char* words : {"rdf", "rub", "ruf", "ldf", "rdb", "transposed", "rechain"}) {
      EXPECT_THAT(compare(fmt::format("odd.txt --estimate-format {}", words)).err,
                  HasSubstr("probably wrong"))
          << axis << words;
    }
  }
}

TEST_F(Advice, MirroredPositionsAloneAreNamed) {
  std::vector<Pose> hilly = winding_drive(300);
  for (std::size_t i = 0; i < hilly.size(); ++i) {
    hilly[i].translation.y() += 8.0 * std::sin(0.07 * static_cast<double>(i));
  }
  write("reference.txt", table_of(hilly, "{x} {y} {z}"));
  write("odd.txt", table_of(hilly, "{z} {y} {x}"));
  EXPECT_THAT(compare("odd.txt").err, HasSubstr("give --estimate-format ruf"));
  EXPECT_LT(ate_m(compare("odd.txt --estimate-format ruf")), 1e-6);
}

TEST_F(Advice, RowsWithoutAPoseKeepTheOthersInTheirFrames) {
  for (const std::string cell : {"0", "nan", "-inf"}) {
    std::string rows;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const bool is_lost = i == 0 || (i >= 200 && i < 205) || i + 1 == truth.size();
      rows += is_lost ? fmt::format("{}\n", fmt::join(std::vector(12, cell), " "))
                      : format_kitti_pose(truth[i]);
    }
    write("odd.txt", rows);
    const Outcome outcome = compare("odd.txt");
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("odd.txt:1: "), HasSubstr("not scored: 7")));
    EXPECT_LT(ate_m(outcome), 1e-9);
    EXPECT_EQ(Json::parse(outcome.out)["frames"], 593);
  }
}

TEST_F(Advice, LostRowsAreToldFromALateStart) {
  write("odd.txt", matrices_of({honest.begin() + 230, honest.end()}));
  EXPECT_THAT(compare("odd.txt").err, HasSubstr("give --first-frame 230"));
  honest.erase(honest.begin() + 300, honest.begin() + 305);
  write("odd.txt", matrices_of(honest));
  EXPECT_THAT(compare("odd.txt").err, AllOf(HasSubstr("lost"), Not(HasSubstr("--first-frame"))));
  for (const char* first : {"0", "5"}) {
    EXPECT_THAT(compare(fmt::format("odd.txt --first-frame {}", first)).err,
                HasSubstr("lost on the way. From about frame 30"));
  }
}

TEST_F(Advice, SwappedFilesAreNamed) {
  write("kitti/sequences/09/calib.txt", "");
  for (const std::string name :
       {"kitti/poses/09.txt", "desk/groundtruth.txt", "gt/09.txt", "09_gt.txt"}) {
    write(name, matrices_of(truth));
    EXPECT_THAT(succeed("kitti-eval trajectory --align sim3 honest.txt " + name).err,
                HasSubstr("seem to be swapped"));
    EXPECT_THAT(succeed("kitti-eval trajectory honest.txt " + name).out,
                testing::StartsWith("Warning: the files seem"));
    EXPECT_EQ(succeed("kitti-eval trajectory " + name + " honest.txt").err, "");
  }
  write("mine/poses/09.txt", matrices_of(honest));
  EXPECT_EQ(compare("mine/poses/09.txt").err, "");
}

TEST_F(Advice, ASimulatorsRoundNumbersAreNotCalledRounded) {
  make_drive("sample", 8);
  const auto warnings = [this](double step_m, std::string_view row) {
    std::vector<Pose> line;
    for (int i = 0; i < 8; ++i) {
      line.push_back({.translation = {0.0, 0.0, step_m * i}});
    }
    write("line.txt", table_of(line, row));
    return succeed("kitti-eval kitti --poses line.txt --method 1ac-cs --overwrite --out out").err;
  };
  EXPECT_THAT(warnings(0.6, "1 0 0 0 0 1 0 0 0 0 1 {z:.12f}"), Not(HasSubstr("rounded")));
  EXPECT_THAT(warnings(0.64, "1 0 0 0 0 1 0 0 0 0 1 {z:.1f}"), HasSubstr("rounded to 0.1 m"));
}

}  // namespace
}  // namespace oneac::test
