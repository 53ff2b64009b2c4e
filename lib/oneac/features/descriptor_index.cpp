#include <oneac/features/descriptor_index.hpp>

#include <oneac/features/index_kernels.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

namespace oneac::detail {
namespace {

using NarrowBytes = std::array<std::uint8_t, kDescriptorSize>;
using Members = std::vector<std::uint32_t>;

/// Above every real key.
constexpr std::int32_t kNoKey = 3 << 29;
constexpr std::int32_t kBlockMask = (1 << kBlockBits) - 1;
constexpr std::size_t kProbes = 12;

std::int32_t norm2_of(const NarrowDescriptor& descriptor) {
  std::int32_t sum = 0;
  for (const std::int16_t value : std::bit_cast<NarrowBytes>(descriptor)) {
    sum += value * value;
  }
  return sum;
}

/// Empty if any is too long.
std::vector<NarrowDescriptor> narrowed(const Descriptors& descriptors) {
  std::vector<NarrowDescriptor> all(descriptors.x.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    NarrowBytes bytes;
    for (std::size_t k = 0; k < kDescriptorSize; ++k) {
      bytes[k] =
          static_cast<std::uint8_t>((31 * descriptors.values[i * kDescriptorSize + k] + 32) / 64);
    }
    all[i] = std::bit_cast<NarrowDescriptor>(bytes);
    if (norm2_of(all[i]) > 0xffff) {
      return {};
    }
  }
  return all;
}

Members counting(std::size_t count, std::size_t stride = 1) {
  Members members;
  for (std::size_t i = 0; i < count; i += stride) {
    members.push_back(static_cast<std::uint32_t>(i));
  }
  return members;
}

class Candidates {
 public:
  /// Starts a new block.
  void add(std::span<const NarrowDescriptor> descriptors, const Members& members) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      const std::size_t slot = i % kBlockSlots;
      if (slot == 0) {
        blocks_.emplace_back().bases.fill(kNoKey);
        owners_.resize(kBlockSlots * blocks_.size());
      }
      const NarrowDescriptor& descriptor = descriptors[members[i]];
      for (std::size_t word = 0; word < descriptor.size(); ++word) {
        blocks_.back().words[word][slot] = descriptor[word];
      }
      blocks_.back().bases[slot] =
          (norm2_of(descriptor) / 2 << kBlockBits) + static_cast<std::int32_t>(blocks_.size() - 1);
      owners_[kBlockSlots * (blocks_.size() - 1) + slot] = members[i];
    }
  }

  [[nodiscard]] std::span<const CandidateBlock> blocks() const { return blocks_; }

  /// Whom a shortlist's entry stands for.
  [[nodiscard]] std::uint32_t owner(const Shortlist& list, std::size_t entry) const {
    return owners_[kBlockSlots * static_cast<std::size_t>(list[entry] & kBlockMask) +
                   entry % kBlockSlots];
  }

 private:
  std::vector<CandidateBlock> blocks_;
  Members owners_;
};

std::vector<Shortlist> empty_shortlists(std::size_t count) {
  Shortlist empty;
  empty.fill(kNoKey);
  return {count, empty};
}

std::size_t least_entry(const Shortlist& list) {
  std::size_t best = 0;
  std::int32_t least = list[0];
  for (std::size_t entry = 1; entry < kBlockSlots; ++entry) {
    best = list[entry] < least ? entry : best;
    least = std::min(list[entry], least);
  }
  return best;
}

/// For each centre, the chosen descriptors that have it among their nearest `count`.
std::vector<Members> assign(std::span<const NarrowDescriptor> centres,
                            std::span<const NarrowDescriptor> descriptors, const Members& chosen,
                            std::size_t count) {
  Candidates candidates;
  candidates.add(centres, counting(centres.size()));
  std::vector<Shortlist> lists = empty_shortlists(descriptors.size());
  shortlist_blocks(candidates.blocks(), descriptors, chosen, lists);
  std::vector<Members> clusters(centres.size());
  for (const std::uint32_t i : chosen) {
    const Shortlist& list = lists[i];
    if (count == 1) {
      clusters[candidates.owner(list, least_entry(list))].push_back(i);
      continue;
    }
    // An entry's rank is a count, which vectorises where a sort would not.
    std::array<std::int32_t, 2 * kBlockSlots> ranks{};
    for (const std::int32_t other : list) {
      for (std::size_t entry = 0; entry < list.size(); ++entry) {
        ranks[entry] += other < list[entry] ? 1 : 0;
      }
    }
    std::uint32_t near = 0;
    for (std::size_t entry = 0; entry < list.size(); ++entry) {
      near |= static_cast<std::uint32_t>(ranks[entry] < static_cast<std::int32_t>(count)) << entry;
    }
    for (; near != 0; near &= near - 1) {
      clusters[candidates.owner(list, static_cast<std::size_t>(std::countr_zero(near)))].push_back(
          i);
    }
  }
  return clusters;
}

/// A few rounds of Lloyd's algorithm on a sample.
std::vector<NarrowDescriptor> find_centres(std::span<const NarrowDescriptor> descriptors) {
  constexpr int kRounds = 2;
  constexpr std::size_t kSamplesPerCentre = 16;
  // This balances the search among the centres against the search in the clusters.
  const auto count = static_cast<std::size_t>(1.5 * std::sqrt(descriptors.size()));
  std::vector<NarrowDescriptor> sample;
  for (const std::uint32_t i :
       counting(descriptors.size(), descriptors.size() / (kSamplesPerCentre * count))) {
    sample.push_back(descriptors[i]);
  }
  std::vector<NarrowDescriptor> centres;
  for (std::size_t i = 0; i < count; ++i) {
    centres.push_back(sample[i * sample.size() / count]);
  }
  for (int round = 0; round < kRounds; ++round) {
    const std::vector<Members> clusters = assign(centres, sample, counting(sample.size()), 1);
    for (std::size_t c = 0; c < count; ++c) {
      std::array<std::uint32_t, kDescriptorSize> sums{};
      for (const std::uint32_t i : clusters[c]) {
        std::ranges::transform(sums, std::bit_cast<NarrowBytes>(sample[i]), sums.begin(),
                               std::plus());
      }
      // Rounding down keeps the norm within bounds.
      const float share = 1.0F / static_cast<float>(std::max<std::size_t>(clusters[c].size(), 1));
      NarrowBytes mean;
      std::ranges::transform(sums, mean.begin(), [share](std::uint32_t sum) {
        return static_cast<std::uint8_t>(static_cast<float>(sum) * share);
      });
      centres[c] = std::bit_cast<NarrowDescriptor>(mean);
    }
  }
  return centres;
}

}  // namespace

std::vector<DescriptorMatch> match_through_index(const Descriptors& first,
                                                 const Descriptors& second, float max_ratio,
                                                 float same_place_px) {
  // Below this an index does not pay, and above that blocks run out of numbers.
  constexpr std::size_t kLeastIndexed = 1000;
  constexpr std::size_t kMostIndexed = (kBlockSlots << kBlockBits) * 9 / 10;
  const bool is_indexed = second.x.size() >= kLeastIndexed && second.x.size() <= kMostIndexed;
  const std::vector<NarrowDescriptor> queries = narrowed(first);
  const std::vector<NarrowDescriptor> stored = narrowed(second);
  if (!is_indexed || queries.empty() || stored.empty()) {
    return match_descriptors(first, second, max_ratio, same_place_px);
  }
  const std::vector<NarrowDescriptor> centres = find_centres(stored);
  const std::vector<Members> clusters = assign(centres, stored, counting(stored.size()), 1);
  const std::vector<Members> visitors = assign(centres, queries, counting(queries.size()), kProbes);
  Candidates candidates;
  std::vector<Shortlist> lists = empty_shortlists(queries.size());
  for (std::size_t c = 0; c < centres.size(); ++c) {
    const std::size_t start = candidates.blocks().size();
    candidates.add(stored, clusters[c]);
    shortlist_blocks(candidates.blocks().subspan(start), queries, visitors[c], lists);
  }

  std::vector<DescriptorMatch> matches;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    Shortlist& list = lists[i];
    const std::int32_t norm2 = norm2_of(queries[i]);
    const auto distance2 = [norm2](std::int32_t key) {
      return static_cast<float>(norm2 + 2 * (key >> kBlockBits) + 1);
    };
    std::size_t entry = least_entry(list);
    const std::int32_t best = list[entry];
    const std::uint32_t match = candidates.owner(list, entry);
    for (std::uint32_t runner_up = match; list[entry] != kNoKey;
         runner_up = candidates.owner(list, entry)) {
      const float dx = second.x[runner_up] - second.x[match];
      const float dy = second.y[runner_up] - second.y[match];
      if (dx * dx + dy * dy > same_place_px * same_place_px) {
        if (const float ratio = std::sqrt(distance2(best) / distance2(list[entry]));
            ratio < max_ratio) {
          matches.push_back({i, match, ratio});
        }
        break;
      }
      list[entry] = std::exchange(list[entry + kBlockSlots], kNoKey);
      entry = least_entry(list);
    }
  }
  return matches;
}

}  // namespace oneac::detail
