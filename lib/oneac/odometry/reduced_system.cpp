#include <oneac/odometry/reduced_system.hpp>

#include <oneac/geometry/cholesky.hpp>

#include <Eigen/SparseCholesky>
#include <utility>

namespace oneac::detail {
namespace {

using Eigen::Index;

Index start_of(std::size_t view) {
  return static_cast<Index>(6 * view);
}

/// The system's matrix, damped, and with the intrinsics that are held cut loose.
class DampedMatrix {
 public:
  DampedMatrix(const ReducedSystem& system, double damping, const Intrinsics& sigma)
      : columns_(system.columns),
        damping_(damping),
        is_free_((sigma.array() > 0.0).cast<double>()),
        corner_(is_free_.asDiagonal() * system.intrinsics * is_free_.asDiagonal()) {
    corner_.diagonal() = (1.0 + damping) * corner_.diagonal().array() + 1.0 - is_free_.array();
  }

  [[nodiscard]] Eigen::VectorXd solve_directly(const Eigen::VectorXd& right) const {
    Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(right.size(), right.size());
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      for (std::size_t k = 0; k < columns_[i].rows.size(); ++k) {
        lower.block<6, 6>(start_of(columns_[i].rows[k]), start_of(i)) = columns_[i].blocks[k];
      }
      lower.diagonal().segment<6>(start_of(i)) += added_to_diagonal(i);
      lower.bottomRows<5>().middleCols<6>(start_of(i)) = with_intrinsics(i);
    }
    lower.bottomRightCorner<5, 5>() = corner_;
    return solve_by_cholesky(std::move(lower), right);
  }

  /// By conjugate gradients. The factor of a drive that passes its places many times would fill in,
  /// so only the chain of neighbouring views is factored, as the preconditioner.
  [[nodiscard]] Eigen::VectorXd solve_iteratively(Eigen::VectorXd residual) const {
    constexpr int kMostIterations = 100;
    constexpr double kSettledShare = 1e-8;
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper,
                                Eigen::NaturalOrdering<int>>
        factor(chain().transpose());
    const Eigen::VectorXd pivots = factor.vectorD().cwiseAbs();
    Eigen::VectorXd solution = Eigen::VectorXd::Zero(residual.size());
    Eigen::VectorXd direction = solution;
    double first = 0.0;
    double last = 1.0;
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      Eigen::VectorXd guess = residual;
      auto views = guess.head(pivots.size());
      factor.matrixL().solveInPlace(views);
      views.array() /= pivots.array();
      factor.matrixU().solveInPlace(views);
      guess.tail<5>() = solve_by_cholesky(corner_, Intrinsics(residual.tail<5>()));
      const double size = residual.dot(guess);
      first = iteration == 0 ? size : first;
      if (!(size > kSettledShare * first)) {
        break;
      }
      direction = guess + size / std::exchange(last, size) * direction;
      const Eigen::VectorXd image = times(direction);
      const double length = size / direction.dot(image);
      solution += length * direction;
      residual -= length * image;
    }
    return solution;
  }

 private:
  [[nodiscard]] PoseStep added_to_diagonal(std::size_t view) const {
    constexpr double kLeastCurvature = 1e-6;  // For a view that sees nothing.
    return damping_ * columns_[view].curvature.array() + kLeastCurvature;
  }

  [[nodiscard]] Eigen::Matrix<double, 5, 6> with_intrinsics(std::size_t view) const {
    return is_free_.asDiagonal() * columns_[view].with_intrinsics;
  }

  [[nodiscard]] Eigen::VectorXd times(const Eigen::VectorXd& x) const {
    Eigen::VectorXd y = Eigen::VectorXd::Zero(x.size());
    y.tail<5>() = corner_ * x.tail<5>();
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const ReducedSystem::Column& column = columns_[i];
      const PoseStep own = x.segment<6>(start_of(i));
      PoseStep sum = column.blocks[0] * own + added_to_diagonal(i).cwiseProduct(own) +
                     with_intrinsics(i).transpose() * x.tail<5>();
      for (std::size_t k = 1; k < column.rows.size(); ++k) {
        y.segment<6>(start_of(column.rows[k])) += column.blocks[k] * own;
        sum += column.blocks[k].transpose() * x.segment<6>(start_of(column.rows[k]));
      }
      y.segment<6>(start_of(i)) += sum;
      y.tail<5>() += with_intrinsics(i) * own;
    }
    return y;
  }

  /// The lower triangle of the views, without the blocks that join one visit to a later one.
  [[nodiscard]] Eigen::SparseMatrix<double> chain() const {
    constexpr std::size_t kGapBetweenVisits = 10;
    const Index size = start_of(columns_.size());
    Eigen::SparseMatrix<double> lower(size, size);
    for (Index x = 0; x < size; ++x) {
      const auto view = static_cast<std::size_t>(x / 6);
      const ReducedSystem::Column& column = columns_[view];
      lower.startVec(x);
      for (std::size_t k = 0; k < column.rows.size() &&
                              (k == 0 || column.rows[k] < column.rows[k - 1] + kGapBetweenVisits);
           ++k) {
        const Index top = start_of(column.rows[k]);
        for (Index y = std::max(top, x); y < top + 6; ++y) {
          lower.insertBack(y, x) =
              column.blocks[k](y - top, x % 6) + (y == x ? added_to_diagonal(view)[x % 6] : 0.0);
        }
      }
    }
    lower.finalize();
    return lower;
  }

  const std::vector<ReducedSystem::Column>& columns_;
  double damping_;
  Intrinsics is_free_;
  Eigen::Matrix<double, 5, 5> corner_;
};

}  // namespace

Eigen::VectorXd ReducedSystem::solve(double damping, const Intrinsics& sigma) const {
  // In a room most views share landmarks, and there is no chain to speak of.
  constexpr std::size_t kDenseFromOneIn = 16;
  constexpr std::size_t kMostDenseViews = 600;
  Eigen::VectorXd descent(start_of(columns.size()) + sigma.size());
  std::size_t blocks = 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    descent.segment<6>(start_of(i)) = -columns[i].gradient;
    blocks += columns[i].rows.size();
  }
  descent.tail<5>() = (sigma.array() > 0.0).select(-intrinsics_gradient, 0.0);
  const DampedMatrix matrix(*this, damping, sigma);
  return columns.size() <= kMostDenseViews &&
                 kDenseFromOneIn * blocks >= columns.size() * columns.size()
             ? matrix.solve_directly(descent)
             : matrix.solve_iteratively(descent);
}

}  // namespace oneac::detail
