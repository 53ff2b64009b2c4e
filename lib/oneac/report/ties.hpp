#pragma once

// Which cells of a table compete, and which of those the evidence cannot tell from the lowest.

#include <oneac/report/tables.hpp>

#include <set>

namespace oneac::detail {

/// For each of one sequence's rows, a number from 1 that those share which have the same pairs,
/// outliers and ground truth.
[[nodiscard]] std::vector<std::size_t> sets_of(std::span<const ErrorTable::Row> rows);

/// The table's rows, a sequence at a time.
[[nodiscard]] std::vector<std::span<const ErrorTable::Row>> blocks_of(const ErrorTable& table);

[[nodiscard]] bool has_seeds(const ErrorTable& table);

using CellError = std::pair<const Summary*, ErrorKind>;

/// Within a set, the methods with the same `Aid` compete with each other.
struct Standouts {
  std::set<CellError> lowest{};
  /// A lowest cell, and those that are not shown to be higher, if there are any.
  std::set<CellError> tied{};
  std::set<CellError> untested{};  ///< Those of `tied` that have too few pairs for a test.
};

/// Empty unless a run has several seeds.
[[nodiscard]] Standouts find_standouts(const ErrorTable& table);

}  // namespace oneac::detail
