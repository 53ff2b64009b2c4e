#include <oneac/evaluation/bootstrap.hpp>
#include <oneac/evaluation/summary.hpp>
#include <oneac/geometry/random.hpp>

#include <gtest/gtest.h>

namespace oneac::test {
namespace {

/// Unit Gaussian values, of which each keeps `memory` of the one before.
std::vector<double> wandering(std::size_t count, double memory, Random& random) {
  std::vector<double> values{random.normal(1.0)};
  while (values.size() < count) {
    values.push_back(memory * values.back() + random.normal(std::sqrt(1.0 - memory * memory)));
  }
  return values;
}

TEST(Bootstrap, IntervalsCoverTheTrueMedianOfCorrelatedValues) {
  Random random(1);
  for (const auto& [count, memory] : {std::pair(900U, 0.0), {900U, 0.8}, {130U, 0.7}, {20U, 0.0}}) {
    int covered = 0;
    double width = 0.0;
    for (int trial = 0; trial < 200; ++trial) {
      const Interval interval = median_interval(wandering(count, memory, random)).value();
      covered += interval.holds(0.0) ? 1 : 0;
      width += (interval.high - interval.low) / 200.0;
    }
    // Resampling single values would cover about 55% at this correlation.
    EXPECT_GE(covered, 180) << count << " " << memory;
    std::cout << count << " values with correlation " << memory << ": " << covered / 2.0
              << "% covered\n";
    if (count == 900 && memory == 0.0) {
      EXPECT_NEAR(width, 2.0 * 1.96 * std::sqrt(std::numbers::pi / 2.0 / 900.0), 0.02);
    }
  }
  EXPECT_FALSE(median_interval(wandering(19, 0.0, random)));
}

TEST(Bootstrap, PairingFindsAShiftThatIsSmallBesideTheScatter) {
  Random random(2);
  const std::vector<double> a = wandering(400, 0.5, random);
  std::vector<double> shifted = a;
  for (double& value : shifted) {
    value += 0.01;
  }
  const Interval interval = median_difference_interval(a, shifted).value();
  EXPECT_NEAR(interval.low, -0.01, 1e-12);
  EXPECT_NEAR(interval.high, -0.01, 1e-12);
  EXPECT_TRUE(median_difference_interval(a, wandering(400, 0.5, random)).value().holds(0.0));
}

TEST(Summary, TheFurtherStatisticsMatchAHandCalculation) {
  MethodResults results;
  for (const auto& [rotation, translation] :
       {std::pair(1.0, 0.5), {1.0, 3.0}, {7.0, 2.0}, {7.0, 180.0}}) {
    results.pairs.push_back({.errors = {rotation, translation}});
  }
  const Summary summary = summarise(results);
  EXPECT_EQ(summary.mean[kRotation], 4.0);
  EXPECT_EQ(summary.rmse[kRotation], 5.0);
  EXPECT_NEAR(summary.p90[kTranslation].value(), 126.9, 1e-9);
  // Up to 5 degrees, a quarter of the pairs are in from 1, and a half from 3.
  EXPECT_DOUBLE_EQ(summary.auc.at(1).value(), (0.25 * 2.0 + 0.5 * 2.0) / 5.0);
}

}  // namespace
}  // namespace oneac::test
