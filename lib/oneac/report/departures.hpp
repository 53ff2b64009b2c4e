#pragma once

// Where a figure was not made as the paper says that it made its own.

#include <oneac/report/report.hpp>

#include <span>

namespace oneac::detail {

/// A few words for each, without a comma. What the paper leaves open is no departure, and a method
/// that does not run on the matches has none.
[[nodiscard]] std::vector<std::string> departures_of(const RecordedSettings& settings,
                                                     const MethodResults& row);

/// Those of some rows of one run in a line. One that not all have names its methods.
[[nodiscard]] std::string departures_text(const RecordedSettings& settings,
                                          std::span<const MethodResults* const> rows);

/// That as a footnote, which also says if there is none. Empty if no row runs on the matches.
[[nodiscard]] std::string departures_note(std::string_view run, const RecordedSettings& settings,
                                          std::span<const MethodResults* const> rows);

}  // namespace oneac::detail
