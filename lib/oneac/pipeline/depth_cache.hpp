#pragma once

// The depths of a pair's matches have an entry of their own in the cache, so that runs with and
// without depth share the matches.

#include <oneac/geometry/depth.hpp>
#include <oneac/pipeline/cache.hpp>

namespace oneac::detail {

/// The inverse depth, its sigma and its gradient.
using PackedDepth = std::array<float, 4>;

[[nodiscard]] PackedDepth packed(const MatchDepth& depth);
[[nodiscard]] MatchDepth unpacked(const PackedDepth& depth);

[[nodiscard]] std::string depths_key(std::span<const StoredCorrespondence> matches,
                                     std::string_view matches_key, std::string_view partner_hash);

/// Nothing if the entry is absent or damaged.
[[nodiscard]] std::optional<std::vector<MatchDepth>> load_depths(const Cache& cache,
                                                                 const std::string& key);

/// Throws `std::system_error` if it cannot be written.
void store_depths(const Cache& cache, const std::string& key, std::span<const MatchDepth> depths);

}  // namespace oneac::detail
