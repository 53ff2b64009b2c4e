#include <oneac/geometry/random.hpp>
#include <oneac/solvers/linear_algebra.hpp>

#include <gtest/gtest.h>

#include <Eigen/LU>

namespace oneac::test {
namespace {

TEST(Elimination, AgreesWithEigenAndNoticesASingularMatrix) {
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    detail::Table<6, 7> table{};
    Eigen::Matrix<double, 6, 7> matrix;
    for (std::size_t i = 0; i < 42; ++i) {
      // A zero on the diagonal needs a pivot.
      table[i / 7][i % 7] = i == 0 ? 0.0 : random.normal(1.0);
      matrix(static_cast<Eigen::Index>(i / 7), static_cast<Eigen::Index>(i % 7)) =
          table[i / 7][i % 7];
    }
    detail::Table<6, 7> singular = table;
    singular[3] = {};
    EXPECT_FALSE(detail::eliminate(singular));
    ASSERT_TRUE(detail::eliminate(table));
    const Eigen::Matrix<double, 6, 1> expected =
        matrix.leftCols<6>().partialPivLu().solve(matrix.col(6));
    for (std::size_t row = 0; row < 6; ++row) {
      EXPECT_NEAR(table[row][6], expected[static_cast<Eigen::Index>(row)], 1e-9 * expected.norm());
    }
  }
}

}  // namespace
}  // namespace oneac::test
