// What the kernels share. Highway includes it once for each instruction set, and flips the toggle
// in between.
//
// SVE's vectors have no size at compile time, and no operators. They can be variables but not
// members or array elements, so here structs and arrays hold references. Braces keep a temporary
// alive for as long as the aggregate that refers to it, and all of them end up in registers.

#if defined(ONEAC_ROBUST_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEAC_ROBUST_LANES
#undef ONEAC_ROBUST_LANES
#else
#define ONEAC_ROBUST_LANES
#endif

#include <oneac/robust/kernels.hpp>

#include <hwy/highway.h>

#include <numbers>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kColumnPadding>;
using Floats = hn::Vec<Tag>;

struct Triple {
  const Floats& x;
  const Floats& y;
  const Floats& z;
};

struct Element {
  Floats&& value;
};

HWY_INLINE Floats all(float value) {
  return hn::Set(Tag(), value);
}
HWY_INLINE Floats zero(std::size_t /*element*/) {
  return hn::Zero(Tag());
}
HWY_INLINE float total(Floats v) {
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}
HWY_INLINE Floats square(Floats v) {
  return hn::Mul(v, v);
}
HWY_INLINE void accumulate(const Element& sum, Floats a, Floats b) {
  sum.value = hn::MulAdd(a, b, sum.value);
}

/// a x + b y + c.
HWY_INLINE Floats line(float a, float b, float c, Floats x, Floats y) {
  return hn::MulAdd(all(a), x, hn::MulAdd(all(b), y, all(c)));
}

/// Entry `row` of m (x, y, 1).
HWY_INLINE Floats apply(const std::array<float, 9>& m, std::size_t row, Floats x, Floats y) {
  return line(m[3 * row], m[3 * row + 1], m[3 * row + 2], x, y);
}

HWY_INLINE Floats cross_x(const Triple& a, const Triple& b) {
  return hn::MulSub(a.y, b.z, hn::Mul(a.z, b.y));
}
HWY_INLINE Floats cross_y(const Triple& a, const Triple& b) {
  return hn::MulSub(a.z, b.x, hn::Mul(a.x, b.z));
}
HWY_INLINE Floats cross_z(const Triple& a, const Triple& b) {
  return hn::MulSub(a.x, b.y, hn::Mul(a.y, b.x));
}

/// The Cauchy loss is the logarithm of this, and its weight the inverse. A NaN counts as the
/// cutoff.
HWY_INLINE Floats excess(Floats residual2, float loss_scale_px, float cutoff_px) {
  const Floats cutoff2 = all(cutoff_px * cutoff_px);
  return hn::MulAdd(hn::IfThenElse(hn::Le(residual2, cutoff2), residual2, cutoff2),
                    all(1.0F / (loss_scale_px * loss_scale_px)), all(1.0F));
}

/// The logarithm of a finite x of at least 1, to within 3e-7 and rounding. Highway's takes twice as
/// long, since it divides and allows for any x.
HWY_INLINE Floats log_of_excess(Floats x) {
  // x = 2^e (1 + m), with 1 + m within a factor of root 2 of 1. This is the minimax fit of
  // log(1 + m) - m, from m^2 upwards.
  constexpr std::array<float, 6> kFit{-0.50001486F, 0.33315544F,  -0.24897759F,
                                      0.20492580F,  -0.18761788F, 0.11986450F};
  constexpr std::int32_t kRootHalfBits = 0x3f3504f3;
  const hn::RebindToSigned<Tag> integers;
  const auto bits = hn::BitCast(integers, x);
  const auto e = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(integers, kRootHalfBits)));
  const Floats m = hn::Sub(hn::BitCast(Tag(), hn::Sub(bits, hn::ShiftLeft<23>(e))), all(1.0F));
  const Floats m2 = square(m);
  const Floats high = hn::MulAdd(hn::MulAdd(all(kFit[5]), m, all(kFit[4])), m2,
                                 hn::MulAdd(all(kFit[3]), m, all(kFit[2])));
  return hn::MulAdd(hn::MulAdd(high, m2, hn::MulAdd(all(kFit[1]), m, all(kFit[0]))), m2,
                    hn::MulAdd(hn::ConvertTo(Tag(), e), all(std::numbers::ln2_v<float>), m));
}

using Jacobian = std::array<Element, 6>;

/// Row i holds the sums for J_i J_0 ... J_i J_i, and in its last place the one for J_i r.
template <std::size_t Unknowns>
using Sums = std::array<Element, Unknowns*(Unknowns + 1)>;
template <std::size_t Unknowns>
using Places = std::make_index_sequence<Unknowns*(Unknowns + 1)>;

/// To the rows from `From` up to `To`.
template <std::size_t Unknowns, std::size_t From = 0, std::size_t To = Unknowns>
HWY_INLINE void add_residual(const Sums<Unknowns>& sums, const Jacobian& jacobian, Floats weight,
                             Floats residual) {
  constexpr std::size_t kRow = Unknowns + 1;
  HWY_UNROLL(6)
  for (std::size_t i = From; i < To; ++i) {
    const Floats weighted = hn::Mul(weight, jacobian[i].value);
    HWY_UNROLL(6)
    for (std::size_t j = 0; j <= i; ++j) {
      accumulate(sums[i * kRow + j], weighted, jacobian[j].value);
    }
    accumulate(sums[i * kRow + Unknowns], weighted, residual);
  }
}

template <std::size_t Unknowns>
HWY_INLINE NormalEquations totals(const Sums<Unknowns>& sums, float cost) {
  constexpr std::size_t kRow = Unknowns + 1;
  NormalEquations equations{.cost = cost};
  HWY_UNROLL(6)
  for (std::size_t i = 0; i < Unknowns; ++i) {
    HWY_UNROLL(6)
    for (std::size_t j = 0; j <= i; ++j) {
      equations.hessian[i][j] = total(sums[i * kRow + j].value);
    }
    equations.gradient[i] = total(sums[i * kRow + Unknowns].value);
  }
  return equations;
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
