#include <oneac/odometry/reduced_system.hpp>

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

namespace oneac::detail {

/// Column by column, and down each.
template <class Put>
void ReducedSystem::for_each_entry(double damping, const Intrinsics& sigma, const Put& put) const {
  constexpr double kLeastCurvature = 1e-6;  // For a view that sees nothing.
  const Eigen::Index last = 6 * std::ssize(columns);
  for (Eigen::Index x = 0; x < last; ++x) {
    const Column& column = columns[static_cast<std::size_t>(x / 6)];
    for (std::size_t i = 0; i < column.rows.size(); ++i) {
      const auto top = static_cast<Eigen::Index>(6 * column.rows[i]);
      for (Eigen::Index y = std::max(top, x); y < top + 6; ++y) {
        put(y, x,
            column.blocks[i](y - top, x % 6) +
                (y == x ? damping * column.curvature[x % 6] + kLeastCurvature : 0.0));
      }
    }
    for (Eigen::Index y = 0; y < sigma.size(); ++y) {
      if (sigma[y] > 0.0) {
        put(last + y, x, column.with_intrinsics(y, x % 6));
      }
    }
  }
  for (Eigen::Index x = 0; x < sigma.size(); ++x) {
    put(last + x, last + x, sigma[x] > 0.0 ? (1.0 + damping) * intrinsics(x, x) : 1.0);
    for (Eigen::Index y = x + 1; y < sigma.size(); ++y) {
      if (sigma[x] > 0.0 && sigma[y] > 0.0) {
        put(last + y, last + x, intrinsics(y, x));
      }
    }
  }
}

Eigen::VectorXd ReducedSystem::solve(double damping, const Intrinsics& sigma) const {
  // In a room most views share landmarks, and the factor fills in whatever its order.
  constexpr std::size_t kDenseFromOneIn = 16;
  const Eigen::Index size = 6 * std::ssize(columns) + sigma.size();
  Eigen::VectorXd gradient(size);
  std::size_t blocks = 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    gradient.segment<6>(static_cast<Eigen::Index>(6 * i)) = columns[i].gradient;
    blocks += columns[i].rows.size();
  }
  gradient.tail<5>() = (sigma.array() > 0.0).select(intrinsics_gradient, 0.0);
  if (kDenseFromOneIn * blocks >= columns.size() * columns.size()) {
    Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(size, size);
    for_each_entry(damping, sigma,
                   [&](Eigen::Index y, Eigen::Index x, double value) { normal(y, x) = value; });
    return -Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(normal).solve(gradient);
  }
  Eigen::SparseMatrix<double> normal(size, size);
  normal.reserve(static_cast<Eigen::Index>(36 * blocks));
  for_each_entry(damping, sigma, [&](Eigen::Index y, Eigen::Index x, double value) {
    if (y == x) {
      normal.startVec(x);
    }
    normal.insertBack(y, x) = value;
  });
  normal.finalize();
  return -Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(normal).solve(gradient);
}

}  // namespace oneac::detail
