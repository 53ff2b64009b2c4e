#pragma once

#include <oneac/solvers/forms.hpp>

namespace oneac::detail {

using Cubic4 = detail::Form<4, 3>;

/// Nister's order of the monomials in (x, y, z): the ten that are eliminated, of which the last six
/// are pairs m z and m, and then x, y and 1, each times rising powers of z.
inline constexpr std::array<std::size_t, 20> kColumnMonomials = [] {
  constexpr std::array<std::array<std::size_t, 3>, 20> kPowers{
      {{3, 0, 0}, {0, 3, 0}, {2, 1, 0}, {1, 2, 0}, {2, 0, 1}, {2, 0, 0}, {0, 2, 1},
       {0, 2, 0}, {1, 1, 1}, {1, 1, 0}, {1, 0, 0}, {1, 0, 1}, {1, 0, 2}, {0, 1, 0},
       {0, 1, 1}, {0, 1, 2}, {0, 0, 0}, {0, 0, 1}, {0, 0, 2}, {0, 0, 3}}};
  std::array<std::size_t, 20> indices{};
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const auto [x, y, z] = kPowers[i];
    indices[i] = Cubic4::index_of({x, y, z, 3 - x - y - z});
  }
  return indices;
}();

/// The place of a cubic's monomial in that order.
constexpr std::size_t nister_column(std::size_t monomial) {
  std::size_t column = 0;
  while (kColumnMonomials[column] != monomial) {
    ++column;
  }
  return column;
}

}  // namespace oneac::detail
