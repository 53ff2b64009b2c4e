#include <oneac/report/tables.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/departures.hpp>
#include <oneac/report/details.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/ties.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <set>

namespace oneac {
namespace {

bool is_refined(const Report& report) {
  return report.results.settings.protocol != "paper";
}

bool is_planar(const MethodResults& row) {
  return detail::traits_of(row).motion == Motion::planar;
}

/// The refined protocol polishes a planar method's pose in all five degrees of freedom, so all the
/// others then stand beside it in `planar_whole`. Of an outside method only its `Aid` is known,
/// and no method of Table 1 has one.
bool belongs_in(TableKind kind, const Report& report, const MethodResults& row) {
  if (!detail::traits_of(row).solves) {
    return kind != TableKind::planar || detail::aid_of(row) == detail::kNoAid;
  }
  return kind == TableKind::general || (kind == TableKind::planar_whole && is_refined(report)) ||
         is_planar(row) == (kind != TableKind::vertical);
}

/// The results in a table's row, or in all its rows of one run.
std::vector<const MethodResults*> results_in(std::span<const ErrorTable::Row> rows,
                                             const Report& report) {
  std::vector<const MethodResults*> results;
  for (const ErrorTable::Row& row : rows) {
    for (const Summary* cell : row.cells) {
      if (cell != nullptr && row.report == &report) {
        results.push_back(&report.results_of(*cell));
      }
    }
  }
  return results;
}

/// What each run did, and where that departs from the paper.
void add_run_notes(const ErrorTable& table, std::span<const Report> reports, bool is_for_person,
                   std::vector<std::string>& notes) {
  for (const Report& report : reports) {
    const std::vector<const MethodResults*> results = results_in(table.rows, report);
    if (results.empty() || std::ranges::all_of(report.results.rows, &MethodResults::is_outside)) {
      continue;
    }
    const std::string run = is_for_person ? detail::run_label(report, reports) : report.name;
    notes.push_back(fmt::format("{}: {}{}.", run, describe(report.results.settings),
                                is_for_person ? ", measured by kitti-eval" : ""));
    if (std::string note = detail::departures_note(run, report.results.settings, results);
        !note.empty() && table.kind != TableKind::general) {
      notes.push_back(std::move(note));
    }
  }
}

/// Whose the methods are that are not ours.
void add_source_notes(const ErrorTable& table, std::span<const Report> reports, bool is_for_person,
                      std::vector<std::string>& notes) {
  std::vector<std::string> outside;
  for (const std::string& method : table.methods) {
    const MethodResults& row = *detail::find_row(reports, method);
    if (row.is_outside) {
      outside.push_back(method);
    } else if (row.own_solver) {
      notes.push_back(fmt::format(
          "{}: a solver given {}, with the same matches and protocol as the other methods.", method,
          row.own_solver->source == "python" ? "in Python" : "as a library"));
    }
  }
  if (!outside.empty()) {
    notes.push_back(fmt::format("{}: {}read from files, so made with settings of their own.",
                                fmt::join(outside, ", "),
                                is_for_person ? "an outside program's poses, " : ""));
  }
}

/// A row of a table's CSV file goes on with these, if any run has several seeds.
void add_seed_columns(const ErrorTable& table, const ErrorTable::Row& row,
                      const detail::Standouts& standouts, CsvWriter& csv) {
  for (const Summary* cell : row.cells) {
    const detail::OverSeeds over =
        cell == nullptr ? detail::OverSeeds() : cell->over_seeds.value_or(detail::OverSeeds());
    for (const ErrorKind error : table.errors) {
      csv.number(over.mean[error]).number(over.sd[error]);
      csv.flag(standouts.tied.contains({cell, error}));
    }
  }
}

bool is_in_table(const ErrorTable& table, const Report& report, const MethodResults& row) {
  return table.errors[0] == detail::kMetres ? detail::is_metric(row)
                                            : belongs_in(table.kind, report, row);
}

std::vector<std::string> columns_of(const ErrorTable& table, std::span<const Report> reports) {
  std::set<std::string> present;
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      if (is_in_table(table, report, row)) {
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
    if (!is_in_table(table, report, results) ||
        (table.errors[0] != detail::kMetres &&
         has_paper_tables(results.family) == (table.kind == TableKind::general))) {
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

void add_depth_notes(const ErrorTable& table, std::span<const Report> reports,
                     std::vector<std::string>& notes) {
  std::set<std::string> sources;
  for (const Report& report : reports) {
    for (const MethodResults* row : results_in(table.rows, report)) {
      if (detail::is_metric(*row)) {
        sources.insert(row->depth);
      }
    }
  }
  std::ranges::transform(sources, std::back_inserter(notes), detail::depth_note);
}

/// A person reads the rows' labels, and a program the runs' names.
std::vector<std::string> notes_on(const ErrorTable& table, std::span<const Report> reports,
                                  bool is_for_person) {
  std::vector<std::string> notes;
  add_run_notes(table, reports, is_for_person, notes);
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      const std::string note =
          fmt::format("{}, {}: {:.1f}% of each frame is masked.", row.sequence,
                      detail::run_label(report, reports), 100.0 * row.masked_share);
      if (row.masked_share > 0.0 && std::ranges::count(notes, note) == 0) {
        notes.push_back(note);
      }
    }
  }
  add_source_notes(table, reports, is_for_person, notes);
  std::ranges::copy(outside_doubts(reports), std::back_inserter(notes));
  std::ranges::copy(truth_conflicts(reports), std::back_inserter(notes));
  if (std::ranges::any_of(table.rows, [&](const auto& row) { return has_published(table, row); })) {
    notes.push_back(fmt::format(
        "{} CVPR 2020, on consecutive frames of whole sequences.",
        is_for_person ? fmt::format("{}: the figures published at", detail::kPaperSource)
                      : "published: Guan et al.,"));
    if (std::ranges::any_of(reports, is_refined)) {
      notes.emplace_back(
          "The refined protocol polishes every method's pose, and the paper does not.");
    }
  }
  if (!std::ranges::all_of(table.rows, &ErrorTable::Row::whole_sequence)) {
    notes.emplace_back(kPartNote);
  }
  for (const std::string_view source : {"ground-truth", "oxts", "imu"}) {
    if (std::ranges::count(table.rows, source, &ErrorTable::Row::vertical) > 0) {
      notes.emplace_back(vertical_note(source));
    }
  }
  add_depth_notes(table, reports, notes);
  if (is_for_person && std::ranges::any_of(table.methods, detail::ignores_images)) {
    notes.emplace_back(detail::kStraightNote);
  }
  return notes;
}

void fill_table(ErrorTable& table, std::span<const Report> reports) {
  for (const Report& report : reports) {
    add_rows(table, report);
  }
  std::ranges::stable_sort(table.rows, {}, &ErrorTable::Row::sequence);
  table.notes = notes_on(table, reports, false);
  table.footnotes = notes_on(table, reports, true);
  table.has_several_runs = reports.size() > 1;
}

/// The columns of the methods that are scored in metres.
std::vector<std::size_t> metric_columns(const ErrorTable& table) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < table.methods.size(); ++column) {
    if (std::ranges::any_of(table.rows, [column](const ErrorTable::Row& row) {
          return row.cells[column] != nullptr &&
                 detail::is_metric(row.report->results_of(*row.cells[column]));
        })) {
      columns.push_back(column);
    }
  }
  return columns;
}

/// The table with only those methods that pass the test.
template <class Test>
ErrorTable with_methods(ErrorTable table, const Test& test) {
  for (std::size_t column = table.methods.size(); column-- > 0;) {
    if (!test(table.methods[column])) {
      const auto offset = static_cast<std::ptrdiff_t>(column);
      table.methods.erase(table.methods.begin() + offset);
      for (ErrorTable::Row& row : table.rows) {
        row.cells.erase(row.cells.begin() + offset);
      }
    }
  }
  std::erase_if(table.rows, [](const ErrorTable::Row& row) {
    return std::ranges::count(row.cells, nullptr) == std::ssize(row.cells);
  });
  return table;
}

/// Takes out the solvers that the paper's table lacks, if with them it would not fit a terminal.
std::optional<ErrorTable> take_extra_methods(ErrorTable& table) {
  constexpr std::size_t kMostMethods = 7;
  const auto is_extra = [](const std::string& name) {
    return find_method(name) && !published_errors("00", name) && name != "auto" &&
           !detail::ignores_images(name);
  };
  if (table.methods.size() <= kMostMethods || std::ranges::none_of(table.methods, is_extra)) {
    return std::nullopt;
  }
  ErrorTable extra = with_methods(table, is_extra);
  extra.title =
      fmt::format("Methods that the paper's Table {} lacks: median {} / {} error in degrees",
                  table.kind == TableKind::planar ? 1 : 2, kErrorWords[table.errors[0]],
                  kErrorWords[table.errors[1]]);
  extra.kind = TableKind::general;
  table = with_methods(std::move(table), std::not_fn(is_extra));
  return extra;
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
  const std::vector<std::string> order = detail::all_method_names();
  std::ranges::stable_sort(
      methods, {}, [&order](const std::string& name) { return std::ranges::find(order, name); });
  return methods;
}

ErrorTable make_table(TableKind kind, std::span<const Report> reports) {
  constexpr std::array<std::string_view, 3> kTitles{"Table 1, planar motion",
                                                    "Table 2, known vertical or general motion",
                                                    "Planar methods by the errors of Table 2"};
  ErrorTable table{.kind = kind};
  table.errors =
      kind == TableKind::planar ? std::array{kYaw, kHeading} : std::array{kRotation, kTranslation};
  table.methods = columns_of(table, reports);
  table.title =
      kind == TableKind::general
          ? "Median rotation / translation error in degrees"
          : fmt::format("{}: median {} / {} error in degrees",
                        kind == TableKind::planar_whole && std::ranges::any_of(reports, is_refined)
                            ? "Planar methods beside the others"
                            : kTitles.at(static_cast<std::size_t>(kind)),
                        kErrorWords[table.errors[0]], kErrorWords[table.errors[1]]);
  if (kind == TableKind::planar_whole &&
      std::ranges::none_of(table.methods, [reports](const std::string& method) {
        return is_planar(*detail::find_row(reports, method));
      })) {
    return table;
  }
  fill_table(table, reports);
  return table;
}

ErrorTable detail::make_metric_table(std::span<const Report> reports) {
  ErrorTable table{.kind = TableKind::general,
                   .title = "Median translation error in metres",
                   .errors = {kMetres, kMetres}};
  table.methods = columns_of(table, reports);
  fill_table(table, reports);
  table.footnotes.emplace_back(
      "The error in metres is the distance between the estimated and the true translation.");
  table.footnotes.emplace_back(kNoStepNote);
  for (const Report& report : reports) {
    for (const Summary& summary : report.summaries) {
      if (const MethodResults& row = report.results_of(summary); summary.metric.without_step > 0) {
        table.footnotes.push_back(fmt::format("{}, {}: {} has no step for {} of {} pairs{}.",
                                              row.sequence, run_label(report, reports), row.method,
                                              summary.metric.without_step, summary.pairs,
                                              summary.over_seeds ? " under the first seed" : ""));
      }
    }
  }
  return table;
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
  csv.text("departures");
  const bool has_seeds = detail::has_seeds(table);
  for (const std::string& method :
       std::span(table.methods).first(has_seeds ? table.methods.size() : 0)) {
    for (const ErrorKind error : table.errors) {
      for (const std::string_view what : {"seed_mean", "seed_sd", "tied"}) {
        csv.text(fmt::format("{}_{}_{}", method, what, kErrorFields[error]));
      }
    }
  }
  const std::vector<std::size_t> in_metres = metric_columns(table);
  for (const std::size_t column : in_metres) {
    csv.text(fmt::format("{}_{}", table.methods[column], detail::error_field(detail::kMetres)));
  }
  csv.end_row();
  const detail::Standouts standouts = detail::find_standouts(table);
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
    csv.text(detail::departures_text(settings, results_in({&row, 1}, *row.report)));
    if (has_seeds) {
      add_seed_columns(table, row, standouts, csv);
    }
    for (const std::size_t column : in_metres) {
      const Summary* const cell = row.cells[column];
      csv.number(cell == nullptr ? std::nullopt : detail::figure_of(cell->metric.median));
    }
    csv.end_row();
  }
  return csv.take();
}

std::vector<Grid> detail::make_grids(std::span<const Report> reports, const Presentation& style) {
  std::vector<Grid> grids;
  std::vector<Grid> later;
  const auto add = [&style](std::vector<Grid>& list, const ErrorTable& table, std::string name) {
    list.emplace_back(to_grid(table, style)).name = std::move(name);
  };
  for (const auto& [kind, name] :
       {std::pair(TableKind::planar, std::string("table1")), {TableKind::vertical, "table2"}}) {
    ErrorTable table = make_table(kind, reports);
    if (const auto extra = style.columns.empty() ? take_extra_methods(table) : std::nullopt) {
      add(later, *extra, name + "-extra");
    }
    add(grids, table, name);
  }
  add(later, make_table(TableKind::planar_whole, reports), "planar-beside-others");
  add(later, make_table(TableKind::general, reports), "table");
  add(later, make_metric_table(reports), "metres");
  grids.insert(grids.end(), later.begin(), later.end());
  grids.insert(grids.end(), {focal_grid(reports), failure_grid(reports), affinity_grid(reports)});
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

std::vector<Grid> make_grids(std::span<const Report> reports) {
  return detail::make_grids(reports, {});
}

}  // namespace oneac
