#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <span>
#include <utility>

namespace oneac {
namespace {

/// Only whole groups go, so that a heading such as "rotation / translation" stays true.
Grid without_groups(Grid grid, const std::function<bool(const Grid::Group&, std::size_t)>& goes) {
  std::size_t column = 0;
  for (const Grid::Group& group : std::exchange(grid.groups, {})) {
    if (!goes(group, column)) {
      grid.groups.push_back(group);
      column += group.width();
      continue;
    }
    for (Grid::Row& row : grid.rows) {
      const auto first = row.cells.begin() + static_cast<std::ptrdiff_t>(column);
      row.cells.erase(first, first + static_cast<std::ptrdiff_t>(group.width()));
    }
    grid.label_columns -= column < grid.label_columns ? 1 : 0;
  }
  return grid;
}

/// Adds a row for each group that any of the block's rows has a figure for.
void add_turned_block(const Grid& grid, std::span<const Grid::Row> block, Grid& result) {
  const std::size_t first_row = result.rows.size();
  const std::size_t width = result.groups.back().width();
  std::size_t column = 2;
  for (const Grid::Group& group : std::span(grid.groups).subspan(2)) {
    Grid::Row line{.cells = {block[0].cells[0], {group.title}, {group.tag}},
                   .starts_block = result.rows.size() == first_row,
                   .is_tinted = group.is_tinted};
    line.cells.resize(3 + (result.groups.size() - 3) * width);
    bool has_figure = false;
    for (const Grid::Row& row : block) {
      const auto sources = std::span(result.groups).subspan(3);
      const auto source = static_cast<std::size_t>(
          std::ranges::find(sources, row.cells[1].text, &Grid::Group::title) - sources.begin());
      for (std::size_t i = 0; i < group.width(); ++i) {
        line.cells[3 + source * width + i] = row.cells[column + i];
        has_figure = has_figure || !row.cells[column + i].text.empty();
      }
    }
    if (has_figure) {
      result.rows.push_back(std::move(line));
    }
    column += group.width();
  }
}

Grid without_empty_groups(const Grid& grid) {
  std::vector<bool> is_empty;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    is_empty.push_back(std::ranges::all_of(grid.rows, [&](const Grid::Row& row) {
      return std::ranges::all_of(std::span(row.cells).subspan(column, group.width()),
                                 [](const Grid::Cell& cell) { return cell.text.empty(); });
    }));
    column += group.width();
  }
  std::size_t next = 0;
  return without_groups(grid,
                        [&](const Grid::Group&, std::size_t) -> bool { return is_empty[next++]; });
}

}  // namespace

Grid detail::tidied(Grid grid, std::set<std::string>& told) {
  std::erase_if(grid.notes, [&told](const std::string& note) { return !told.insert(note).second; });
  return grid.rows.empty() ? grid : without_empty_groups(grid);
}

std::vector<Grid> detail::tidied(const std::vector<Grid>& grids) {
  std::set<std::string> told;
  std::vector<Grid> kept;
  for (const Grid& grid : grids) {
    if (!grid.rows.empty()) {
      kept.push_back(tidied(grid, told));
    }
  }
  return kept;
}

Grid detail::without_optional_groups(Grid grid) {
  return without_groups(std::move(grid),
                        [](const Grid::Group& group, std::size_t) { return group.is_optional; });
}

Grid detail::turned(const Grid& grid) {
  Grid result{grid.title, 3,          {grid.groups[0], {"method"}, {"kind"}},
              {},         grid.notes, grid.bold_means};
  for (const bool is_published : {false, true}) {
    for (const Grid::Row& row : grid.rows) {
      const std::string& source = row.cells[1].text;
      if (row.is_published == is_published &&
          std::ranges::count(std::span(result.groups).subspan(3), source, &Grid::Group::title) ==
              0) {
        result.groups.push_back({.title = source,
                                 .columns = grid.groups.back().columns,
                                 .tag = is_published ? "whole sequence" : "",
                                 .is_published = is_published});
      }
    }
  }
  for (auto first = grid.rows.begin(); first != grid.rows.end();) {
    const auto end = std::ranges::find(first + 1, grid.rows.end(), true, &Grid::Row::starts_block);
    add_turned_block(grid, {first, end}, result);
    first = end;
  }
  return without_empty_groups(result);
}

std::vector<std::size_t> detail::page_widths_px(const Grid& grid) {
  constexpr std::size_t kPaddingPx = 14;
  constexpr std::size_t kLetterPx = 8;
  constexpr std::size_t kWrappedLetters = 16;
  std::vector<std::size_t> widths;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    std::size_t width = 0;
    for (std::size_t i = 0; i < group.width(); ++i, ++column) {
      std::size_t letters = group.columns.empty() ? 0 : group.columns[i].size() * 2 / 3;
      for (const Grid::Row& row : grid.rows) {
        letters = std::max(letters, display_width(row.cells[column].text));
      }
      width +=
          kPaddingPx +
          kLetterPx * (column < grid.label_columns ? std::min(letters, kWrappedLetters) : letters);
    }
    widths.push_back(
        std::max(width, kPaddingPx + kLetterPx * std::min(group.title.size(), kWrappedLetters)));
  }
  return widths;
}

Grid detail::fitted_to_page(const Grid& grid) {
  const std::vector<std::size_t> widths = page_widths_px(grid);
  return grid.can_turn && std::reduce(widths.begin(), widths.end()) > kPageWidthPx ? turned(grid)
                                                                                   : grid;
}

std::string detail::bold_caption(const Grid& grid) {
  const bool has_bold = std::ranges::any_of(grid.rows, [](const Grid::Row& row) {
    return std::ranges::any_of(row.cells, &Grid::Cell::is_best);
  });
  return has_bold ? grid.bold_means : "";
}

std::size_t detail::display_width(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; }));
}

std::vector<std::string> detail::wrapped(const std::string& text, std::size_t width) {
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

std::string detail::listed(const std::vector<std::string>& names, std::size_t most) {
  std::vector<std::string> shown = names;
  if (names.size() > most) {
    shown.resize(most - 1);
    shown.push_back(fmt::format("{} more", names.size() - shown.size()));
  }
  std::string text;
  for (std::size_t i = 0; i < shown.size(); ++i) {
    text += (i == 0 ? "" : i + 1 == shown.size() ? " and " : ", ") + shown[i];
  }
  return text;
}

std::vector<Grid> split_columns(const Grid& grid, const std::vector<std::size_t>& group_widths,
                                std::size_t width) {
  const auto labels = static_cast<std::ptrdiff_t>(std::min(grid.label_columns, grid.groups.size()));
  const std::size_t label_width =
      std::accumulate(group_widths.begin(), group_widths.begin() + labels, std::size_t{0});
  Grid bare{grid.title,
            grid.label_columns,
            {grid.groups.begin(), grid.groups.begin() + labels},
            grid.rows,
            {},
            grid.bold_means};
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
