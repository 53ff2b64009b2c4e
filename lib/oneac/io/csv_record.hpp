#pragma once

// Rows of a table with a header, as Python, NumPy, R and spreadsheets write them.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac::detail {

/// The cells between commas, semicolons or tabs, whichever gives `columns` of them, and otherwise
/// nothing. Quotes follow RFC 4180. A `#` is text, unless it starts a remark after the last cell.
/// Python's `np.float64(...)` and `b'...'` are taken off.
[[nodiscard]] std::optional<std::vector<std::string>> split_record(std::string_view line,
                                                                   std::size_t columns);

/// True if a quoted cell is still open at the end of the text, and so holds a line break.
[[nodiscard]] bool has_open_quote(std::string_view text);

/// Empty, or one of the words for no value, such as nan, NA and None.
[[nodiscard]] bool is_missing(std::string_view cell);

}  // namespace oneac::detail
