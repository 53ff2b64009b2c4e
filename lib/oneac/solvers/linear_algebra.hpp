#pragma once

// Elimination on tiny matrices. Eigen's decompositions take several times as long at these sizes.

#include <oneac/geometry/plain_vector.hpp>
#include <oneac/solvers/forms.hpp>

#include <cmath>
#include <optional>

namespace oneac::detail {

template <std::size_t Rows, std::size_t Columns>
using Table = std::array<std::array<double, Columns>, Rows>;

/// Gauss-Jordan elimination with row pivoting. Afterwards the columns past the square hold the
/// solution, in the rows from `FirstWanted` on. False if the square is singular.
template <std::size_t FirstWanted = 0, std::size_t Rows, std::size_t Columns>
[[nodiscard]] bool eliminate(Table<Rows, Columns>& m) {
#pragma GCC unroll 10
  for (std::size_t k = 0; k < Rows; ++k) {
    std::size_t best = k;
    double largest = 0.0;
    for (std::size_t i = k; i < Rows; ++i) {
      best = std::abs(m[i][k]) > largest ? i : best;
      largest = std::max(largest, std::abs(m[i][k]));
    }
    if (!std::isnormal(largest)) {
      return false;
    }
    std::array<double, Columns> pivot = m[best];
    m[best] = m[k];
    const double scale = 1.0 / pivot[k];
    const std::size_t start =
        (k + 1) / 2 * 2;  // Even, so that every row is read in the same pairs.
    for (std::size_t j = start; j < Columns; ++j) {
      pivot[j] *= scale;
    }
    for (std::size_t i = std::min(k + 1, FirstWanted); i < Rows; ++i) {
      const double factor = m[i][k];
      for (std::size_t j = start; j < Columns; ++j) {
        m[i][j] -= factor * pivot[j];
      }
    }
    m[k] = pivot;
  }
  return true;
}

/// The 3x3 matrices that satisfy linear constraints on their entries, or nothing if those are
/// dependent.
///
/// The basis is orthonormal, and comes from vectors with no pattern, so that no natural motion has
/// a coordinate of zero in it. A solver may then set the last coordinate to 1.
template <std::size_t Rows>
[[nodiscard]] std::optional<MatrixPencil<9 - Rows>> null_space(const Table<Rows, 9>& constraints) {
  using Vector9 = Eigen::Matrix<double, 9, 1>;
  std::array<Vector9, 9> basis;
  std::array<double, 9> least_length2{};
  for (std::size_t i = 0; i < 9; ++i) {
    for (std::size_t j = 0; j < 9; ++j) {
      const std::size_t n = 9 * i + j;
      basis[i][static_cast<Eigen::Index>(j)] =
          i < Rows ? constraints[i][j] : static_cast<double>(n * n * n % 101) - 49.7;
    }
    least_length2[i] = 1e-22 * basis[i].squaredNorm();
  }
  MatrixPencil<9 - Rows> pencil;
  for (std::size_t i = 0; i < 9; ++i) {
    const double length2 = basis[i].squaredNorm();
    if (!(length2 > least_length2[i])) {
      return std::nullopt;
    }
    const double per_length2 = 1.0 / length2;
    for (std::size_t later = i + 1; later < 9; ++later) {
      basis[later] -= (basis[later].dot(basis[i]) * per_length2) * basis[i];
    }
    for (std::size_t j = 0; i >= Rows && j < 9; ++j) {
      pencil[j].c[i - Rows] = basis[i][static_cast<Eigen::Index>(j)] * std::sqrt(per_length2);
    }
  }
  return pencil;
}

template <std::size_t V>
[[nodiscard]] Mat3 evaluate(const MatrixPencil<V>& pencil, const std::array<double, V>& at) {
  std::array<double, 9> m{};
  for (std::size_t i = 0; i < 9; ++i) {
    for (std::size_t v = 0; v < V; ++v) {
      m[i] += pencil[i].c[v] * at[v];
    }
  }
  return {{m[0], m[3], m[6]}, {m[1], m[4], m[7]}, {m[2], m[5], m[8]}};
}

/// A vector at right angles to three that nearly lie in a plane, of any length. The cross products
/// are each along it, and weighing them by their agreement makes it the least-squares choice.
[[nodiscard]] inline Vec3 common_normal(const Vec3& a, const Vec3& b, const Vec3& c) {
  const Mat3 normals{cross(b, c), cross(c, a), cross(a, b)};
  Vec3 longest = squared_norm(normals.x) > squared_norm(normals.y) ? normals.x : normals.y;
  longest = squared_norm(longest) > squared_norm(normals.z) ? longest : normals.z;
  return normals * (normals.transposed() * longest);
}

}  // namespace oneac::detail
