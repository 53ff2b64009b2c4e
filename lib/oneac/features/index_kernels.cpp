// Arrays hold references to vectors, for the reason given in robust/kernels.cpp.

#include <oneac/features/index_kernels.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/index_kernels.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::index::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<std::int32_t, kBlockSlots>;
using Ints = hn::Vec<Tag>;

/// Queries compared at once, so that each load of a candidate feeds that many products.
constexpr std::size_t kBatch = 4;

struct Element {
  Ints&& value;
};

HWY_INLINE Ints zero() {
  return hn::Zero(Tag());
}

/// Each half of a lane gains the products of its two bytes. Highway 1.0 has no such operation.
HWY_INLINE Ints add_products(Ints sum, Ints a, Ints b) {
#if HWY_TARGET == HWY_AVX3
  return Ints{_mm512_add_epi16(sum.raw, _mm512_maddubs_epi16(a.raw, b.raw))};
#elif HWY_TARGET == HWY_AVX2
  sum.raw = _mm256_add_epi16(sum.raw, _mm256_maddubs_epi16(a.raw, b.raw));
  // GCC would otherwise keep each sum as two types, in two registers, and run out of them.
  asm("" : "+x"(sum.raw));
  return sum;
#elif HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3
  return Ints{_mm_add_epi16(sum.raw, _mm_maddubs_epi16(a.raw, b.raw))};
#elif HWY_TARGET == HWY_SCALAR
  // The whole product fits the lower half.
  for (int shift = 0; shift < 32; shift += 8) {
    sum.raw += (a.raw >> shift & 0xff) * (b.raw >> shift & 0xff);
  }
  return sum;
#else
  const hn::Repartition<std::uint16_t, Tag> halves;
  const auto low = hn::Set(halves, 0xff);
  const auto x = hn::BitCast(halves, a);
  const auto y = hn::BitCast(halves, b);
  const auto products = hn::Add(hn::Mul(hn::And(x, low), hn::And(y, low)),
                                hn::Mul(hn::ShiftRight<8>(x), hn::ShiftRight<8>(y)));
  return hn::BitCast(Tag(), hn::Add(hn::BitCast(halves, sum), products));
#endif
}

HWY_INLINE void note(Ints bases, Ints halves, std::int32_t* shortlist) {
  const Ints product = hn::And(hn::Add(halves, hn::ShiftRight<16>(halves)), hn::Set(Tag(), 0xffff));
  const Ints key = hn::Sub(bases, hn::ShiftLeft<kBlockBits>(product));
  const Ints best = hn::Load(Tag(), shortlist);
  hn::Store(hn::Min(best, key), Tag(), shortlist);
  hn::Store(hn::Min(hn::Max(best, key), hn::Load(Tag(), shortlist + kBlockSlots)), Tag(),
            shortlist + kBlockSlots);
}

struct Batch {
  std::array<const std::int32_t*, kBatch> queries{};
  std::array<std::int32_t*, kBatch> lists{};
};

/// Compares one or two vectors of candidates, from the one `at` on. With two, each load feeds
/// several products, and the sums still fit in 16 registers.
template <bool Both>
HWY_INLINE void compare_tile(std::span<const CandidateBlock> blocks, std::size_t at,
                             const Batch& batch) {
  const std::size_t next = Both ? at + hn::Lanes(Tag()) : at;
  const CandidateBlock& one = blocks[at / kBlockSlots];
  const CandidateBlock& other = blocks[next / kBlockSlots];
  const std::array<Element, kBatch> first{{{zero()}, {zero()}, {zero()}, {zero()}}};
  const std::array<Element, kBatch> second{{{zero()}, {zero()}, {zero()}, {zero()}}};
  for (std::size_t word = 0; word < one.words.size(); ++word) {
    const Ints a = hn::Load(Tag(), &one.words[word][at % kBlockSlots]);
    const Ints b = hn::Load(Tag(), &other.words[word][next % kBlockSlots]);
    HWY_UNROLL(4)
    for (std::size_t q = 0; q < kBatch; ++q) {
      const Ints query = hn::Set(Tag(), batch.queries[q][word]);
      first[q].value = add_products(first[q].value, a, query);
      second[q].value = add_products(second[q].value, b, query);
    }
  }
  HWY_UNROLL(4)
  for (std::size_t q = 0; q < kBatch; ++q) {
    note(hn::Load(Tag(), &one.bases[at % kBlockSlots]), first[q].value,
         batch.lists[q] + at % kBlockSlots);
    if (Both) {
      note(hn::Load(Tag(), &other.bases[next % kBlockSlots]), second[q].value,
           batch.lists[q] + next % kBlockSlots);
    }
  }
}

void compare(std::span<const CandidateBlock> blocks, std::span<const NarrowDescriptor> queries,
             std::span<const std::uint32_t> chosen, std::span<Shortlist> shortlists) {
  const std::size_t lanes = hn::Lanes(Tag());
  const std::size_t total = kBlockSlots * blocks.size();
  Shortlist spare{};
  for (std::size_t first = 0; first < chosen.size(); first += kBatch) {
    Batch batch;
    for (std::size_t q = 0; q < kBatch; ++q) {
      const std::uint32_t query = chosen[std::min(first + q, chosen.size() - 1)];
      batch.queries[q] = queries[query].data();
      batch.lists[q] = first + q < chosen.size() ? shortlists[query].data() : spare.data();
      const std::uint32_t next = chosen[std::min(first + kBatch + q, chosen.size() - 1)];
      for (const std::size_t line : {0U, 16U}) {
        hwy::Prefetch(&queries[next][line]);
        hwy::Prefetch(&shortlists[next][line]);
      }
      hwy::Prefetch(&queries[next].back());
    }
    std::size_t at = 0;
    for (; at + lanes < total; at += 2 * lanes) {
      compare_tile<true>(blocks, at, batch);
    }
    if (at < total) {
      compare_tile<false>(blocks, at, batch);
    }
  }
}

}  // namespace oneac::detail::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace index {

HWY_EXPORT(compare);

auto best_compare() {
  return HWY_DYNAMIC_DISPATCH(compare);
}

}  // namespace index

void shortlist_blocks(std::span<const CandidateBlock> blocks,
                      std::span<const NarrowDescriptor> queries,
                      std::span<const std::uint32_t> chosen, std::span<Shortlist> shortlists) {
  index::best_compare()(blocks, queries, chosen, shortlists);
}

}  // namespace oneac::detail
#endif
