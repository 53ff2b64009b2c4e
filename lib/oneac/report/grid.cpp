#include <oneac/report/grid.hpp>

#include <oneac/io/json.hpp>

#include <fmt/format.h>

#include <algorithm>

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
  std::vector<std::string> lines(grid.rows.size() + 1);
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    const std::vector<std::string> parts = group_lines(grid, group, column);
    const std::size_t width = display_width(std::ranges::max(parts, {}, display_width));
    for (std::size_t i = 0; i < lines.size(); ++i) {
      lines[i] +=
          (column == 0 ? "" : "   ") + padded(parts[i], width, column >= grid.label_columns);
    }
    column += group.width();
  }
  lines.insert(lines.begin() + 1, std::string(display_width(lines[0]), '-'));

  std::string text = printable(grid.title) + "\n";
  for (const std::string& line : lines) {
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  for (const std::string& note : grid.notes) {
    text += fmt::format("  {}\n", printable(note));
  }
  return text;
}

}  // namespace oneac
