// The steps of solvers/five_point.cpp without its branches: up to the polynomial with a sample in
// each lane, and from there with a root in each.

#include <oneac/robust/five_point_kernels.hpp>

#include <oneac/geometry/real_roots.hpp>
#include <oneac/solvers/essential.hpp>
#include <oneac/solvers/nister_order.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/robust/five_point_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <oneac/robust/pack.hpp>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {

template <std::size_t N>
using Packs = std::array<Pack, N>;
using Linear = Packs<4>;  ///< In (x, y, z, 1), like the next two.
using Quadratic = Packs<10>;
using Cubic = Packs<20>;
using Pencil = std::array<Linear, 9>;

/// As `null_space`. Dependent constraints leave numbers that mean nothing, and `is_sound` at 0.
HWY_NOINLINE HWY_FLATTEN void find_pencil(std::array<Packs<9>, 9>& basis, Pencil& pencil,
                                          Pack& is_sound) {
  Packs<5> least_length2;
  for (std::size_t i = 0; i < 5; ++i) {
    least_length2[i] = Pack(1e-22) * dot(basis[i], basis[i]);
  }
  HWY_UNROLL(36)
  for (std::size_t n = 45; n < 81; ++n) {
    basis[n / 9][n % 9] = Pack(static_cast<double>(n * n * n % 101) - 49.7);
  }
  for (std::size_t i = 0; i < 9; ++i) {
    const Pack length2 = dot(basis[i], basis[i]);
    const Pack per_length2 = Pack(1.0) / length2;
    for (std::size_t later = i + 1; later < 9; ++later) {
      const Pack share = dot(basis[later], basis[i]) * per_length2;
      for (std::size_t j = 0; j < 9; ++j) {
        basis[later][j] = basis[later][j] - share * basis[i][j];
      }
    }
    if (i < 5) {
      is_sound = if_greater(length2, least_length2[i], is_sound, Pack(0.0));
      continue;
    }
    const Pack per_length = sqrt(per_length2);
    for (std::size_t j = 0; j < 9; ++j) {
      pencil[j][i - 5] = basis[i][j] * per_length;
    }
  }
}

/// Adds the product of a form and a linear one. A cubic's monomials are in Nister's order.
template <std::size_t Size, std::size_t... K>
HWY_NOINLINE HWY_FLATTEN void add_terms(const Packs<Size>& a, const Linear& b,
                                        Pack* HWY_RESTRICT sum, std::index_sequence<K...> /*all*/) {
  constexpr std::array<std::size_t, sizeof...(K)> kPlaces{
      (Size == 4 ? product_index<4, 1, 1>(K / 4 % 4, K % 4)
                 : nister_column(product_index<4, 2, 1>(K / 4, K % 4)))...};
  ((sum[kPlaces[K]] = sum[kPlaces[K]] + a[K / 4] * b[K % 4]), ...);
}

template <std::size_t Size, std::size_t SumSize>
inline void add_product(const Packs<Size>& a, const Linear& b, Packs<SumSize>& sum) {
  add_terms(a, b, sum.data(), std::make_index_sequence<4 * Size>());
}

/// As `essential_cubics`.
HWY_NOINLINE HWY_FLATTEN void find_cubics(const Pencil& e, std::array<Cubic, 10>& cubics) {
  const auto entry = [](std::size_t i, std::size_t j) { return i == j ? i : 2 + i + j; };
  std::array<Quadratic, 6> gram;
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      clear(gram[entry(i, j)]);
      for (std::size_t k = 0; k < 3; ++k) {
        add_product(e[3 * i + k], e[3 * j + k], gram[entry(i, j)]);
      }
    }
  }
  for (std::size_t m = 0; m < 10; ++m) {
    const Pack half_trace = Pack(0.5) * (gram[0][m] + gram[1][m] + gram[2][m]);
    for (std::size_t i = 0; i < 3; ++i) {
      gram[i][m] = gram[i][m] - half_trace;
    }
  }
  for (std::size_t n = 0; n < 9; ++n) {
    clear(cubics[n]);
    for (std::size_t k = 0; k < 3; ++k) {
      add_product(gram[entry(n / 3, k)], e[3 * k + n % 3], cubics[n]);
    }
  }
  clear(cubics[9]);
  for (std::size_t j = 0; j < 3; ++j) {
    Quadratic cofactor;
    clear(cofactor);
    add_product(e[3 + (j + 2) % 3], e[6 + (j + 1) % 3], cofactor);
    for (Pack& coefficient : cofactor) {
      coefficient = Pack(0.0) - coefficient;
    }
    add_product(e[3 + (j + 1) % 3], e[6 + (j + 2) % 3], cofactor);
    add_product(cofactor, e[j], cubics[9]);
  }
}

/// One step of `eliminate<4>`. Each lane has its own pivot, so it swaps its own part of the rows.
template <std::size_t K>
HWY_NOINLINE HWY_FLATTEN void clear_column(std::array<Cubic, 10>& m) {
  Pack pivot = m[K][K];
  Pack best(static_cast<double>(K));
  Pack largest = abs(pivot);
  for (std::size_t i = K + 1; i < 10; ++i) {
    const Pack size = abs(m[i][K]);
    best = if_greater(size, largest, Pack(static_cast<double>(i)), best);
    pivot = if_greater(size, largest, m[i][K], pivot);
    largest = if_greater(size, largest, size, largest);
  }
  const Pack scale = Pack(1.0) / pivot;
  std::array<Pack*, kPackSize> chosen{};
  for (std::size_t lane = 0; lane < kPackSize; ++lane) {
    chosen[lane] = m[static_cast<std::size_t>(static_cast<int>(best.lanes[lane]))].data();
  }
  Cubic row;
  for (std::size_t j = K; j < 20; ++j) {
    const Pack upper = m[K][j];
    Pack gathered = upper;
    HWY_UNROLL(4)
    for (std::size_t lane = 0; lane < kPackSize; ++lane) {
      const Pack lower = chosen[lane][j];
      gathered = if_greater(Pack::marking(lane), Pack(0.0), lower, gathered);
      chosen[lane][j] = if_greater(Pack::marking(lane), Pack(0.0), upper, lower);
    }
    m[K][j] = row[j] = gathered * scale;
  }
  for (std::size_t i = std::min<std::size_t>(K + 1, 4); i < 10; ++i) {
    if (i != K) {
      const Pack factor = m[i][K];
      HWY_UNROLL(20)
      for (std::size_t j = K + 1; j < 20; ++j) {
        m[i][j] = m[i][j] - factor * row[j];
      }
    }
  }
}

template <std::size_t... K>
void reduce(std::array<Cubic, 10>& m, std::index_sequence<K...> /*columns*/) {
  (clear_column<K>(m), ...);
}

/// The equation by_x(z) x + by_y(z) y + constant(z) = 0.
struct HiddenRows {
  Packs<4> by_x;
  Packs<4> by_y;
  Packs<5> constant;
};

/// Part of the row for m z, less z times the row for m.
template <std::size_t N>
inline void hide(const Pack* with_z, const Pack* without, Packs<N>& polynomial) {
  polynomial[0] = with_z[0];
  for (std::size_t i = 1; i < N; ++i) {
    polynomial[i] = (i + 1 < N ? with_z[i] : Pack(0.0)) - without[i - 1];
  }
}

HWY_NOINLINE HWY_FLATTEN void find_polynomial(const std::array<Cubic, 10>& m,
                                              std::array<HiddenRows, 3>& rows, Packs<11>& sum) {
  for (std::size_t r = 0; r < 3; ++r) {
    hide(&m[4 + 2 * r][10], &m[5 + 2 * r][10], rows[r].by_x);
    hide(&m[4 + 2 * r][13], &m[5 + 2 * r][13], rows[r].by_y);
    hide(&m[4 + 2 * r][16], &m[5 + 2 * r][16], rows[r].constant);
  }
  clear(sum);
  for (std::size_t r = 0; r < 3; ++r) {
    const HiddenRows& p = rows[(r + 1) % 3];
    const HiddenRows& q = rows[(r + 2) % 3];
    Packs<7> minor;
    clear(minor);
    for (std::size_t i = 0; i < 4; ++i) {
      for (std::size_t j = 0; j < 4; ++j) {
        minor[i + j] = minor[i + j] + p.by_x[i] * q.by_y[j] - p.by_y[i] * q.by_x[j];
      }
    }
    for (std::size_t i = 0; i < 7; ++i) {
      for (std::size_t j = 0; j < 5; ++j) {
        sum[i + j] = sum[i + j] + minor[i] * rows[r].constant[j];
      }
    }
  }
}

/// One lane's polynomial, at a z in each lane.
template <std::size_t N>
inline Pack value_at(const Packs<N>& polynomial, std::size_t lane, const Pack& z) {
  Pack value(polynomial[N - 1].lanes[lane]);
  for (std::size_t i = N - 1; i-- > 0;) {
    value = value * z + Pack(polynomial[i].lanes[lane]);
  }
  return value;
}

inline Pack3 longer_of(const Pack3& a, const Pack3& b) {
  return if_greater(dot(a, a), dot(b, b), a, b);
}

inline Pack3 common_normals(const Pack3& a, const Pack3& b, const Pack3& c) {
  const Pack3 x = cross(b, c);
  const Pack3 y = cross(c, a);
  const Pack3 z = cross(a, b);
  const Pack3 longest = longer_of(longer_of(x, y), z);
  return dot(x, longest) * x + dot(y, longest) * y + dot(z, longest) * z;
}

/// Adds a point's `cheirality_sign`, and its size, to two counts. The rays are in axes whose last
/// is t.
inline void count_sign(const Pack3& p, const Pack3& q, Pack& lead, Pack& cast) {
  const Pack between = dot(p, q);
  const Pack depth1 = between * q.z - dot(q, q) * p.z;
  const Pack depth2 = dot(p, p) * q.z - between * p.z;
  const Pack vote = if_greater(depth1 * depth2, Pack(0.0), Pack(1.0), Pack(0.0));
  cast = cast + vote;
  lead = if_greater(depth1, Pack(0.0), lead + vote, lead - vote);
}

/// As `pose_from_essential`, for the first `count` lanes. `e` holds the columns.
inline void add_poses(const std::array<Pack3, 3>& e, const AffineCorrespondence* sample,
                      std::size_t count, std::vector<Hypothesis>& found) {
  const Pack zero(0.0);
  const Pack3 t = normalized(common_normals(e[0], e[1], e[2]));
  const Pack3 u1 = normalized(
      if_greater(Pack(0.7), abs(t.x), Pack3{zero, t.z, zero - t.y}, Pack3{zero - t.z, zero, t.x}));
  const Pack3 u2 = cross(t, u1);
  const Pack3 a{dot(e[0], u1), dot(e[1], u1), dot(e[2], u1)};
  const Pack3 b{dot(e[0], u2), dot(e[1], u2), dot(e[2], u2)};
  const Pack3 v3 = normalized(cross(a, b));
  const Pack3 v1 = normalized(a + cross(b, v3));
  const Pack3 v2 = cross(v3, v1);
  const Pack flaw = abs(dot(t, t) + dot(v1, v1) + dot(v3, v3) - Pack(3.0)) + abs(dot(v1, v3));
  constexpr double kExact = 1e-10;  // Otherwise the elimination lost digits, or the root is false.
  Pack misfit = zero;
  Packs<2> leads{zero, zero};
  Packs<2> casts{zero, zero};
  for (std::size_t i = 0; i < 5; ++i) {
    const Pack3 p{Pack(sample[i].p1.x()), Pack(sample[i].p1.y()), Pack(1.0)};
    const Pack3 q{Pack(sample[i].p2.x()), Pack(sample[i].p2.y()), Pack(1.0)};
    const Pack3 first{dot(v1, p), dot(v2, p), dot(v3, p)};
    const Pack3 second{dot(u2, q), zero - dot(u1, q), dot(t, q)};
    misfit = misfit + abs(first.x * second.y - first.y * second.x);
    count_sign(first, second, leads[0], casts[0]);
    count_sign({zero - first.x, zero - first.y, first.z}, second, leads[1], casts[1]);
  }
  // Every point has a sign, and at most one has the other.
  const Pack lead = if_greater(
      Pack(1e-9), flaw,
      if_greater(casts[0], Pack(4.5), leads[0], if_greater(casts[1], Pack(4.5), leads[1], zero)),
      zero);
  const Pack twist = if_greater(casts[0], Pack(4.5), Pack(1.0), Pack(-1.0));
  for (std::size_t lane = 0; lane < count; ++lane) {
    if (std::abs(lead.lanes[lane]) > 2.0) {
      const Mat3 left{twist.lanes[lane] * u2.at(lane), -twist.lanes[lane] * u1.at(lane),
                      t.at(lane)};
      const Mat3 right{v1.at(lane), v2.at(lane), v3.at(lane)};
      Hypothesis seed{{(left * right.transposed()).to_eigen(),
                       (std::copysign(1.0, lead.lanes[lane]) * t.at(lane)).to_eigen()}};
      if (misfit.lanes[lane] < kExact ||
          sharpen(std::span<const AffineCorrespondence, 5>(sample, 5), seed)) {
        found.push_back(seed);
      }
    }
  }
}

/// Up to a pack of one polynomial's `RootBracket`s. A flag is 1 or -1.
struct Brackets {
  Pack low;
  Pack high;
  Pack guess;
  Pack rises;
  Pack is_reciprocal;
  Pack sign;
};

/// As `bracketed_root`, for the polynomial in one lane.
inline Pack roots_in(const Brackets& brackets, const Packs<11>& polynomial, std::size_t lane) {
  constexpr int kMaxSteps = 50;
  const Pack zero(0.0);
  const Pack settled(1e-8);
  Packs<11> c;
  for (std::size_t i = 0; i < 11; ++i) {
    c[i] = if_greater(brackets.is_reciprocal, zero, Pack(polynomial[10 - i].lanes[lane]),
                      Pack(polynomial[i].lanes[lane])) *
           (i % 2 == 0 ? Pack(1.0) : brackets.sign);
  }
  Pack low = brackets.low;
  Pack high = brackets.high;
  Pack x = brackets.guess;
  for (int count = 0; count < kMaxSteps; ++count) {
    Pack value = c[10] * x + c[9];
    Pack slope = c[10];
    for (std::size_t i = 9; i-- > 0;) {
      slope = slope * x + value;
      value = value * x + c[i];
    }
    high = if_greater(value * brackets.rises, zero, x, high);
    low = if_greater(value * brackets.rises, zero, low, x);
    const Pack step = value / slope;
    const Pack next = x - step;
    const Pack is_moving = if_greater(settled, abs(step), zero, Pack(1.0));
    x = if_greater(is_moving, zero,
                   if_greater((next - low) * (high - next), zero, next, Pack(0.5) * (low + high)),
                   next);
    if (!is_any_positive(is_moving)) {
      break;
    }
  }
  return if_greater(brackets.is_reciprocal, zero, brackets.sign / x, brackets.sign * x);
}

/// For the sample in one lane, and `count` of its roots.
HWY_NOINLINE HWY_FLATTEN void add_roots(const Pencil& pencil, const std::array<HiddenRows, 3>& rows,
                                        const Packs<11>& polynomial, std::size_t lane,
                                        const Brackets& brackets, std::size_t count,
                                        const AffineCorrespondence* sample,
                                        std::vector<Hypothesis>& found) {
  const Pack z = roots_in(brackets, polynomial, lane);
  std::array<Pack3, 3> at_z;
  for (std::size_t r = 0; r < 3; ++r) {
    at_z[r] = {value_at(rows[r].by_x, lane, z), value_at(rows[r].by_y, lane, z),
               value_at(rows[r].constant, lane, z)};
  }
  const Pack3 n = common_normals(at_z[0], at_z[1], at_z[2]);
  const Pack x = n.x / n.z;
  const Pack y = n.y / n.z;
  Packs<9> e;
  for (std::size_t i = 0; i < 9; ++i) {
    e[i] = Pack(pencil[i][3].lanes[lane]) + Pack(pencil[i][2].lanes[lane]) * z +
           Pack(pencil[i][1].lanes[lane]) * y + Pack(pencil[i][0].lanes[lane]) * x;
  }
  add_poses({{{e[0], e[3], e[6]}, {e[1], e[4], e[7]}, {e[2], e[5], e[8]}}}, sample, count, found);
}

/// Of the polynomial in one lane, and gives their number. Spare lanes repeat a bracket.
HWY_NOINLINE HWY_FLATTEN std::size_t find_brackets(const Packs<11>& all, std::size_t lane,
                                                   std::array<Brackets, 3>& found) {
  std::size_t count = 0;
  for (const double sign : {1.0, -1.0}) {
    Polynomial<10> polynomial;
    for (std::size_t i = 0; i < all.size(); ++i) {
      polynomial.c[i] = all[i].lanes[lane] * (i % 2 == 0 ? 1.0 : sign);
    }
    if (!std::isfinite(polynomial(1.0))) {
      return 0;
    }
    bracket_positive_roots(polynomial, 10 - count, [&](const RootBracket& bracket) HWY_ATTR {
      Brackets& into = found[count / kPackSize];
      const Pack mark = count % kPackSize == 0 ? Pack(1.0) : Pack::marking(count % kPackSize);
      const auto set = [&mark](Pack& pack, double value)
                           HWY_ATTR { pack = if_greater(mark, Pack(0.0), Pack(value), pack); };
      set(into.low, bracket.low);
      set(into.high, bracket.high);
      set(into.guess, bracket.guess);
      set(into.rises, bracket.rises ? 1.0 : -1.0);
      set(into.is_reciprocal, bracket.is_reciprocal ? 1.0 : -1.0);
      set(into.sign, sign);
      ++count;
    });
  }
  return count;
}

/// For one to `kPackSize` samples.
void solve_pack(std::span<const AffineCorrespondence> samples, std::vector<Hypothesis>& found) {
  const std::size_t count = samples.size() / 5;
  std::array<Packs<9>, 9> basis;
  for (std::size_t lane = 0; lane < kPackSize; ++lane) {
    for (std::size_t i = 0; i < 5; ++i) {
      const AffineCorrespondence& ac = samples[5 * std::min(lane, count - 1) + i];
      const std::array<double, 9> row = bilinear_row(ray_of(ac.p1), ray_of(ac.p2));
      for (std::size_t j = 0; j < 9; ++j) {
        basis[i][j].lanes[lane] = row[j];
      }
    }
  }
  Pencil pencil;
  Pack is_sound(1.0);
  find_pencil(basis, pencil, is_sound);
  std::array<Cubic, 10> table;
  find_cubics(pencil, table);
  reduce(table, std::make_index_sequence<10>());
  std::array<HiddenRows, 3> rows;
  Packs<11> polynomial;
  find_polynomial(table, rows, polynomial);
  std::array<Brackets, 3> brackets{};
  for (std::size_t lane = 0; lane < count; ++lane) {
    if (is_sound.lanes[lane] > 0.0 && has_usable_points(samples.subspan(5 * lane, 5))) {
      const std::size_t roots = find_brackets(polynomial, lane, brackets);
      for (std::size_t i = 0; i < roots; i += kPackSize) {
        add_roots(pencil, rows, polynomial, lane, brackets[i / kPackSize],
                  std::min(kPackSize, roots - i), &samples[5 * lane], found);
      }
    }
  }
}

void solve_packs(std::span<const AffineCorrespondence> samples, std::vector<Hypothesis>& found) {
  for (std::size_t at = 0; at + 5 <= samples.size(); at += 5 * kPackSize) {
    solve_pack(samples.subspan(at, std::min(5 * kPackSize, samples.size() - at)), found);
  }
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {

HWY_EXPORT(solve_packs);

void solve_five_point_seeds(std::span<const AffineCorrespondence> samples,
                            std::vector<Hypothesis>& found) {
  HWY_DYNAMIC_DISPATCH(solve_packs)(samples, found);
}

}  // namespace oneac::detail
#endif
