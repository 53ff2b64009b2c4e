#pragma once

// Homogeneous polynomials, with which a solver writes its equations as the mathematics reads. The
// compiler works out the monomials, so no code is generated.

#include <array>
#include <cstddef>
#include <utility>

namespace oneac::detail {

constexpr std::size_t monomial_count(std::size_t variables, std::size_t degree) {
  std::size_t count = 1;
  for (std::size_t i = 1; i < variables; ++i) {
    count = count * (degree + i) / i;
  }
  return count;
}

template <std::size_t Variables, std::size_t Degree>
struct Form {
  static constexpr std::size_t kSize = monomial_count(Variables, Degree);
  using Powers = std::array<std::size_t, Variables>;

  /// Higher powers of earlier variables come first, so a linear form is its coefficients in order.
  static constexpr std::size_t index_of(const Powers& powers) {
    std::size_t index = 0;
    std::size_t left = Degree;
    for (std::size_t v = 0; v + 1 < Variables; ++v) {
      left -= powers[v];
      index += left == 0 ? 0 : monomial_count(Variables - v, left - 1);
    }
    return index;
  }

  static constexpr Powers powers_of(std::size_t index) {
    Powers powers{};
    std::size_t left = Degree;
    for (std::size_t v = 0; v + 1 < Variables; ++v) {
      std::size_t rest = 0;
      while (rest < left && monomial_count(Variables - v, rest) <= index) {
        ++rest;
      }
      index -= rest == 0 ? 0 : monomial_count(Variables - v, rest - 1);
      powers[v] = left - rest;
      left = rest;
    }
    powers[Variables - 1] = left;
    return powers;
  }

  friend Form operator+(Form a, const Form& b) {
    for (std::size_t i = 0; i < kSize; ++i) {
      a.c[i] += b.c[i];
    }
    return a;
  }
  friend Form operator*(double scale, Form a) {
    for (double& coefficient : a.c) {
      coefficient *= scale;
    }
    return a;
  }
  friend Form operator-(const Form& a, const Form& b) { return a + -1.0 * b; }

  std::array<double, kSize> c{};
};

template <std::size_t V, std::size_t A, std::size_t B>
constexpr std::size_t product_index(std::size_t i, std::size_t j) {
  auto powers = Form<V, A>::powers_of(i);
  for (std::size_t v = 0; v < V; ++v) {
    powers[v] += Form<V, B>::powers_of(j)[v];
  }
  return Form<V, A + B>::index_of(powers);
}

template <std::size_t V, std::size_t A, std::size_t B>
[[nodiscard]] inline Form<V, A + B> operator*(const Form<V, A>& a, const Form<V, B>& b) {
  constexpr std::size_t kB = Form<V, B>::kSize;
  Form<V, A + B> product;
  [&]<std::size_t... K>(std::index_sequence<K...>) {
    ((std::get<product_index<V, A, B>(K / kB, K % kB)>(product.c) += a.c[K / kB] * b.c[K % kB]),
     ...);
  }(std::make_index_sequence<Form<V, A>::kSize * kB>());
  return product;
}

/// A 3x3 matrix, row by row, that is a linear combination of `Variables` known ones.
template <std::size_t Variables>
using MatrixPencil = std::array<Form<Variables, 1>, 9>;

template <std::size_t V>
[[nodiscard]] Form<V, 3> determinant(const MatrixPencil<V>& m) {
  return (m[4] * m[8] - m[5] * m[7]) * m[0] + (m[5] * m[6] - m[3] * m[8]) * m[1] +
         (m[3] * m[7] - m[4] * m[6]) * m[2];
}

/// The ten cubics that vanish on essential matrices: (E E' - trace(E E') / 2) E, and det E.
template <std::size_t V>
[[nodiscard]] std::array<Form<V, 3>, 10> essential_cubics(const MatrixPencil<V>& e) {
  std::array<std::array<Form<V, 2>, 3>, 3> gram;
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      gram[i][j] = gram[j][i] =
          e[3 * i] * e[3 * j] + e[3 * i + 1] * e[3 * j + 1] + e[3 * i + 2] * e[3 * j + 2];
    }
  }
  const Form<V, 2> half_trace = 0.5 * (gram[0][0] + gram[1][1] + gram[2][2]);
  std::array<Form<V, 3>, 10> cubics;
  for (std::size_t i = 0; i < 3; ++i) {
    gram[i][i] = gram[i][i] - half_trace;
    for (std::size_t j = 0; j < 3; ++j) {
      cubics[3 * i + j] = gram[i][0] * e[j] + gram[i][1] * e[3 + j] + gram[i][2] * e[6 + j];
    }
  }
  cubics[9] = determinant(e);
  return cubics;
}

}  // namespace oneac::detail
