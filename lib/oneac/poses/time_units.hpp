#pragma once

// The unit of a column of times, where its file does not state it.

#include <oneac/poses/clock.hpp>

namespace oneac::detail {

// Unix times of the years 1989 and 2100.
inline constexpr double kEarliestDateS = 6e8;
inline constexpr double kLatestDateS = 4.1e9;

/// Brings both sides to seconds, and adds the offset to the second. Each keeps its likely unit,
/// unless another for one of them pairs far more rows.
void settle_units(Timeline& first, Timeline& second, const TimePairing& pairing);

/// Of ascending times, of which there is one at least.
[[nodiscard]] std::size_t nearest_index(std::span<const double> times, double time);

}  // namespace oneac::detail
