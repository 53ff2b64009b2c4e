#include <oneac/geometry/cholesky.hpp>

#include <Eigen/Cholesky>

namespace oneac::detail {

void solve_by_cholesky(double* matrix, double* right, Eigen::Index rows, Eigen::Index columns) {
  Eigen::Map<Eigen::MatrixXd> lower(matrix, rows, rows);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(lower);
  for (Eigen::Index i = 0; i < columns; ++i) {
    Eigen::Map<Eigen::VectorXd> column(right + i * rows, rows);
    factor.solveInPlace(column);
  }
}

}  // namespace oneac::detail
