// A table of median errors as a person sees it.

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace oneac {
namespace {

/// Indices of the table's methods: the paper's, then the outside ones, then the rest.
std::vector<std::size_t> shown_order(const ErrorTable& table) {
  const bool is_papers = table.kind == TableKind::planar || table.kind == TableKind::vertical;
  std::vector<std::size_t> order(table.methods.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t column) {
    const std::string& method = table.methods[column];
    return !find_method(method) ? 1 : is_papers && published_errors("00", method) ? 0 : 2;
  });
  return order;
}

bool is_given_vertical(const ErrorTable::Row& row, std::size_t column) {
  return row.cells[column] != nullptr &&
         row.report->results_of(*row.cells[column]).vertical != "none";
}

/// Tagged, so that methods that do not compete with each other look different.
Grid::Group method_group(const ErrorTable& table, std::size_t column) {
  const bool has_vertical = std::ranges::any_of(
      table.rows, [column](const ErrorTable::Row& row) { return is_given_vertical(row, column); });
  bool are_mixed = false;
  for (const ErrorTable::Row& row : table.rows) {
    for (std::size_t other = 0; other < row.cells.size(); ++other) {
      are_mixed = are_mixed || is_given_vertical(row, other);
    }
  }
  std::string tag = has_vertical ? "vertical" : are_mixed ? "no vertical" : "";
  if (!find_method(table.methods[column])) {
    tag = has_vertical ? "outside, vertical" : "outside";
  }
  return {.title = table.methods[column],
          .columns = {std::string(kErrorWords[table.errors[0]]),
                      std::string(kErrorWords[table.errors[1]])},
          .tag = tag,
          .is_tinted = has_vertical};
}

/// For each of a sequence's rows, a number from 1 that those of the same pairs and truth share.
std::vector<std::size_t> sets_of(std::span<const ErrorTable::Row> rows) {
  std::map<std::tuple<std::string, int, int, int>, std::size_t> known;
  std::vector<std::size_t> sets;
  for (const ErrorTable::Row& row : rows) {
    const MethodResults& any = row.report->results_of(
        **std::ranges::find_if(row.cells, [](const Summary* cell) { return cell != nullptr; }));
    const std::tuple key(any.truth_id, row.pairs, any.pairs.front().frame,
                         row.report->results.settings.gap);
    sets.push_back(known.try_emplace(key, known.size() + 1).first->second);
  }
  return sets;
}

/// One sequence's measured rows, and under them the published one.
void add_sequence(const ErrorTable& table, std::span<const ErrorTable::Row> rows,
                  const std::vector<std::size_t>& order, Grid& grid) {
  const std::vector<std::size_t> sets = sets_of(rows);
  const bool has_sets = std::ranges::max(sets) > 1;
  std::map<std::tuple<std::size_t, bool, ErrorKind>, std::vector<CellPlace>> contests;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const ErrorTable::Row& row = rows[i];
    Grid::Row line{.cells = {{sequence_label(row.sequence, row.whole_sequence)},
                             {(table.has_several_runs ? "run " + row.report->name : "this run") +
                              (has_sets ? fmt::format(" (set {})", sets[i]) : "")},
                             {std::to_string(row.pairs)}},
                   .starts_block = i == 0};
    for (const std::size_t column : order) {
      for (const ErrorKind error : table.errors) {
        contests[{sets[i], is_given_vertical(row, column), error}].push_back(
            {grid.rows.size(), line.cells.size()});
        line.cells.push_back(
            {row.cells[column] == nullptr ? "" : fixed(row.cells[column]->median[error], 3)});
      }
    }
    grid.rows.push_back(std::move(line));
  }
  for (const auto& [contest, places] : contests) {
    mark_least(grid, places);
  }
  if (has_sets) {
    grid.notes.emplace_back(
        "Rows of one set have the same pairs and ground truth. Only those can be compared.");
  }
  Grid::Row line{.cells = {{rows[0].sequence}, {std::string(detail::kPaperSource)}, {}}};
  for (const std::size_t column : order) {
    const auto published = table.published(rows.back(), column);
    line.is_published = line.is_published || published;
    for (std::size_t error = 0; error < 2; ++error) {
      line.cells.push_back({published ? fixed(published->at(error), 3) : ""});
    }
  }
  if (line.is_published) {
    grid.rows.push_back(std::move(line));
  }
}

}  // namespace

Grid to_grid(const ErrorTable& table) {
  Grid grid{.title = table.title,
            .label_columns = 2,
            .groups = {{"sequence"}, {"source"}, {.title = "pairs", .is_optional = true}},
            .notes = table.footnotes.empty() ? table.notes : table.footnotes,
            .can_turn = true};
  const std::vector<std::size_t> order = shown_order(table);
  for (const std::size_t column : order) {
    grid.groups.push_back(method_group(table, column));
  }
  for (auto first = table.rows.begin(); first != table.rows.end();) {
    const auto end = std::find_if(first, table.rows.end(), [&first](const ErrorTable::Row& row) {
      return row.sequence != first->sequence;
    });
    add_sequence(table, {first, end}, order, grid);
    first = end;
  }
  grid.bold_means =
      fmt::format("Bold in {} marks each sequence's lowest measured {} and {} error{}.{}",
                  table.kind == TableKind::planar     ? "Table 1"
                  : table.kind == TableKind::vertical ? "Table 2"
                                                      : "this table",
                  kErrorWords[table.errors[0]], kErrorWords[table.errors[1]],
                  std::ranges::any_of(grid.groups, &Grid::Group::is_tinted)
                      ? ", once among the methods tagged \"vertical\", which were given one, and "
                        "once among the "
                        "others"
                      : "",
                  std::ranges::any_of(grid.rows, &Grid::Row::is_published)
                      ? " Published figures are in italics, and do not compete."
                      : "");
  return grid;
}

}  // namespace oneac
