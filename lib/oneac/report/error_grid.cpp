// A table of median errors as a person sees it.

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/paired_test.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>
#include <oneac/report/ties.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace oneac {
namespace {

/// Indices of the table's methods: as a user chose them, or else the paper's, then the user's own,
/// then the rest.
std::vector<std::size_t> shown_order(const ErrorTable& table,
                                     const std::vector<std::string>& chosen) {
  const bool is_papers = table.kind == TableKind::planar || table.kind == TableKind::vertical;
  std::vector<std::size_t> order(table.methods.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t column) {
    const std::string& method = table.methods[column];
    return std::pair(std::ranges::find(chosen, method),
                     !find_method(method)                          ? 1
                     : is_papers && published_errors("00", method) ? 0
                                                                   : 2);
  });
  return order;
}

detail::Aid aid_in(const ErrorTable::Row& row, std::size_t column) {
  return row.cells[column] == nullptr ? detail::kNoAid
                                      : detail::aid_of(row.report->results_of(*row.cells[column]));
}

/// How many of a column's cells have an aid.
std::size_t count_aided(const ErrorTable& table, std::size_t column, detail::Aid aid) {
  return static_cast<std::size_t>(std::ranges::count_if(
      table.rows, [=](const ErrorTable::Row& row) { return (aid_in(row, column) & aid) != 0; }));
}

bool has_aid(const ErrorTable& table, detail::Aid aid) {
  for (std::size_t column = 0; column < table.methods.size(); ++column) {
    if (count_aided(table, column, aid) > 0) {
      return true;
    }
  }
  return false;
}

/// Tagged, so that methods that do not compete with each other look different.
Grid::Group method_group(const ErrorTable& table, std::size_t column) {
  std::size_t cells = 0;
  std::vector<std::string_view> tags;
  for (const ErrorTable::Row& row : table.rows) {
    cells += row.cells[column] == nullptr ? 0U : 1U;
    if (row.cells[column] != nullptr && row.report->results_of(*row.cells[column]).is_outside) {
      tags = {"outside"};
    }
  }
  const bool has_vertical = count_aided(table, column, detail::kVerticalAid) > 0;
  const std::size_t with_depth = count_aided(table, column, detail::kDepthAid);
  if (has_vertical) {
    tags.emplace_back("vertical");
  }
  if (with_depth > 0) {
    tags.emplace_back(with_depth == cells ? "depth" : "depth in some runs");
  }
  if (tags.empty() && has_aid(table, detail::kBothAids)) {
    tags.emplace_back(!has_aid(table, detail::kDepthAid)     ? "no vertical"
                      : has_aid(table, detail::kVerticalAid) ? "neither"
                                                             : "no depth");
  }
  Grid::Group group{.title = table.methods[column],
                    .tag = fmt::format("{}", fmt::join(tags, ", ")),
                    .is_tinted = has_vertical || with_depth > 0};
  for (const ErrorKind error : detail::shown_errors(table)) {
    group.columns.emplace_back(error == detail::kMetres ? "metres" : kErrorWords[error]);
  }
  return group;
}

/// Who competes with whom for the bold figure.
std::string bold_rule(const ErrorTable& table, bool has_ties) {
  if (table.errors[0] == detail::kMetres) {
    return fmt::format("Bold marks each sequence's lowest error in metres{}.",
                       has_ties ? " and its ties" : "");
  }
  std::string apart;
  if (has_aid(table, detail::kVerticalAid)) {
    apart += ", once among the methods tagged \"vertical\", which were given one";
  }
  if (has_aid(table, detail::kDepthAid)) {
    apart += ", once among the methods that were given depth";
  }
  return fmt::format("Bold in {} marks each sequence's lowest measured {} and {} error{}{}{}.",
                     table.kind == TableKind::planar     ? "Table 1"
                     : table.kind == TableKind::vertical ? "Table 2"
                                                         : "this table",
                     kErrorWords[table.errors[0]], kErrorWords[table.errors[1]],
                     has_ties ? " and its ties" : "", apart,
                     apart.empty() ? "" : ", and once among the others");
}

/// What all the cells of one table share.
struct CellStyle {
  std::vector<std::size_t> order;
  std::array<int, 2> digits;
  detail::Standouts standouts;
};

Grid::Cell error_cell(const Summary* summary, ErrorKind error, int digits,
                      const detail::Standouts& standouts) {
  if (summary == nullptr) {
    return {};
  }
  std::string text = fixed(detail::figure_of(detail::shown_median(*summary, error)), digits);
  if (summary->over_seeds && summary->over_seeds->sd[error]) {
    text += "±" + fixed(summary->over_seeds->sd[error], digits);
  }
  if (standouts.untested.contains({summary, error}) ||
      !detail::figure_of(detail::shown_median(*summary, error))) {
    return {text};
  }
  const bool is_tied = standouts.tied.contains({summary, error});
  return {text + (is_tied ? "†" : ""), is_tied || standouts.lowest.contains({summary, error})};
}

std::optional<double> true_step_in(const ErrorTable::Row& row) {
  const auto cell = std::ranges::find_if(row.cells, [](const Summary* s) { return s != nullptr; });
  return cell == row.cells.end() ? std::nullopt : row.report->results_of(**cell).median_true_step_m;
}

/// An error in metres says little without the length of the step.
bool has_true_steps(const ErrorTable& table) {
  return table.errors[0] == detail::kMetres && std::ranges::any_of(table.rows, [](const auto& row) {
           return true_step_in(row).has_value();
         });
}

/// One sequence's measured rows, and under them the published one.
void add_sequence(const ErrorTable& table, std::span<const ErrorTable::Row> rows,
                  const CellStyle& style, Grid& grid) {
  const std::vector<std::size_t>& order = style.order;
  const std::vector<std::size_t> sets = detail::sets_of(rows);
  const bool has_sets = std::ranges::max(sets) > 1;
  std::map<std::tuple<std::size_t, detail::Aid, ErrorKind>, std::vector<CellPlace>> rivals;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const ErrorTable::Row& row = rows[i];
    Grid::Row line{.cells = {{sequence_label(row.sequence, row.whole_sequence)},
                             {(table.has_several_runs ? "run " + row.report->name : "this run") +
                              (has_sets ? fmt::format(" (set {})", sets[i]) : "")},
                             {std::to_string(row.pairs)}},
                   .starts_block = i == 0};
    for (const std::size_t column : order) {
      for (const ErrorKind error : detail::shown_errors(table)) {
        rivals[{sets[i], aid_in(row, column), error}].push_back(
            {grid.rows.size(), line.cells.size()});
        line.cells.push_back(error_cell(row.cells[column], error,
                                        style.digits[error == table.errors[0] ? 0 : 1],
                                        style.standouts));
      }
    }
    if (has_true_steps(table)) {
      line.cells.push_back({fixed(true_step_in(row), detail::kMetreDigits)});
    }
    grid.rows.push_back(std::move(line));
  }
  for (const auto& [group, places] : rivals) {
    if (!detail::has_seeds(table)) {
      mark_least(grid, places);
    }
  }
  if (has_sets) {
    grid.notes.emplace_back(
        "Rows of one set have the same pairs and ground truth. Only those can be compared.");
  }
  if (std::ranges::any_of(rows, [&rows](const ErrorTable::Row& row) {
        return row.report->results.settings.outlier_share !=
               rows[0].report->results.settings.outlier_share;
      })) {
    grid.notes.emplace_back("Runs with different shares of outliers are in different sets.");
  }
  Grid::Row line{.cells = {{rows[0].sequence}, {std::string(detail::kPaperSource)}, {}}};
  for (const std::size_t column : order) {
    const auto published = table.published(rows.back(), column);
    line.is_published = line.is_published || published;
    for (std::size_t error = 0; error < 2; ++error) {
      line.cells.push_back(
          {published ? fixed(published->at(error), std::min(style.digits.at(error), 3)) : ""});
    }
  }
  if (line.is_published) {
    grid.rows.push_back(std::move(line));
  }
}

}  // namespace

Grid to_grid(const ErrorTable& table) {
  return detail::to_grid(table, {});
}

Grid detail::to_grid(const ErrorTable& table, const Presentation& style) {
  Grid grid{.title = table.title,
            .label_columns = 2,
            .groups = {{"sequence"}, {"source"}, {.title = "pairs", .is_optional = true}},
            .notes = table.footnotes.empty() ? table.notes : table.footnotes,
            .can_turn = true};
  const std::vector<int> digits = table.errors[0] == kMetres ? std::vector{kMetreDigits}
                                  : style.digits.empty()     ? std::vector{3}
                                                             : style.digits;
  const CellStyle cells{
      shown_order(table, style.columns), {digits.front(), digits.back()}, find_standouts(table)};
  for (const std::size_t column : cells.order) {
    grid.groups.push_back(method_group(table, column));
  }
  if (has_true_steps(table)) {
    grid.groups.push_back({.title = "true step", .columns = {"metres"}, .tag = "median"});
  }
  for (const std::span<const ErrorTable::Row> rows : blocks_of(table)) {
    add_sequence(table, rows, cells, grid);
  }
  if (has_seeds(table)) {
    grid.notes.emplace_back("a±b: the mean of the seeds' medians, and their standard deviation.");
  }
  const bool has_ties = cells.standouts.tied.size() > cells.standouts.untested.size();
  if (has_ties) {
    grid.notes.push_back(fmt::format(
        "†: a statistical tie for the lowest error, by a paired bootstrap over the pairs and the "
        "seeds at 95%. Methods with and without a vertical{} compete apart.",
        has_aid(table, kDepthAid) ? " or depth" : ""));
  }
  if (!cells.standouts.untested.empty()) {
    grid.notes.push_back(
        fmt::format("Under {} pairs cannot tell a lead from a tie, so such a row marks neither.",
                    kLeastForInterval));
  }
  grid.bold_means =
      bold_rule(table, has_ties) + (std::ranges::any_of(grid.rows, &Grid::Row::is_published)
                                        ? " Published figures are in italics, and do not compete."
                                        : "");
  return grid;
}

}  // namespace oneac
