#include <oneac/report/tables.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/details.hpp>
#include <oneac/report/labels.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace oneac {
namespace {

bool is_refined(const Report& report) {
  return report.results.settings.protocol != "paper";
}

bool is_planar(std::string_view name) {
  const std::optional<Method> method = find_method(name);
  return method && method->is_planar();
}

/// The refined protocol polishes a planar method's pose in all five degrees of freedom, so all the
/// others then stand beside it in `planar_whole`.
bool belongs_in(TableKind kind, const Report& report, const MethodResults& row) {
  const std::optional<Method> method = find_method(row.method);
  return kind == TableKind::general || !method || method->solver == nullptr ||
         (kind == TableKind::planar_whole && is_refined(report)) ||
         method->is_planar() == (kind != TableKind::vertical);
}

std::vector<std::string> columns_of(TableKind kind, std::span<const Report> reports) {
  std::set<std::string> present;
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      if (belongs_in(kind, report, row)) {
        present.insert(row.method);
      }
    }
  }
  std::vector<std::string> methods = methods_of(reports);
  std::erase_if(methods, [&present](const std::string& name) { return !present.contains(name); });
  return methods;
}

void add_rows(ErrorTable& table, const Report& report) {
  const std::size_t before = table.rows.size();
  for (std::size_t i = 0; i < report.summaries.size(); ++i) {
    const MethodResults& results = report.results.rows[i];
    const auto column = std::ranges::find(table.methods, results.method);
    if (!belongs_in(table.kind, report, results) ||
        has_paper_tables(results.family) == (table.kind == TableKind::general)) {
      continue;
    }
    if (table.rows.size() == before || table.rows.back().sequence != results.sequence) {
      table.rows.push_back({results.sequence, &report, results.whole_sequence,
                            report.summaries[i].pairs,
                            std::vector<const Summary*>(table.methods.size())});
      table.rows.back().family = results.family;
    }
    table.rows.back().cells[static_cast<std::size_t>(column - table.methods.begin())] =
        &report.summaries[i];
    if (results.vertical != "none") {
      table.rows.back().vertical = results.vertical;
    }
  }
}

bool has_published(const ErrorTable& table, const ErrorTable::Row& row) {
  for (std::size_t column = 0; column < table.methods.size(); ++column) {
    if (table.published(row, column)) {
      return true;
    }
  }
  return false;
}

void add_notes(ErrorTable& table, std::span<const Report> reports) {
  for (const Report& report : reports) {
    if (std::ranges::count(table.rows, &report, &ErrorTable::Row::report) > 0 &&
        !std::ranges::all_of(report.results.rows, &MethodResults::is_outside)) {
      table.notes.push_back(fmt::format("{}: {}.", report.name, describe(report.results.settings)));
    }
  }
  std::vector<std::string> outside;
  std::ranges::copy_if(table.methods, std::back_inserter(outside),
                       [](const std::string& name) { return !find_method(name); });
  if (!outside.empty()) {
    table.notes.push_back(fmt::format("{}: read from files, so made with settings of their own.",
                                      fmt::join(outside, ", ")));
  }
  std::ranges::copy(outside_doubts(reports), std::back_inserter(table.notes));
  std::ranges::copy(truth_conflicts(reports), std::back_inserter(table.notes));
  if (std::ranges::any_of(table.rows, [&](const auto& row) { return has_published(table, row); })) {
    table.notes.emplace_back(
        "published: Guan et al., CVPR 2020, on consecutive frames of whole sequences.");
    if (std::ranges::any_of(
            reports, [](const Report& r) { return r.results.settings.protocol != "paper"; })) {
      table.notes.emplace_back(
          "The refined protocol polishes every method's pose, and the paper does not.");
    }
  }
  if (!std::ranges::all_of(table.rows, &ErrorTable::Row::whole_sequence)) {
    table.notes.emplace_back(kPartNote);
  }
  for (const std::string_view source : {"ground-truth", "oxts", "imu"}) {
    if (std::ranges::count(table.rows, source, &ErrorTable::Row::vertical) > 0) {
      table.notes.emplace_back(vertical_note(source));
    }
  }
}

Grid::Row own_row(const ErrorTable& table, const ErrorTable::Row& row) {
  Grid::Row line{.cells = {{sequence_label(row.sequence, row.whole_sequence)},
                           {row.report->name},
                           {std::to_string(row.pairs)}}};
  for (const Summary* summary : row.cells) {
    for (const ErrorKind error : table.errors) {
      line.cells.push_back({summary == nullptr ? "" : fixed(summary->median[error], 3)});
    }
  }
  return line;
}

Grid::Row published_row(const ErrorTable& table, const ErrorTable::Row& row) {
  Grid::Row line{.cells = {{row.sequence}, {"published"}, {}}, .is_published = true};
  for (std::size_t column = 0; column < table.methods.size(); ++column) {
    const auto published = table.published(row, column);
    for (std::size_t error = 0; error < 2; ++error) {
      line.cells.push_back({published ? fixed(published->at(error), 3) : ""});
    }
  }
  return line;
}

}  // namespace

std::optional<std::array<double, 2>> ErrorTable::published(const Row& row,
                                                           std::size_t column) const {
  return kind == TableKind::planar_whole || row.family != "kitti"
             ? std::nullopt
             : published_errors(row.sequence, methods[column]);
}

std::vector<SavedTable> tables_for(const std::vector<std::string>& families) {
  std::vector<SavedTable> tables;
  if (families.empty() || std::ranges::any_of(families, has_paper_tables)) {
    tables = {{TableKind::planar, "planar", "table1.csv"},
              {TableKind::vertical, "vertical", "table2.csv"}};
  }
  if (!std::ranges::all_of(families, has_paper_tables)) {
    tables.push_back({TableKind::general, "general", "table.csv"});
  }
  return tables;
}

std::vector<std::string> families_of(std::span<const Report> reports) {
  std::vector<std::string> families;
  for (const Report& report : reports) {
    std::ranges::transform(report.results.rows, std::back_inserter(families),
                           &MethodResults::family);
  }
  return families;
}

std::vector<std::string> truth_conflicts(std::span<const Report> reports) {
  std::map<std::string, std::pair<std::string, const Report*>> first;
  std::set<std::string> notes;
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      if (row.truth_id.empty()) {
        continue;
      }
      const auto& [id, owner] =
          first.try_emplace(row.sequence, row.truth_id, &report).first->second;
      if (id != row.truth_id) {
        notes.insert(fmt::format(
            "{}: {} and {} had different ground truth, so their errors cannot be compared.",
            row.sequence, owner->name, report.name));
      }
    }
  }
  return {notes.begin(), notes.end()};
}

std::vector<std::string> outside_doubts(std::span<const Report> reports) {
  std::set<std::string> notes;
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      if (!row.doubt.empty()) {
        notes.insert(fmt::format("Warning for {} on {}: {}.", row.method, row.sequence, row.doubt));
      }
    }
  }
  return {notes.begin(), notes.end()};
}

std::vector<std::string> methods_of(std::span<const Report> reports) {
  std::set<std::string> present;
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      present.insert(row.method);
    }
  }
  std::vector<std::string> methods(present.begin(), present.end());
  const std::vector<std::string> order = method_names();
  std::ranges::stable_sort(
      methods, {}, [&order](const std::string& name) { return std::ranges::find(order, name); });
  return methods;
}

ErrorTable make_table(TableKind kind, std::span<const Report> reports) {
  constexpr std::array<std::string_view, 3> kTitles{"Table 1, planar motion",
                                                    "Table 2, known vertical or general motion",
                                                    "Planar methods by the errors of Table 2"};
  ErrorTable table{.kind = kind, .methods = columns_of(kind, reports)};
  table.errors =
      kind == TableKind::planar ? std::array{kYaw, kHeading} : std::array{kRotation, kTranslation};
  table.title =
      kind == TableKind::general
          ? "Median rotation / translation error in degrees"
          : fmt::format("{}: median {} / {} error in degrees",
                        kind == TableKind::planar_whole && std::ranges::any_of(reports, is_refined)
                            ? "Planar methods beside the others"
                            : kTitles.at(static_cast<std::size_t>(kind)),
                        kErrorWords[table.errors[0]], kErrorWords[table.errors[1]]);
  if (kind == TableKind::planar_whole && std::ranges::none_of(table.methods, is_planar)) {
    return table;
  }
  for (const Report& report : reports) {
    add_rows(table, report);
  }
  std::ranges::stable_sort(table.rows, {}, &ErrorTable::Row::sequence);
  add_notes(table, reports);
  return table;
}

Grid to_grid(const ErrorTable& table) {
  Grid grid{.title = table.title,
            .label_columns = 2,
            .groups = {{"sequence"}, {"source"}, {"pairs"}},
            .notes = table.notes};
  const std::size_t first_error = grid.groups.size();
  for (const std::string& method : table.methods) {
    grid.groups.push_back(
        {method,
         {std::string(kErrorWords[table.errors[0]]), std::string(kErrorWords[table.errors[1]])}});
  }
  // Figures compete if they are of one error on the same pairs, all with a vertical or all without.
  using Contest = std::tuple<std::string, std::string, int, int, int, bool, std::size_t>;
  std::map<Contest, std::vector<CellPlace>> contests;
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    const ErrorTable::Row& row = table.rows[i];
    grid.rows.push_back(own_row(table, row));
    for (std::size_t at = 0; at < 2 * row.cells.size(); ++at) {
      if (const Summary* summary = row.cells[at / 2]) {
        const MethodResults& results = row.report->results_of(*summary);
        contests[{row.sequence, results.truth_id, row.pairs, results.pairs.front().frame,
                  row.report->results.settings.gap, results.vertical != "none", at % 2}]
            .push_back({grid.rows.size() - 1, first_error + at});
      }
    }
    grid.rows.back().starts_block = i == 0 || table.rows[i - 1].sequence != row.sequence;
    const bool ends_block =
        i + 1 == table.rows.size() || table.rows[i + 1].sequence != row.sequence;
    if (ends_block && has_published(table, row)) {
      grid.rows.push_back(published_row(table, row));
    }
  }
  for (auto& [contest, places] : contests) {
    mark_least(grid, places);
  }
  return grid;
}

std::string to_csv(const ErrorTable& table) {
  constexpr std::array<std::string_view, 2> kSources{"", "published_"};
  const bool is_paper = table.kind != TableKind::general;
  CsvWriter csv;
  csv.texts(
      std::array{"sequence", "run", "features", "protocol", "whole_sequence", "pairs", "vertical"});
  for (const std::string& method : table.methods) {
    for (const std::string_view source : std::span(kSources).first(is_paper ? 2 : 1)) {
      for (const ErrorKind error : table.errors) {
        csv.text(fmt::format("{}_{}{}", method, source, kErrorFields[error]));
      }
    }
  }
  csv.end_row();
  for (const ErrorTable::Row& row : table.rows) {
    const RecordedSettings& settings = row.report->results.settings;
    csv.text(row.sequence).text(row.report->name).text(settings.features).text(settings.protocol);
    csv.flag(row.whole_sequence).count(row.pairs).text(row.vertical);
    for (std::size_t column = 0; column < table.methods.size(); ++column) {
      for (const ErrorKind error : table.errors) {
        csv.number(row.cells[column] == nullptr ? std::nullopt : row.cells[column]->median[error]);
      }
      const auto published = table.published(row, column);
      for (std::size_t error = 0; error < 2 && is_paper; ++error) {
        csv.number(published ? std::optional(published->at(error)) : std::nullopt);
      }
    }
    csv.end_row();
  }
  return csv.take();
}

std::vector<Grid> make_grids(std::span<const Report> reports) {
  std::vector<Grid> grids;
  for (const TableKind kind :
       {TableKind::planar, TableKind::vertical, TableKind::planar_whole, TableKind::general}) {
    grids.push_back(to_grid(make_table(kind, reports)));
  }
  grids.push_back(focal_grid(reports));
  grids.push_back(failure_grid(reports));
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

}  // namespace oneac
