// Four doubles with the arithmetic of one, for kernels that solve several small problems at once.
// Highway includes this once for each instruction set, as it does lanes.hpp.
//
// A pack holds plain numbers, so it can be a member or an element on SVE too. In a function marked
// HWY_FLATTEN the compiler keeps it in registers.

#if defined(ONEAC_ROBUST_PACK) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEAC_ROBUST_PACK
#undef ONEAC_ROBUST_PACK
#else
#define ONEAC_ROBUST_PACK
#endif

#include <oneac/geometry/plain_vector.hpp>

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

inline constexpr std::size_t kPackSize = 4;
using PackTag = hn::CappedTag<double, kPackSize>;

/// It is copied by whole vectors, since reading a vector that was written in halves stalls.
struct alignas(32) Pack {
  Pack() = default;
  ~Pack() = default;
  explicit Pack(double value) {
    for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
      hn::StoreU(hn::Set(PackTag(), value), PackTag(), lanes + at);
    }
  }
  Pack(const Pack& other) { *this = other; }
  Pack& operator=(const Pack& other) {  // NOLINT: assigning a pack to itself is harmless.
    for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
      hn::StoreU(other.from(at), PackTag(), lanes + at);
    }
    return *this;
  }

  /// 1 in that lane, and 0 in the others.
  static Pack marking(std::size_t lane) {
    static constexpr std::array<double, 2 * kPackSize> kMarks{0.0, 0.0, 0.0, 0.0, 1.0};
    Pack mark;
    for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
      hn::StoreU(hn::LoadU(PackTag(), &kMarks[kPackSize - lane + at]), PackTag(), mark.lanes + at);
    }
    return mark;
  }

  [[nodiscard]] hn::Vec<PackTag> from(std::size_t at) const {
    return hn::LoadU(PackTag(), lanes + at);
  }

  double lanes[kPackSize];  // NOLINT: a std::array's accessors would lack the instruction set.
};

inline Pack operator+(const Pack& a, const Pack& b) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Add(a.from(at), b.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

inline Pack operator-(const Pack& a, const Pack& b) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Sub(a.from(at), b.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

inline Pack operator*(const Pack& a, const Pack& b) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Mul(a.from(at), b.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

inline Pack operator/(const Pack& a, const Pack& b) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Div(a.from(at), b.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

inline Pack abs(const Pack& a) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Abs(a.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

inline Pack sqrt(const Pack& a) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::Sqrt(a.from(at)), PackTag(), result.lanes + at);
  }
  return result;
}

/// a > b ? yes : no.
inline Pack if_greater(const Pack& a, const Pack& b, const Pack& yes, const Pack& no) {
  Pack result;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    hn::StoreU(hn::IfThenElse(hn::Gt(a.from(at), b.from(at)), yes.from(at), no.from(at)), PackTag(),
               result.lanes + at);
  }
  return result;
}

inline bool is_any_positive(const Pack& a) {
  bool is_any = false;
  for (std::size_t at = 0; at < kPackSize; at += hn::Lanes(PackTag())) {
    is_any = is_any || !hn::AllFalse(PackTag(), hn::Gt(a.from(at), hn::Zero(PackTag())));
  }
  return is_any;
}

template <std::size_t N>
inline void clear(std::array<Pack, N>& packs) {
  // As a loop, this would become a call of memset.
  HWY_UNROLL(20)
  for (std::size_t i = 0; i < N; ++i) {
    packs[i] = Pack(0.0);
  }
}

template <std::size_t N>
inline Pack dot(const std::array<Pack, N>& a, const std::array<Pack, N>& b) {
  Pack sum = a[0] * b[0];
  for (std::size_t i = 1; i < N; ++i) {
    sum = sum + a[i] * b[i];
  }
  return sum;
}

/// A `Vec3` in each lane.
struct Pack3 {
  Pack x;
  Pack y;
  Pack z;

  [[nodiscard]] Vec3 at(std::size_t lane) const {
    return {x.lanes[lane], y.lanes[lane], z.lanes[lane]};
  }
};

inline Pack3 operator+(const Pack3& a, const Pack3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
inline Pack3 operator*(const Pack& s, const Pack3& v) {
  return {s * v.x, s * v.y, s * v.z};
}
inline Pack dot(const Pack3& a, const Pack3& b) {
  return a.z * b.z + a.y * b.y + a.x * b.x;
}
inline Pack3 cross(const Pack3& a, const Pack3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline Pack3 normalized(const Pack3& v) {
  return (Pack(1.0) / sqrt(dot(v, v))) * v;
}
inline Pack3 if_greater(const Pack& a, const Pack& b, const Pack3& yes, const Pack3& no) {
  return {if_greater(a, b, yes.x, no.x), if_greater(a, b, yes.y, no.y),
          if_greater(a, b, yes.z, no.z)};
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
