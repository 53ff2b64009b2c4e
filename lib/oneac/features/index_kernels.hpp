#pragma once

// Distances between descriptors in 8-bit integers. Every instruction set gives the same numbers.

#include <oneac/features/matching_kernels.hpp>

#include <array>
#include <span>

namespace oneac::detail {

/// A descriptor with entries under 128 and a norm under 256, four entries to a word. Products then
/// add up in 16 bits.
using NarrowDescriptor = std::array<std::int32_t, kDescriptorSize / 4>;

inline constexpr std::size_t kBlockSlots = 16;
inline constexpr int kBlockBits = 15;

/// Candidates, interleaved so that each lane holds one.
struct alignas(64) CandidateBlock {
  std::array<std::array<std::int32_t, kBlockSlots>, kDescriptorSize / 4> words{};
  /// |c|^2 / 2 above `kBlockBits`, and the block's number below.
  std::array<std::int32_t, kBlockSlots> bases{};
};

/// For each slot, the two least keys that a query q has met. A key is a base, less q.c above
/// `kBlockBits`: so keys sort by distance, and name their block.
struct alignas(64) Shortlist : std::array<std::int32_t, 2 * kBlockSlots> {};

/// Updates the shortlists of the chosen queries.
void shortlist_blocks(std::span<const CandidateBlock> blocks,
                      std::span<const NarrowDescriptor> queries,
                      std::span<const std::uint32_t> chosen, std::span<Shortlist> shortlists);

}  // namespace oneac::detail
