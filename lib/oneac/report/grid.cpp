#include <oneac/report/grid.hpp>

#include <oneac/io/json.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

namespace oneac {
namespace {

std::size_t display_width(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; }));
}

std::string padded(std::string_view text, std::size_t width, bool on_left) {
  const std::string spaces(width - display_width(text), ' ');
  return on_left ? spaces + printable(text) : printable(text) + spaces;
}

/// The text of one group in each line, the heading first.
std::vector<std::string> group_lines(const Grid& grid, const Grid::Group& group,
                                     std::size_t first) {
  std::vector<std::string> lines(grid.rows.size() + 1);
  lines[0] = group.title;
  for (std::size_t column = first; column < first + group.width(); ++column) {
    std::size_t width = 0;
    for (const Grid::Row& row : grid.rows) {
      width = std::max(width, display_width(row.cells[column].text));
    }
    for (std::size_t r = 0; r < grid.rows.size(); ++r) {
      const std::vector<Grid::Cell>& cells = grid.rows[r].cells;
      if (column > first) {
        lines[r + 1] += cells[column].text.empty() ? "   " : " / ";
      }
      lines[r + 1] += padded(cells[column].text, width, column >= grid.label_columns);
    }
  }
  return lines;
}

constexpr std::size_t kTerminalColumns = 120;
constexpr std::string_view kGutter = "   ";

/// Breaks at spaces where it can.
std::vector<std::string> wrapped(const std::string& text, std::size_t width) {
  std::vector<std::string> lines;
  std::string_view rest = text;
  while (display_width(rest) > width) {
    std::size_t end = width;
    while (display_width(rest.substr(0, end + 1)) <= width) {
      ++end;
    }
    const std::size_t space = rest.rfind(' ', end);
    const bool has_space = space != std::string_view::npos && space > 0;
    lines.emplace_back(rest.substr(0, has_space ? space : end));
    rest.remove_prefix(has_space ? space + 1 : end);
  }
  lines.emplace_back(rest);
  return lines;
}

std::vector<std::size_t> text_widths(const Grid& grid) {
  std::vector<std::size_t> widths;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    widths.push_back(
        display_width(std::ranges::max(group_lines(grid, group, column), {}, display_width)) +
        kGutter.size());
    column += group.width();
  }
  return widths;
}

/// Wraps the widest label columns onto further rows, until they leave room for any other group.
Grid with_wrapped_labels(Grid grid) {
  std::vector<std::size_t> widths = text_widths(grid);
  const auto labels = std::span(widths).first(std::min(grid.label_columns, widths.size()));
  const auto others = std::span(widths).subspan(labels.size());
  const std::size_t widest =
      others.empty() ? 0 : std::min(std::ranges::max(others), kTerminalColumns / 2);
  while (std::accumulate(labels.begin(), labels.end(), widest) >
         kTerminalColumns + kGutter.size()) {
    --*std::ranges::max_element(labels);
  }
  for (const Grid::Row& row : std::exchange(grid.rows, {})) {
    const std::size_t first = grid.rows.size();
    grid.rows.push_back(row);
    for (std::size_t column = 0; column < labels.size(); ++column) {
      const std::vector<std::string> lines =
          wrapped(printable(row.cells[column].text), labels[column] - kGutter.size());
      grid.rows.resize(std::max(grid.rows.size(), first + lines.size()),
                       {std::vector<Grid::Cell>(row.cells.size())});
      for (std::size_t i = 0; i < lines.size(); ++i) {
        grid.rows[first + i].cells[column].text = lines[i];
      }
    }
  }
  return grid;
}

std::string aligned_text(const Grid& grid) {
  std::vector<std::string> lines(grid.rows.size() + 1);
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    const std::vector<std::string> parts = group_lines(grid, group, column);
    const std::size_t width = display_width(std::ranges::max(parts, {}, display_width));
    for (std::size_t i = 0; i < lines.size(); ++i) {
      lines[i] += std::string(column == 0 ? "" : kGutter) +
                  padded(parts[i], width, column >= grid.label_columns);
    }
    column += group.width();
  }
  lines.insert(lines.begin() + 1, std::string(display_width(lines[0]), '-'));

  std::string text = printable(grid.title) + "\n";
  for (const std::string& line : lines) {
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  for (const std::string& note : grid.notes) {
    text +=
        fmt::format("  {}\n", fmt::join(wrapped(printable(note), kTerminalColumns - 4), "\n    "));
  }
  return text;
}

}  // namespace

std::string fixed(const std::optional<double>& value, int decimals) {
  return value ? fmt::format("{:.{}f}", *value, decimals) : "n/a";
}

void Grid::add_row(const std::vector<std::string>& cells) {
  Row& row = rows.emplace_back();
  for (const std::string& cell : cells) {
    row.cells.push_back({cell});
  }
}

std::string printable(std::string_view name) {
  std::string text(name);
  if (std::ranges::any_of(text, [](unsigned char byte) { return byte > 0x7f; })) {
    text = Json::parse(to_text(Json(text)));
  }
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, '?');
  return text;
}

std::string to_text(const std::vector<Grid>& grids) {
  std::string text;
  for (const Grid& grid : grids) {
    text += (text.empty() ? "" : "\n") + to_text(grid);
  }
  return text;
}

std::string to_text(const Grid& grid) {
  const Grid narrow = with_wrapped_labels(grid);
  std::string text;
  for (const Grid& part :
       split_columns(narrow, text_widths(narrow), kTerminalColumns + kGutter.size())) {
    text += (text.empty() ? "" : "\n") + aligned_text(part);
  }
  return text;
}

void mark_least(Grid& grid, const std::vector<CellPlace>& places) {
  std::vector<std::pair<double, Grid::Cell*>> figures;
  for (const auto& [row, column] : places) {
    Grid::Cell& cell = grid.rows.at(row).cells.at(column);
    if (const std::optional<double> figure = parse_number(cell.text)) {
      figures.emplace_back(*figure, &cell);
    }
  }
  for (const auto& [figure, cell] : figures) {
    cell->is_best =
        figure == std::ranges::min(figures).first && figure < std::ranges::max(figures).first;
  }
}

std::vector<Grid> split_columns(const Grid& grid, const std::vector<std::size_t>& group_widths,
                                std::size_t width) {
  const auto labels = static_cast<std::ptrdiff_t>(std::min(grid.label_columns, grid.groups.size()));
  const std::size_t label_width =
      std::accumulate(group_widths.begin(), group_widths.begin() + labels, std::size_t{0});
  Grid bare{grid.title,
            grid.label_columns,
            {grid.groups.begin(), grid.groups.begin() + labels},
            grid.rows};
  for (Grid::Row& row : bare.rows) {
    row.cells.resize(bare.groups.size());
  }
  std::vector<Grid> parts{bare};
  std::size_t used = label_width;
  std::ptrdiff_t column = labels;
  for (std::size_t i = bare.groups.size(); i < grid.groups.size(); ++i) {
    if (used > label_width && used + group_widths[i] > width) {
      parts.emplace_back(bare).title += " (continued)";
      used = label_width;
    }
    used += group_widths[i];
    parts.back().groups.push_back(grid.groups[i]);
    const std::ptrdiff_t end = column + static_cast<std::ptrdiff_t>(grid.groups[i].width());
    for (std::size_t r = 0; r < grid.rows.size(); ++r) {
      std::copy(grid.rows[r].cells.begin() + column, grid.rows[r].cells.begin() + end,
                std::back_inserter(parts.back().rows[r].cells));
    }
    column = end;
  }
  parts.back().notes = grid.notes;
  return parts;
}

}  // namespace oneac
