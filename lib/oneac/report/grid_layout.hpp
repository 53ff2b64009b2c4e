#pragma once

// What every format does to its tables before it draws them.

#include <oneac/report/grid.hpp>

#include <set>

namespace oneac::detail {

/// Without columns that hold nothing, and without the notes in `told`, to which it adds the rest.
[[nodiscard]] Grid tidied(Grid grid, std::set<std::string>& told);

/// Those that have rows, with each note under the first that needs it.
[[nodiscard]] std::vector<Grid> tidied(const std::vector<Grid>& grids);

[[nodiscard]] Grid without_optional_groups(Grid grid);

/// Of a grid that `can_turn`.
[[nodiscard]] Grid turned(const Grid& grid);

inline constexpr std::size_t kPageWidthPx = 1300;

/// At most what each group takes in a page's font. Names wrap, and titles do if they must.
[[nodiscard]] std::vector<std::size_t> page_widths_px(const Grid& grid);

/// Turned, if it can turn and is wider than a page.
[[nodiscard]] Grid fitted_to_page(const Grid& grid);

/// The grid's `bold_means` if it has a bold cell, and otherwise nothing.
[[nodiscard]] std::string bold_caption(const Grid& grid);

/// In letters of UTF-8.
[[nodiscard]] std::size_t display_width(std::string_view text);

/// Lines of at most that many letters, broken at spaces where it can.
[[nodiscard]] std::vector<std::string> wrapped(const std::string& text, std::size_t width);

/// Such as "a, b and c". Beyond `most`, the rest are counted.
[[nodiscard]] std::string listed(const std::vector<std::string>& names, std::size_t most = 12);

}  // namespace oneac::detail
