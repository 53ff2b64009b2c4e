#pragma once

#include <Eigen/Core>

namespace oneac::detail {

/// Overwrites `right` with the solution X of A X = right, and `matrix` with its factor. A must be
/// positive definite, and only its lower triangle is read.
///
/// It takes any size, since Eigen's decompositions take seconds to compile for each fixed one.
void solve_by_cholesky(double* matrix, double* right, Eigen::Index rows, Eigen::Index columns);

template <class Matrix, class Right>
[[nodiscard]] Right solve_by_cholesky(Matrix matrix, Right right) {
  static_assert(!Matrix::IsRowMajor && !Right::IsRowMajor);
  solve_by_cholesky(matrix.data(), right.data(), right.rows(), right.cols());
  return right;
}

}  // namespace oneac::detail
