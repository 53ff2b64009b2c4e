#pragma once

// Grids as Markdown, LaTeX and HTML. Whatever a cell holds stays text in each.

#include <oneac/report/grid.hpp>

namespace oneac {

[[nodiscard]] std::string to_markdown(const std::vector<Grid>& grids);

/// A whole document that pdflatex compiles, with a booktabs table for each grid.
[[nodiscard]] std::string to_latex(const std::vector<Grid>& grids);

/// A table element, or several if even turned it is wider than the page, with its notes and
/// without the title.
[[nodiscard]] std::string to_html(const Grid& grid);

}  // namespace oneac
