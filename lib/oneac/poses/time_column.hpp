#pragma once

// What the header of a file of times says.

#include <oneac/io/text_reader.hpp>

namespace oneac::detail {

struct TimeColumn {
  /// The number of columns, if the first is the time and the rest have no bearing on it. Else 0.
  std::size_t width = 0;
  std::optional<double> unit_s{};
};

/// For a reader at its first row.
[[nodiscard]] TimeColumn find_time_column(const TextReader& reader);

/// In seconds, of s, ms, us or ns.
[[nodiscard]] std::optional<double> seconds_in_unit(std::string_view unit);

}  // namespace oneac::detail
