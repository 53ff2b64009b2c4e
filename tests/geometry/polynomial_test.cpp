#include <oneac/geometry/polynomial.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/geometry/real_roots.hpp>

#include <gmock/gmock.h>

#include <vector>

namespace oneac::test {
namespace {

using testing::DoubleNear;

TEST(Polynomial, FindsTheRootsThatAQuarticWasBuiltFrom) {
  Random random(1);
  for (int i = 0; i < 2000; ++i) {
    // (x - a) (x - b) (x^2 + p x + q), whose last factor has real roots every other time.
    const double a = random.uniform(-3.0, -1.0);
    const double b = random.uniform(-0.9, 0.0);
    const double c = random.uniform(0.1, 1.0);
    const double d = random.uniform(1.1, 3.0);
    const double p = -(c + d);
    const double q = i % 2 == 0 ? c * d : p * p;
    const auto found =
        quartic_roots(p - a - b, q - p * (a + b) + a * b, a * b * p - q * (a + b), a * b * q);
    std::vector<testing::Matcher<double>> expected{DoubleNear(a, 1e-9), DoubleNear(b, 1e-9)};
    if (i % 2 == 0) {
      expected.insert(expected.end(), {DoubleNear(c, 1e-9), DoubleNear(d, 1e-9)});
    }
    ASSERT_THAT(std::vector(found.begin(), found.end()),
                testing::UnorderedElementsAreArray(expected));
  }
}

TEST(Polynomial, ATrigonometricQuadraticHasARootAtEverySignChange) {
  constexpr int kSteps = 4000;
  Random random(2);
  for (int i = 0; i < 200; ++i) {
    const TrigonometricQuadratic f{random.normal(1.0), random.normal(1.0), random.normal(1.0),
                                   random.normal(1.0), random.normal(1.0)};
    const auto at = [&f](double x) {
      return f.constant + f.cos1 * std::cos(x) + f.sin1 * std::sin(x) + f.cos2 * std::cos(2.0 * x) +
             f.sin2 * std::sin(2.0 * x);
    };
    std::size_t changes = 0;
    for (int step = 0; step < kSteps; ++step) {
      const double width = 2.0 * std::numbers::pi / kSteps;
      changes += at(step * width) * at((step + 1) * width) < 0.0 ? 1U : 0U;
    }
    EXPECT_EQ(roots(f).size(), changes);
    for (const Angle& root : roots(f)) {
      EXPECT_NEAR(at(std::atan2(root.sin, root.cos)), 0.0, 1e-10);
    }
  }
}

TEST(Polynomial, FindsRealRootsOfEverySizeAmongComplexOnes) {
  const std::array expected{-3e4, -1.0, -0.5, 2e-5, 0.3, 0.301, 7.0};
  const auto factor = [&](std::size_t i) { return Polynomial<1>{{-expected.at(i), 1.0}}; };
  const auto found =
      real_roots(factor(0) * factor(1) * factor(2) * factor(3) * factor(4) * factor(5) * factor(6) *
                 Polynomial<2>{{1.0001, -2.0, 1.0}} * Polynomial<2>{{5.0, 1.0, 1.0}});
  std::vector<testing::Matcher<double>> near;
  for (const double root : expected) {
    near.push_back(DoubleNear(root, 1e-9 * std::abs(root)));
  }
  EXPECT_THAT(std::vector(found.begin(), found.end()), testing::UnorderedElementsAreArray(near));
}

TEST(Polynomial, AHalfTurnIsARootLikeAnyOther) {
  const auto found = roots({.sin1 = 1.0});
  ASSERT_EQ(found.size(), 2U);
  EXPECT_NEAR(found[0].cos * found[1].cos, -1.0, 1e-12);
  EXPECT_TRUE(roots({}).empty());
}

}  // namespace
}  // namespace oneac::test
