#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/evaluation/summary.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

TEST(Statistics, QuantilesInterpolate) {
  EXPECT_EQ(median({4.0, 1.0, 3.0, 2.0}), 2.5);
  EXPECT_EQ(median({5.0, 1.0, 3.0}), 3.0);
  EXPECT_EQ(quantile({10.0, 0.0, 20.0}, 0.75), 15.0);
  EXPECT_EQ(quantile({10.0, 0.0, 20.0}, 1.0), 20.0);
  EXPECT_EQ(median({}), std::nullopt);
}

TEST(Summary, NoPairIsDroppedAndNoFailureFlatters) {
  const Pose moving{.translation = {0.0, 0.0, -1.0}};
  const Pose creeping{.translation = {0.0, 0.0, -0.009}};
  const Estimate exact{Status::ok, moving};
  const Estimate at_rest{Status::stationary};
  const Estimate none{Status::degenerate};
  const MethodResults results{.pairs = {to_result(exact, moving), to_result(none, moving),
                                        to_result(at_rest, moving), to_result(at_rest, creeping),
                                        to_result(none, creeping), to_result(exact, std::nullopt)}};
  EXPECT_EQ(errors_of(results, kRotation), (std::vector{0.0, 180.0, 180.0, 0.0, 180.0}));
  EXPECT_EQ(errors_of(results, kHeading), (std::vector{0.0, 180.0, 180.0}));
  const Summary summary = summarise(results);
  EXPECT_EQ(summary.pairs, 6);
  EXPECT_EQ(summary.failed, 3);
  EXPECT_EQ(summary.stationary, 2);
  EXPECT_EQ(summary.unscored, 1);
  EXPECT_EQ(summary.median[kTranslation], 180.0);
}

}  // namespace
}  // namespace oneac::test
