// Real matches from ORB, SIFT and Lucas-Kanade, beside the errors that PoseLib had on them.

#include "support/problems.hpp"
#include "support/scratch.hpp"

#include <oneac/evaluation/match_set.hpp>

namespace oneac::test {
namespace {

TEST(MatchSets, RealOnesBeatWhatPoseLibGotFromThem) {
  SKIP_WITHOUT_REAL_DATA();
  const auto area = [](double error) { return std::max(1.0 - error / 10.0, 0.0); };
  double mean_auc = 0.0;
  double mean_tight_auc = 0.0;
  int gross = 0;
  int ok = 0;
  int ok_and_gross = 0;
  std::uint64_t seed = 0;
  for (const std::string name : {"car-klt", "car-orb", "car-sift", "facades-orb", "facades-sift",
                                 "rooms-klt", "rooms-orb", "rooms-sift"}) {
    const auto pairs = detail::parse_match_set(
        TextReader(real_cameras().parent_path() / "matches" / (name + ".txt")));
    const auto count = static_cast<double>(pairs.size());
    const int gross_before = gross;
    double lead = 0.0;
    for (const detail::MatchedViews& pair : pairs) {
      const Estimate found = estimate_relative_pose(pair.matches, pair.camera, {}, {.seed = seed});
      const Estimate tight = estimate_relative_pose(pair.matches, pair.camera, {},
                                                    {.threshold_px = 0.5, .seed = seed++});
      const double error = error_deg(found, pair.truth);
      lead += (area(error) - area(pair.peer_error_deg)) / count;
      mean_auc += area(error) / count / 8.0;
      mean_tight_auc += area(error_deg(tight, pair.truth)) / count / 8.0;
      gross += error > 20.0 ? 1 : 0;
      ok += found.status == Status::ok ? 1 : 0;
      ok_and_gross += found.status == Status::ok && error > 20.0 ? 1 : 0;
    }
    EXPECT_GT(lead, -0.01) << name;
    EXPECT_TRUE(name != "car-orb" || gross - gross_before <= 2);
  }
  EXPECT_GE(mean_auc, 0.675);
  EXPECT_GE(mean_tight_auc, mean_auc - 0.02);
  EXPECT_LE(gross, 79);
  EXPECT_GE(ok, 490);
  EXPECT_LE(ok_and_gross, 0.005 * ok);
}

TEST(MatchSets, ABadSetNamesItsLine) {
  const std::string head = "pair a 2 700 700 600 180 1 0 0 0 0 0 -1 0.5\n";
  const auto refusal = [](const std::string& text) {
    return input_error([&] { return detail::parse_match_set({text, "m"}); });
  };
  EXPECT_THAT(refusal(head + "1 2 3 4\n"), testing::StartsWith("m:1: the file ends after 1"));
  EXPECT_THAT(refusal(head + "1 2 3\n"), testing::StartsWith("m:2: expected 4 numbers"));
  EXPECT_THAT(refusal(head + "1 2 3 4\n1 2 3 4\n1 2 3 4\n"),
              testing::StartsWith("m:4: expected: pair"));
}

}  // namespace
}  // namespace oneac::test
