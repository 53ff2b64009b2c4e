// Arrays hold references to vectors, for the reason given in robust/kernels.cpp.

#include <oneac/features/matching_kernels.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/matching_kernels.cpp"
#include <hwy/aligned_allocator.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::matching::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using IntTag = hn::CappedTag<std::int32_t, 16>;
using FloatTag = hn::RebindToFloat<IntTag>;
using Ints = hn::Vec<IntTag>;

/// Descriptors compared at once, so that each load of a candidate feeds that many products.
constexpr std::size_t kBatch = 8;
/// Entries go in twos, since one instruction multiplies two and adds the products.
constexpr std::size_t kWords = kDescriptorSize / 2;
constexpr std::int32_t kFar = 1 << 29;

using Batch = std::array<std::array<std::int32_t, kWords>, kBatch>;

struct Element {
  Ints&& value;
};

HWY_INLINE Ints zero() {
  return hn::Zero(IntTag());
}

HWY_INLINE std::int32_t word_of(const Descriptors& descriptors, std::size_t index,
                                std::size_t word) {
  const std::uint8_t* two = &descriptors.values[index * kDescriptorSize + 2 * word];
  return two[0] + two[1] * 0x10000;
}

HWY_INLINE std::int32_t squared_norm(const Descriptors& descriptors, std::size_t index) {
  std::int32_t sum = 0;
  for (std::size_t i = index * kDescriptorSize; i < (index + 1) * kDescriptorSize; ++i) {
    sum += descriptors.values[i] * descriptors.values[i];
  }
  return sum;
}

/// The sum of both 16-bit products in each lane.
HWY_INLINE Ints multiply_words(Ints a, Ints b) {
#if HWY_TARGET == HWY_SCALAR
  const Ints low = hn::Set(IntTag(), 0xffff);
  return (a & low) * (b & low) + hn::ShiftRight<16>(a) * hn::ShiftRight<16>(b);
#else
  const hn::Repartition<std::int16_t, IntTag> shorts;
  Ints rest = hn::Zero(IntTag());
  const Ints sum = hn::ReorderWidenMulAccumulate(IntTag(), hn::BitCast(shorts, a),
                                                 hn::BitCast(shorts, b), hn::Zero(IntTag()), rest);
  return hn::RearrangeToOddPlusEven(sum, rest);
#endif
}

/// The second image's descriptors, interleaved so that each lane holds one candidate.
class Candidates {
 public:
  explicit Candidates(const Descriptors& descriptors)
      : lanes_(hn::Lanes(IntTag())),
        padded_((descriptors.x.size() + lanes_ - 1) / lanes_ * lanes_),
        words_(hwy::AllocateAligned<std::int32_t>(padded_ * kWords)),
        norms_(padded_, kFar),
        x_(descriptors.x),
        y_(descriptors.y) {
    x_.resize(padded_);
    y_.resize(padded_);
    std::fill_n(words_.get(), padded_ * kWords, 0);
    for (std::size_t i = 0; i < descriptors.x.size(); ++i) {
      norms_[i] = squared_norm(descriptors, i);
      for (std::size_t word = 0; word < kWords; ++word) {
        words_[(i - i % lanes_) * kWords + word * lanes_ + i % lanes_] =
            word_of(descriptors, i, word);
      }
    }
  }

  [[nodiscard]] std::size_t padded_size() const { return padded_; }

  /// A row for each query q of |c|^2 - 2 q.c, which is |q - c|^2 but for a constant.
  void compare(const Batch& batch, std::int32_t* rows) const {
    for (std::size_t at = 0; at < padded_; at += lanes_) {
      const std::array<Element, kBatch> products{
          {{zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}, {zero()}}};
      for (std::size_t word = 0; word < kWords; ++word) {
        const Ints candidate = hn::Load(IntTag(), &words_[at * kWords + word * lanes_]);
        HWY_UNROLL(8)
        for (std::size_t q = 0; q < kBatch; ++q) {
          Ints& sum = products[q].value;
          sum = hn::Add(sum, multiply_words(candidate, hn::Set(IntTag(), batch[q][word])));
        }
      }
      const Ints norms = hn::LoadU(IntTag(), &norms_[at]);
      HWY_UNROLL(8)
      for (std::size_t q = 0; q < kBatch; ++q) {
        const Ints product = products[q].value;
        hn::StoreU(hn::Sub(hn::Sub(norms, product), product), IntTag(), rows + q * padded_ + at);
      }
    }
  }

  [[nodiscard]] std::size_t nearest(const std::int32_t* row) const {
    Ints least = hn::Set(IntTag(), kFar);
    for (std::size_t at = 0; at < padded_; at += lanes_) {
      least = hn::Min(least, hn::LoadU(IntTag(), row + at));
    }
    least = hn::MinOfLanes(IntTag(), least);
    std::size_t at = 0;
    while (hn::AllFalse(IntTag(), hn::Eq(hn::LoadU(IntTag(), row + at), least))) {
      at += lanes_;
    }
    return at + static_cast<std::size_t>(
                    hn::FindFirstTrue(IntTag(), hn::Eq(hn::LoadU(IntTag(), row + at), least)));
  }

  /// The least entry among the candidates more than `radius` from `match`, or `kFar`.
  [[nodiscard]] std::int32_t runner_up(const std::int32_t* row, std::size_t match,
                                       float radius) const {
    const FloatTag floats;
    Ints least = hn::Set(IntTag(), kFar);
    for (std::size_t at = 0; at < padded_; at += lanes_) {
      const auto dx = hn::Sub(hn::LoadU(floats, &x_[at]), hn::Set(floats, x_[match]));
      const auto dy = hn::Sub(hn::LoadU(floats, &y_[at]), hn::Set(floats, y_[match]));
      const auto is_apart =
          hn::Gt(hn::MulAdd(dx, dx, hn::Mul(dy, dy)), hn::Set(floats, radius * radius));
      least =
          hn::Min(least, hn::IfThenElse(hn::RebindMask(IntTag(), is_apart),
                                        hn::LoadU(IntTag(), row + at), hn::Set(IntTag(), kFar)));
    }
    return hn::GetLane(hn::MinOfLanes(IntTag(), least));
  }

 private:
  std::size_t lanes_;
  std::size_t padded_;
  hwy::AlignedFreeUniquePtr<std::int32_t[]> words_;
  std::vector<std::int32_t> norms_;
  std::vector<float> x_;
  std::vector<float> y_;
};

std::vector<DescriptorMatch> match(const Descriptors& first, const Descriptors& second,
                                   float max_ratio, float same_place_px) {
  const Candidates candidates(second);
  std::vector<std::int32_t> rows(kBatch * candidates.padded_size());
  std::vector<DescriptorMatch> matches;
  Batch batch{};
  for (std::size_t start = 0; start < first.x.size(); start += kBatch) {
    const std::size_t count = std::min(kBatch, first.x.size() - start);
    for (std::size_t q = 0; q < count; ++q) {
      for (std::size_t word = 0; word < kWords; ++word) {
        batch[q][word] = word_of(first, start + q, word);
      }
    }
    candidates.compare(batch, rows.data());
    for (std::size_t q = 0; q < count; ++q) {
      const std::int32_t* row = &rows[q * candidates.padded_size()];
      const std::size_t nearest = candidates.nearest(row);
      const std::int32_t runner_up = candidates.runner_up(row, nearest, same_place_px);
      const std::int32_t norm = squared_norm(first, start + q);
      const float ratio =
          std::sqrt(static_cast<float>(row[nearest] + norm) / static_cast<float>(runner_up + norm));
      if (runner_up != kFar && ratio < max_ratio) {
        matches.push_back({start + q, nearest, ratio});
      }
    }
  }
  return matches;
}

}  // namespace oneac::matching::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac {
namespace matching {

HWY_EXPORT(match);

auto best_match() {
  return HWY_DYNAMIC_DISPATCH(match);
}

}  // namespace matching

std::vector<DescriptorMatch> match_descriptors(const Descriptors& first, const Descriptors& second,
                                               float max_ratio, float same_place_px) {
  if (second.x.empty()) {
    return {};
  }
  return matching::best_match()(first, second, max_ratio, same_place_px);
}

}  // namespace oneac
#endif
