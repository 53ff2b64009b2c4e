#pragma once

#include <oneac/geometry/solutions.hpp>

#include <array>
#include <cmath>

namespace oneac {

/// A polynomial in one variable, by its coefficients from the constant upwards.
template <std::size_t Degree>
struct Polynomial {
  std::array<double, Degree + 1> c{};

  [[nodiscard]] double operator()(double x) const {
    double value = c[Degree];
    for (std::size_t i = Degree; i-- > 0;) {
      value = value * x + c[i];
    }
    return value;
  }
};

template <std::size_t A, std::size_t B>
[[nodiscard]] Polynomial<A + B> operator*(const Polynomial<A>& a, const Polynomial<B>& b) {
  Polynomial<A + B> product;
  for (std::size_t i = 0; i <= A; ++i) {
    for (std::size_t j = 0; j <= B; ++j) {
      product.c[i + j] += a.c[i] * b.c[j];
    }
  }
  return product;
}

template <std::size_t N>
[[nodiscard]] Polynomial<N> operator-(Polynomial<N> a, const Polynomial<N>& b) {
  for (std::size_t i = 0; i <= N; ++i) {
    a.c[i] -= b.c[i];
  }
  return a;
}

namespace detail {

/// The root of `p` in (low, high), where it changes sign once: Newton's method, kept in the
/// bracket.
template <std::size_t N>
double bracketed_root(const Polynomial<N>& p, double low, double high, double x, bool rises) {
  constexpr int kMaxSteps = 50;
  for (int count = 0; count < kMaxSteps; ++count) {
    double value = p.c[N];
    double slope = 0.0;
    for (std::size_t i = N; i-- > 0;) {
      slope = slope * x + value;
      value = value * x + p.c[i];
    }
    ((value > 0.0) == rises ? high : low) = x;
    const double step = value / slope;
    if (std::abs(step) < 1e-9) {
      return x - step;
    }
    x = x - step > low && x - step < high ? x - step : 0.5 * (low + high);
  }
  return x;
}

/// A polynomial on part of [0, 1] in the Bernstein basis. It has no more roots there than its
/// coefficients have changes of sign, and halving the part only takes means, so it loses no digits.
template <std::size_t N>
struct BernsteinPiece {
  std::array<double, N + 1> b;
  double low;
  double high;

  [[nodiscard]] int sign_changes() const {
    int changes = 0;
    for (std::size_t i = 0; i < N; ++i) {
      changes += static_cast<int>((b[i] < 0.0) != (b[i + 1] < 0.0));
    }
    return changes;
  }

  /// Where the polygon of the coefficients crosses zero, given that it does so once.
  [[nodiscard]] double crossing() const {
    std::size_t before = 0;
    for (std::size_t i = 1; i < N; ++i) {
      before += static_cast<std::size_t>((b[i] < 0.0) == (b[0] < 0.0));
    }
    const double share = b[before] / (b[before] - b[before + 1]);
    return low + (high - low) * (static_cast<double>(before) + share) / N;
  }

  /// Becomes its upper half, and gives the lower.
  BernsteinPiece split() {
    BernsteinPiece lower{b, low, 0.5 * (low + high)};
#pragma GCC unroll 16
    for (std::size_t level = 1; level <= N; ++level) {
#pragma GCC unroll 16
      for (std::size_t i = 0; i + level <= N; ++i) {
        b[i] = 0.5 * (b[i] + b[i + 1]);
      }
      lower.b[level] = b[0];
    }
    low = lower.high;
    return lower;
  }
};

/// An interval in [0, 1] with one root, and a guess at it.
struct RootBracket {
  double low;
  double high;
  double guess;
  bool rises;
  /// Above 1, the reciprocal is a root of the reversed polynomial, so nothing overflows.
  bool is_reciprocal;
};

/// Calls `visit` with a bracket for each positive root, but for no more than `most`. With
/// x = t / (1 - t), the coefficients over the binomials are already the Bernstein form on t in
/// [0, 1].
template <std::size_t N, class Visit>
void bracket_positive_roots(const Polynomial<N>& p, std::size_t most, const Visit& visit) {
  constexpr std::size_t kMaxDepth = 30;
  std::array<BernsteinPiece<N>, kMaxDepth + 2> stack;
  double binomial = 1.0;
#pragma GCC unroll 16
  for (std::size_t i = 0; i <= N; ++i) {
    stack[0].b[i] = p.c[i] * (1.0 / binomial);
    binomial = binomial * static_cast<double>(N - i) / static_cast<double>(i + 1);
  }
  stack[0].low = 0.0;
  stack[0].high = 1.0;
  const auto x_at = [](double t) { return t / (1.0 - t); };
  for (std::size_t size = 1; size > 0 && most > 0;) {
    BernsteinPiece<N>& piece = stack[size - 1];
    const int changes = piece.sign_changes();
    const double width = piece.high - piece.low;
    if (changes > 0 && (changes > 1 || width == 1.0) && width > 1.0 / (1U << kMaxDepth)) {
      stack[size++] = piece.split();
      continue;
    }
    --size;
    if (changes == 0) {
      continue;
    }
    --most;
    const double t = changes == 1 ? piece.crossing() : piece.low;
    visit(piece.high <= 0.5
              ? RootBracket{x_at(piece.low), x_at(piece.high), x_at(t), piece.b[0] < 0.0, false}
              : RootBracket{x_at(1.0 - piece.high), x_at(1.0 - piece.low), x_at(1.0 - t),
                            piece.b[N] < 0.0, true});
  }
}

/// Adds `sign` times each positive root.
template <std::size_t N>
void add_positive_roots(const Polynomial<N>& p, double sign, Solutions<double, N>& found) {
  Polynomial<N> reversed;
  for (std::size_t i = 0; i <= N; ++i) {
    reversed.c[N - i] = p.c[i];
  }
  bracket_positive_roots(p, N - found.size(), [&](const RootBracket& b) {
    const double x =
        bracketed_root(b.is_reciprocal ? reversed : p, b.low, b.high, b.guess, b.rises);
    found.push_back(b.is_reciprocal ? sign / x : sign * x);
  });
}

}  // namespace detail

/// The real roots, in no particular order. None if a coefficient is not finite.
template <std::size_t N>
[[nodiscard]] Solutions<double, N> real_roots(Polynomial<N> p) {
  Solutions<double, N> found;
  if (std::isfinite(p(1.0))) {
    detail::add_positive_roots(p, 1.0, found);
    for (std::size_t i = 1; i <= N; i += 2) {
      p.c[i] = -p.c[i];
    }
    detail::add_positive_roots(p, -1.0, found);
  }
  return found;
}

}  // namespace oneac
