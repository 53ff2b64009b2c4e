// Grids as aligned text.

#include <oneac/io/text.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

namespace oneac {
namespace {

using detail::display_width;
using detail::wrapped;

constexpr std::size_t kTerminalColumns = 120;

struct Spacing {
  std::string_view gutter;  ///< Between groups.
  std::string_view slash;   ///< Between a group's columns.
};

constexpr Spacing kRoomy{"   ", " / "};
constexpr Spacing kTight{"  ", "/"};

std::string padded(std::string_view text, std::size_t width, bool on_left) {
  const std::string spaces(width - display_width(text), ' ');
  return on_left ? spaces + printable(text) : printable(text) + spaces;
}

/// The text of one group in each line: its title, its tag, and then its rows.
std::vector<std::string> group_lines(const Grid& grid, const Grid::Group& group, std::size_t first,
                                     const Spacing& spacing) {
  std::vector<std::string> lines{group.title, group.tag};
  lines.resize(grid.rows.size() + 2);
  for (std::size_t column = first; column < first + group.width(); ++column) {
    std::size_t width = 0;
    for (const Grid::Row& row : grid.rows) {
      width = std::max(width, display_width(row.cells[column].text));
    }
    for (std::size_t r = 0; r < grid.rows.size(); ++r) {
      const std::string& text = grid.rows[r].cells[column].text;
      if (column > first) {
        lines[r + 2] +=
            text.empty() ? std::string(spacing.slash.size(), ' ') : std::string(spacing.slash);
      }
      lines[r + 2] += padded(text, width, column >= grid.label_columns);
    }
  }
  return lines;
}

/// Each with a gutter.
std::vector<std::size_t> text_widths(const Grid& grid, const Spacing& spacing) {
  std::vector<std::size_t> widths;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    widths.push_back(display_width(std::ranges::max(group_lines(grid, group, column, spacing), {},
                                                    display_width)) +
                     spacing.gutter.size());
    column += group.width();
  }
  return widths;
}

bool fits_terminal(const Grid& grid, const Spacing& spacing) {
  const std::vector<std::size_t> widths = text_widths(grid, spacing);
  return std::reduce(widths.begin(), widths.end()) <= kTerminalColumns + spacing.gutter.size();
}

/// Wraps the widest label columns onto further rows, until they leave room for the other groups, or
/// for half the terminal.
Grid with_wrapped_labels(Grid grid) {
  std::vector<std::size_t> widths = text_widths(grid, kTight);
  const auto labels = std::span(widths).first(std::min(grid.label_columns, widths.size()));
  const auto others = std::span(widths).subspan(labels.size());
  std::vector<std::size_t> longest_words(labels.size());
  for (const Grid::Row& row : grid.rows) {
    for (std::size_t column = 0; column < labels.size(); ++column) {
      for (const std::string_view word : split(row.cells[column].text, " ")) {
        longest_words[column] =
            std::max(longest_words[column], display_width(word) + kTight.gutter.size());
      }
    }
  }
  constexpr std::size_t kLeastForLabels = 28;
  const std::size_t least =
      std::max(kLeastForLabels, std::reduce(longest_words.begin(), longest_words.end()));
  const std::size_t figures = std::reduce(others.begin(), others.end());
  const std::size_t room = figures + least <= kTerminalColumns ? figures : kTerminalColumns / 2;
  while (std::accumulate(labels.begin(), labels.end(), room) >
         kTerminalColumns + kTight.gutter.size()) {
    // A word is broken only if no column has a space left to wrap at.
    --*std::ranges::max_element(labels, {}, [&](const std::size_t& width) {
      return std::pair(width > longest_words[static_cast<std::size_t>(&width - labels.data())],
                       width);
    });
  }
  for (const Grid::Row& row : std::exchange(grid.rows, {})) {
    const std::size_t first = grid.rows.size();
    grid.rows.push_back(row);
    for (std::size_t column = 0; column < labels.size(); ++column) {
      const std::vector<std::string> lines =
          wrapped(printable(row.cells[column].text), labels[column] - kTight.gutter.size());
      grid.rows.resize(std::max(grid.rows.size(), first + lines.size()),
                       {std::vector<Grid::Cell>(row.cells.size())});
      for (std::size_t i = 0; i < lines.size(); ++i) {
        grid.rows[first + i].cells[column].text = lines[i];
      }
    }
  }
  return grid;
}

std::string aligned_text(const Grid& grid, const Spacing& spacing) {
  std::vector<std::string> lines(grid.rows.size() + 2);
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    const std::vector<std::string> parts = group_lines(grid, group, column, spacing);
    const std::size_t width = display_width(std::ranges::max(parts, {}, display_width));
    for (std::size_t i = 0; i < lines.size(); ++i) {
      lines[i] += std::string(column == 0 ? "" : spacing.gutter) +
                  padded(parts[i], width, column >= grid.label_columns);
    }
    column += group.width();
  }
  lines.insert(lines.begin() + 2, std::string(display_width(lines[0]), '-'));

  std::string text = printable(grid.title) + "\n";
  for (const std::string& line : lines) {
    if (const std::size_t last = line.find_last_not_of(' '); last != std::string::npos) {
      text += line.substr(0, last + 1) + "\n";
    }
  }
  for (const std::string& note : grid.notes) {
    text +=
        fmt::format("  {}\n", fmt::join(wrapped(printable(note), kTerminalColumns - 4), "\n    "));
  }
  return text;
}

}  // namespace

std::string to_text(const Grid& grid) {
  std::vector<std::pair<Grid, Spacing>> layouts{
      {grid, kRoomy}, {grid, kTight}, {detail::without_optional_groups(grid), kTight}};
  if (grid.can_turn) {
    layouts.emplace_back(detail::turned(grid), kRoomy);
  }
  for (const auto& [layout, spacing] : layouts) {
    if (fits_terminal(layout, spacing)) {
      return aligned_text(layout, spacing);
    }
  }
  const Grid narrow = with_wrapped_labels(layouts.back().first);
  std::string text;
  for (const Grid& part : split_columns(narrow, text_widths(narrow, kTight),
                                        kTerminalColumns + kTight.gutter.size())) {
    text += (text.empty() ? "" : "\n") + aligned_text(part, kTight);
  }
  return text;
}

std::string to_text(const std::vector<Grid>& grids) {
  std::string text;
  for (const Grid& grid : detail::tidied(grids)) {
    text += (text.empty() ? "" : "\n") + to_text(grid);
  }
  return text;
}

std::string detail::to_text(const Document& document) {
  return (document.answer.empty()
              ? ""
              : fmt::format(
                    "{}\n\n",
                    fmt::join(wrapped(printable(document.answer), kTerminalColumns), "\n"))) +
         oneac::to_text(document.grids());
}

}  // namespace oneac
