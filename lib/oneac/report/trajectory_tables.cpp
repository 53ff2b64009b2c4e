#include <oneac/report/trajectory_tables.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/trajectory_report.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac::detail {
namespace {

using Value = std::optional<double>;

/// A figure of the errors, or nothing without them.
template <auto read>
Value measured(const TrajectoryResult& row) {
  return row.errors ? Value(read(*row.errors)) : std::nullopt;
}

template <auto spread, auto member>
Value part_of(const TrajectoryErrors& errors) {
  return errors.*spread ? Value((errors.*spread).value().*member) : std::nullopt;
}

template <auto member>
Value counted(const TrajectoryResult& row) {
  return row.drive ? Value(static_cast<double>(*row.drive.*member)) : std::nullopt;
}

template <auto member>
Value of_drive(const TrajectoryResult& row) {
  return row.drive ? *row.drive.*member : std::nullopt;
}

double frames_compared(const TrajectoryErrors& errors) {
  return static_cast<double>(errors.ate().count);
}

double true_path_m(const TrajectoryErrors& errors) {
  return errors.reference_length_m;
}

double ate_rmse_m(const TrajectoryErrors& errors) {
  return errors.ate().rmse;
}

Value ate_percent(const TrajectoryErrors& errors) {
  return errors.reference_length_m > 0.0
             ? Value(100.0 * errors.ate().rmse / errors.reference_length_m)
             : std::nullopt;
}

struct FigureColumn {
  std::string_view title;
  Value (*figure)(const TrajectoryResult&);
  int decimals = 0;
  bool is_ranked = false;
  std::string_view field{};  ///< In report.csv.
};

constexpr std::array<FigureColumn, 10> kComparedColumns{
    {{"frames", measured<frames_compared>, 0, false, "frames"},
     {"path m", measured<true_path_m>, 1, false, "reference_length_m"},
     {"ATE m", measured<ate_rmse_m>, 3, true, "ate_rmse_m"},
     {"RPE m", measured<part_of<&TrajectoryErrors::rpe_m, &ErrorSpread::rmse>>, 4, true,
      "rpe_rmse_m"},
     {"RPE deg", measured<part_of<&TrajectoryErrors::rpe_deg, &ErrorSpread::rmse>>, 4, true,
      "rpe_rmse_deg"},
     {"drift %", measured<part_of<&TrajectoryErrors::drift, &Drift::percent>>, 3, true,
      "drift_percent"},
     {"deg/100 m", measured<part_of<&TrajectoryErrors::drift, &Drift::deg_per_100m>>, 3, true,
      "drift_deg_per_100m"},
     {"se3 ATE m", of_drive<&DriveSummary::metric_ate_m>, 3, true, "metric_ate_rmse_m"},
     {"breaks", counted<&DriveSummary::breaks>, 0, false, "breaks"},
     {"guessed", counted<&DriveSummary::guessed>, 0, false, "guessed"}}};

/// These come last, also in report.csv.
constexpr std::array<FigureColumn, 2> kLastColumns{
    {{"ATE deg", measured<part_of<&TrajectoryErrors::ate_deg, &ErrorSpread::rmse>>, 3, true,
      "ate_rmse_deg"},
     {"snippet ATE m", measured<part_of<&TrajectoryErrors::snippet_ate_m, &ErrorSpread::mean>>, 4,
      true, "snippet_ate_mean_m"}}};

constexpr std::array<FigureColumn, 8> kDriveColumns{
    {{"frames", counted<&DriveSummary::frames>},
     {"keyframes", counted<&DriveSummary::keyframes>},
     {"breaks", counted<&DriveSummary::breaks>},
     {"true path m", measured<true_path_m>, 1},
     {"sim3 ATE m", measured<ate_rmse_m>, 3},
     {"% of path", measured<ate_percent>, 2},
     {"own path m", of_drive<&DriveSummary::own_path_m>, 1},
     {"se3 ATE m", of_drive<&DriveSummary::metric_ate_m>, 3}}};

const std::map<int, Drift>& drifts_of(const TrajectoryResult& row) {
  static const std::map<int, Drift> none;
  return row.errors ? row.errors->drift_by_length : none;
}

/// Adds those that any row has a figure for, and gives the places of the ranked ones.
std::vector<std::size_t> add_figure_columns(std::span<const TrajectoryResult> rows,
                                            std::span<const FigureColumn> columns, Grid& grid) {
  std::vector<std::size_t> ranked;
  for (const FigureColumn& column : columns) {
    if (std::ranges::none_of(rows, [&](const auto& r) { return column.figure(r).has_value(); })) {
      continue;
    }
    if (column.is_ranked) {
      ranked.push_back(grid.groups.size());
    }
    grid.groups.push_back({std::string(column.title)});
    for (std::size_t i = 0; i < rows.size(); ++i) {
      grid.rows[i].cells.push_back({fixed(column.figure(rows[i]), column.decimals)});
    }
  }
  return ranked;
}

/// Each sequence's sets, in the order of their first rows.
std::map<std::string, std::vector<std::string>> sets_by_sequence(
    std::span<const TrajectoryResult> rows) {
  std::map<std::string, std::vector<std::string>> by_sequence;
  for (const TrajectoryResult& row : rows) {
    if (row.errors && std::ranges::count(by_sequence[row.sequence], row.set) == 0) {
      by_sequence[row.sequence].push_back(row.set);
    }
  }
  return by_sequence;
}

/// Starts a grid with the rows' names. Where a sequence has several sets, each is numbered.
Grid labelled_grid(std::string title, std::span<const TrajectoryResult> rows,
                   std::span<const TrajectoryResult> all, std::string_view lowest) {
  Grid grid{.title = std::move(title),
            .label_columns = 2,
            .groups = {{"sequence"}, {"estimate"}},
            .bold_means = fmt::format("Bold marks the lowest {} on each sequence, among estimates "
                                      "that cover the same frames.",
                                      lowest)};
  auto by_sequence = sets_by_sequence(all);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::vector<std::string>& sets = by_sequence[rows[i].sequence];
    const auto set = std::ranges::find(sets, rows[i].set);
    grid.add_row({rows[i].sequence,
                  rows[i].estimate + (sets.size() > 1 && set != sets.end()
                                          ? fmt::format(" (set {})", set - sets.begin() + 1)
                                          : "")});
    grid.rows.back().starts_block = i == 0 || rows[i - 1].sequence != rows[i].sequence;
  }
  return grid;
}

/// Marks the best of each ranked column, among the rows of each set.
void mark_lowest_of_sets(Grid& grid, std::span<const TrajectoryResult> rows,
                         const std::vector<std::size_t>& columns) {
  for (const std::size_t column : columns) {
    std::map<std::pair<std::string, std::string>, std::vector<CellPlace>> sets;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      sets[{rows[row].sequence, rows[row].set}].push_back({row, column});
    }
    for (const auto& [set, places] : sets) {
      mark_least(grid, places);
    }
  }
}

std::vector<std::string> comparison_notes(const ComparedTrajectories& comparison) {
  std::set<std::string> methods;
  const std::vector<TrajectoryResult>& rows = comparison.results;
  for (const TrajectoryResult& row : rows) {
    if (row.errors) {
      methods.insert(
          fmt::format("ATE and RPE are RMSEs after {} alignment, and RPE has a delta of {}.",
                      alignment_name(*row.errors), rpe_span(row.errors->options)));
      if (const std::optional<int> frames = row.errors->options.snippet_frames) {
        methods.insert(fmt::format(
            "The snippet ATE is the mean over snippets of {} frames, as papers on learned depth "
            "define it.",
            *frames));
      }
    }
  }
  std::vector<std::string> notes(methods.begin(), methods.end());
  notes.emplace_back("Drift is KITTI's, over segments of 100 to 800 m.");
  for (const auto& [sequence, kinds] : sets_by_sequence(rows)) {
    if (kinds.size() > 1) {
      notes.push_back(
          fmt::format("{}: the rows differ in their frames, ground truth or settings, and only "
                      "those that share them can be compared.",
                      sequence));
    }
  }
  notes.insert(notes.end(), comparison.notes.begin(), comparison.notes.end());
  return notes;
}

Grid errors_grid(std::span<const TrajectoryResult> rows, std::vector<std::string> notes) {
  Grid grid = labelled_grid("Trajectory errors", rows, rows, "error");
  grid.notes = std::move(notes);
  mark_lowest_of_sets(grid, rows, add_figure_columns(rows, kComparedColumns, grid));
  mark_lowest_of_sets(grid, rows, add_figure_columns(rows, kLastColumns, grid));
  return grid;
}

Grid drift_grid(std::span<const TrajectoryResult> all) {
  std::vector<TrajectoryResult> rows;
  std::set<int> lengths_m;
  for (const TrajectoryResult& row : all) {
    for (const auto& [length_m, drift] : drifts_of(row)) {
      lengths_m.insert(length_m);
    }
    if (!drifts_of(row).empty()) {
      rows.push_back(row);
    }
  }
  Grid grid = labelled_grid("Drift by the segment's length, in percent / degrees per 100 m", rows,
                            all, "drift");
  std::vector<std::size_t> ranked;
  for (const int length_m : lengths_m) {
    grid.groups.push_back({fmt::format("{} m", length_m), {"%", "deg"}});
    for (const auto member : {&Drift::percent, &Drift::deg_per_100m}) {
      ranked.push_back(grid.rows[0].cells.size());
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::map<int, Drift>& drifts = drifts_of(rows[i]);
        grid.rows[i].cells.push_back(
            {drifts.contains(length_m) ? fixed(drifts.at(length_m).*member, 2) : ""});
      }
    }
  }
  mark_lowest_of_sets(grid, rows, ranked);
  return grid;
}

/// For an estimate that has every sequence: the mean ATE, and the drift over all their segments.
struct Overall {
  std::string estimate{};
  double frames = 0.0;
  double mean_ate_m = 0.0;
  std::optional<double> drift_percent{};
  std::optional<double> drift_deg_per_100m{};
};

std::vector<Overall> overall_of(std::span<const TrajectoryResult> rows) {
  std::map<std::string, std::vector<const TrajectoryResult*>> estimates;
  for (const TrajectoryResult& row : rows) {
    if (row.errors) {
      estimates[row.estimate].push_back(&row);
    }
  }
  const std::size_t sequences = sets_by_sequence(rows).size();
  std::vector<Overall> list;
  for (const auto& [name, own] : estimates) {
    if (own.size() != sequences || own.size() < 2) {
      continue;
    }
    Overall& overall = list.emplace_back(Overall{name});
    Drift sum;
    double segments = 0.0;
    for (const TrajectoryResult* row : own) {
      const TrajectoryErrors& errors = row->errors.value();
      const Drift drift = errors.drift.value_or(Drift());
      overall.frames += frames_compared(errors);
      overall.mean_ate_m += errors.ate().rmse;
      sum.percent += drift.percent * static_cast<double>(drift.segments);
      sum.deg_per_100m += drift.deg_per_100m * static_cast<double>(drift.segments);
      segments += static_cast<double>(drift.segments);
    }
    overall.mean_ate_m /= static_cast<double>(own.size());
    if (segments > 0.0) {
      overall.drift_percent = sum.percent / segments;
      overall.drift_deg_per_100m = sum.deg_per_100m / segments;
    }
  }
  return list;
}

Grid overall_grid(std::span<const TrajectoryResult> rows) {
  Grid grid{
      .title = "All sequences together",
      .groups = {{"estimate"}, {"frames"}, {"mean ATE m"}, {"drift %"}, {"deg/100 m"}},
      .notes = {"Of the estimates that have every sequence. Drift is the mean over all segments."}};
  for (const Overall& row : overall_of(rows)) {
    grid.add_row({row.estimate, fixed(row.frames, 0), fixed(row.mean_ate_m, 3),
                  row.drift_percent ? fixed(row.drift_percent, 3) : "",
                  row.drift_percent ? fixed(row.drift_deg_per_100m, 3) : ""});
  }
  return grid;
}

/// An estimate keeps its colour from one sequence to the next.
NamedFiles overlaid_plots(const ComparedTrajectories& comparison) {
  std::map<std::string, std::size_t> numbers;
  std::map<std::string, Chart> maps;
  std::map<std::string, Figure> drifts;
  for (const TrajectoryResult& entry : comparison.results) {
    Series series = numbered_series(
        entry.estimate, numbers.try_emplace(entry.estimate, numbers.size()).first->second);
    if (entry.paths) {
      const Chart empty{"", {"x (m)"}, {entry.paths->north + " (m)"}, {}, true};
      std::vector<Series>& lines = maps.try_emplace(entry.sequence, empty).first->second.series;
      lines.insert(lines.begin(), {.label = "ground truth",
                                   .colour = "#cccccc",
                                   .width = 7.0,
                                   .points = entry.paths->reference});
      lines.push_back(series);
      lines.back().points = entry.paths->estimate;
    }
    if (!drifts_of(entry).empty()) {
      const Figure empty{
          entry.sequence + ": drift by length",
          {{"", {"segment (m)"}, {.label = "translation (%)", .includes_zero = true}},
           {"", {"segment (m)"}, {.label = "rotation (deg/100 m)", .includes_zero = true}}},
          1,
          460.0,
          200.0};
      std::vector<Chart>& charts = drifts.try_emplace(entry.sequence, empty).first->second.charts;
      series.marker = 0;
      for (const std::size_t i : {0U, 1U}) {
        charts[i].series.push_back(series);
        for (const auto& [length_m, drift] : drifts_of(entry)) {
          charts[i].series.back().points.push_back(
              {static_cast<double>(length_m), i == 0 ? drift.percent : drift.deg_per_100m});
        }
      }
    }
  }
  NamedFiles files;
  for (const auto& [sequence, map] : maps) {
    files.emplace_back(
        sequence + ".map.svg",
        to_svg({sequence + ": the aligned paths from above", {map}, 1, 460.0, 380.0}));
  }
  for (const auto& [sequence, figure] : drifts) {
    files.emplace_back(sequence + ".drift.svg", to_svg(figure));
  }
  std::ranges::sort(files);
  return files;
}

Document document_of(const ComparedTrajectories& comparison, const NamedFiles& plots = {}) {
  const std::vector<TrajectoryResult>& rows = comparison.results;
  std::vector<std::string> svgs;
  std::ranges::transform(plots, std::back_inserter(svgs), &NamedFiles::value_type::second);
  return trajectory_document(comparison_title(rows), rows, grids_of(comparison), svgs);
}

}  // namespace

Grid drives_grid(std::span<const TrajectoryResult> rows) {
  Grid grid{.title = "Whole paths", .groups = {{"sequence"}}};
  for (const TrajectoryResult& row : rows) {
    grid.add_row({row.sequence});
  }
  add_figure_columns(rows, kDriveColumns, grid);
  return grid;
}

std::string trajectories_csv(std::span<const TrajectoryResult> rows) {
  CsvWriter csv;
  csv.text("sequence").text("estimate").text("alignment");
  for (const FigureColumn& column : kComparedColumns) {
    csv.text(column.field);
  }
  for (int length_m = 100; length_m <= 800; length_m += 100) {
    csv.text(fmt::format("drift_{}m_percent", length_m))
        .text(fmt::format("drift_{}m_deg_per_100m", length_m));
  }
  for (const FigureColumn& column : kLastColumns) {
    csv.text(column.field);
  }
  csv.end_row();
  for (const TrajectoryResult& row : rows) {
    csv.text(row.sequence).text(row.estimate).text(row.errors ? alignment_name(*row.errors) : "");
    for (const FigureColumn& column : kComparedColumns) {
      csv.number(row.errors ? column.figure(row) : std::nullopt);
    }
    for (int length_m = 100; length_m <= 800; length_m += 100) {
      const auto drift = drifts_of(row).find(length_m);
      for (const auto member : {&Drift::percent, &Drift::deg_per_100m}) {
        csv.number(drift == drifts_of(row).end() ? std::nullopt
                                                 : std::optional(drift->second.*member));
      }
    }
    for (const FigureColumn& column : kLastColumns) {
      csv.number(column.figure(row));
    }
    csv.end_row();
  }
  return csv.take();
}

std::string comparison_text(const ComparedTrajectories& comparison) {
  return to_text(document_of(comparison));
}

TrajectoryResult measured_result(std::string sequence, std::string estimate,
                                 const TrajectoryErrors& errors) {
  TrajectoryResult result{
      std::move(sequence), std::move(estimate), errors, paths_from_above(errors),
      fmt::format("{} {:.9g}", errors.points.size(), errors.reference_length_m)};
  result.errors.value().points = {};
  return result;
}

PathsFromAbove paths_from_above(const TrajectoryErrors& errors) {
  constexpr std::size_t kMostPathPoints = 2000;
  const Eigen::Index north = north_axis(errors);
  Series reference;
  Series estimate;
  for (const auto& point : errors.points) {
    reference.points.push_back({point.reference.x(), point.reference[north]});
    estimate.points.push_back({point.aligned.x(), point.aligned[north]});
  }
  return {north == 1 ? "y" : "z", thinned(reference, kMostPathPoints).points,
          thinned(estimate, kMostPathPoints).points};
}

std::vector<Grid> grids_of(const ComparedTrajectories& comparison) {
  const std::vector<TrajectoryResult>& rows = comparison.results;
  std::vector<Grid> grids{errors_grid(rows, comparison_notes(comparison)), drift_grid(rows),
                          overall_grid(rows)};
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

Json comparison_json(const ComparedTrajectories& comparison) {
  Json results = Json::array();
  for (const TrajectoryResult& result : comparison.results) {
    results.push_back({{"sequence", result.sequence},
                       {"estimate", result.estimate},
                       {"measured", result.errors.has_value()}});
    results.back().update(result.errors ? figures_json(result) : Json::object());
  }
  Json overall = Json::array();
  for (const Overall& row : overall_of(comparison.results)) {
    overall.push_back({{"estimate", row.estimate},
                       {"frames", row.frames},
                       {"mean_ate_m", row.mean_ate_m},
                       {"drift_percent", or_null(row.drift_percent)},
                       {"drift_deg_per_100m", or_null(row.drift_deg_per_100m)}});
  }
  return {{"schema", 1},
          {"kind", "trajectories"},
          {"results", results},
          {"overall", overall},
          {"notes", comparison_notes(comparison)}};
}

NamedFiles files_of(const ComparedTrajectories& comparison) {
  NamedFiles files = overlaid_plots(comparison);
  const Document document = document_of(comparison, files);
  files.emplace_back("report.csv", trajectories_csv(comparison.results));
  std::ranges::move(document_files(document), std::back_inserter(files));
  files.emplace_back("report.json", oneac::to_text(comparison_json(comparison)));
  return files;
}

}  // namespace oneac::detail
