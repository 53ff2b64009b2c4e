#pragma once

#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reprojection.hpp>

namespace oneac::detail {

/// The normal equations of the free views and the intrinsics, once the landmarks are eliminated.
/// Only the lower triangle is kept, and of that the blocks of views that share a landmark.
class ReducedSystem {
 public:
  using Block = Eigen::Matrix<double, 6, 6>;

  struct Column {
    std::vector<std::size_t> rows{};  ///< Ascending.
    std::vector<Block> blocks{};
    Eigen::Matrix<double, 5, 6> with_intrinsics = Eigen::Matrix<double, 5, 6>::Zero();
    PoseStep gradient = PoseStep::Zero();
    PoseStep curvature = PoseStep::Zero();  ///< The diagonal before elimination, for the damping.

    /// The search starts from `hint`, which is left at the block.
    Block& at(std::size_t row, std::size_t& hint) {
      while (hint < rows.size() && rows[hint] < row) {
        ++hint;
      }
      if (hint == rows.size() || rows[hint] != row) {
        rows.insert(rows.begin() + static_cast<std::ptrdiff_t>(hint), row);
        blocks.insert(blocks.begin() + static_cast<std::ptrdiff_t>(hint), Block::Zero());
      }
      return blocks[hint];
    }

    Block& at(std::size_t row) {
      std::size_t hint = 0;
      return at(row, hint);
    }
  };

  std::vector<Column> columns{};
  Eigen::Matrix<double, 5, 5> intrinsics = Eigen::Matrix<double, 5, 5>::Zero();
  Intrinsics intrinsics_gradient = Intrinsics::Zero();

  /// The Levenberg-Marquardt step: six numbers for each view, and then the intrinsics, of which
  /// those with a sigma of 0 stay.
  [[nodiscard]] Eigen::VectorXd solve(double damping, const Intrinsics& sigma) const;
};

}  // namespace oneac::detail
