#include <oneac/report/grid.hpp>

#include <oneac/io/json.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {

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

}  // namespace oneac
