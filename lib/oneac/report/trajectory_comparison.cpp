#include <oneac/report/trajectory_comparison.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/trajectory_report.hpp>
#include <oneac/report/trajectory_rows.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac {
namespace {

using detail::TrajectoryRow;

struct FigureColumn {
  std::string_view title;
  TrajectoryRow::Figure TrajectoryRow::*figure;
  int decimals = 0;
  bool is_ranked = false;
  std::string_view field{};  ///< In report.csv.
};

constexpr std::array<FigureColumn, 10> kComparedColumns{
    {{"frames", &TrajectoryRow::frames, 0, false, "frames"},
     {"path m", &TrajectoryRow::true_path_m, 1, false, "reference_length_m"},
     {"ATE m", &TrajectoryRow::ate_m, 3, true, "ate_rmse_m"},
     {"RPE m", &TrajectoryRow::rpe_m, 4, true, "rpe_rmse_m"},
     {"RPE deg", &TrajectoryRow::rpe_deg, 4, true, "rpe_rmse_deg"},
     {"drift %", &TrajectoryRow::drift_percent, 3, true, "drift_percent"},
     {"deg/100 m", &TrajectoryRow::drift_deg_per_100m, 3, true, "drift_deg_per_100m"},
     {"se3 ATE m", &TrajectoryRow::metric_ate_m, 3, true, "metric_ate_rmse_m"},
     {"breaks", &TrajectoryRow::breaks, 0, false, "breaks"},
     {"guessed", &TrajectoryRow::guessed, 0, false, "guessed"}}};

constexpr std::array<FigureColumn, 8> kDriveColumns{
    {{"frames", &TrajectoryRow::own_frames},
     {"keyframes", &TrajectoryRow::keyframes},
     {"breaks", &TrajectoryRow::breaks},
     {"true path m", &TrajectoryRow::true_path_m, 1},
     {"sim3 ATE m", &TrajectoryRow::ate_m, 3},
     {"% of path", &TrajectoryRow::ate_percent, 2},
     {"own path m", &TrajectoryRow::own_path_m, 1},
     {"se3 ATE m", &TrajectoryRow::metric_ate_m, 3}}};

/// Adds those that any row has a figure for, and gives the places of the ranked ones.
std::vector<std::size_t> add_figure_columns(std::span<const TrajectoryRow> rows,
                                            std::span<const FigureColumn> columns, Grid& grid) {
  std::vector<std::size_t> ranked;
  for (const FigureColumn& column : columns) {
    if (std::ranges::none_of(rows, [&](const auto& r) { return (r.*column.figure).has_value(); })) {
      continue;
    }
    if (column.is_ranked) {
      ranked.push_back(grid.groups.size());
    }
    grid.groups.push_back({std::string(column.title)});
    for (std::size_t i = 0; i < rows.size(); ++i) {
      grid.rows[i].cells.push_back({fixed(rows[i].*column.figure, column.decimals)});
    }
  }
  return ranked;
}

/// Each sequence's contests, in the order of their first rows.
std::map<std::string, std::vector<std::string>> contests_of(std::span<const TrajectoryRow> rows) {
  std::map<std::string, std::vector<std::string>> contests;
  for (const TrajectoryRow& row : rows) {
    if (row.frames && std::ranges::count(contests[row.sequence], row.contest) == 0) {
      contests[row.sequence].push_back(row.contest);
    }
  }
  return contests;
}

/// Starts a grid with the rows' names. Where a sequence has several contests, each is a set.
Grid labelled_grid(std::string title, std::span<const TrajectoryRow> rows,
                   std::span<const TrajectoryRow> all, std::string_view lowest) {
  Grid grid{.title = std::move(title),
            .label_columns = 2,
            .groups = {{"sequence"}, {"estimate"}},
            .bold_means = fmt::format("Bold marks the lowest {} on each sequence, among estimates "
                                      "that cover the same frames.",
                                      lowest)};
  auto contests = contests_of(all);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::vector<std::string>& sets = contests[rows[i].sequence];
    const auto set = std::ranges::find(sets, rows[i].contest);
    grid.add_row({rows[i].sequence,
                  rows[i].estimate + (sets.size() > 1 && set != sets.end()
                                          ? fmt::format(" (set {})", set - sets.begin() + 1)
                                          : "")});
    grid.rows.back().starts_block = i == 0 || rows[i - 1].sequence != rows[i].sequence;
  }
  return grid;
}

/// Marks the best of each ranked column, among the rows of each contest.
void mark_contests(Grid& grid, std::span<const TrajectoryRow> rows,
                   const std::vector<std::size_t>& columns) {
  for (const std::size_t column : columns) {
    std::map<std::pair<std::string, std::string>, std::vector<CellPlace>> contests;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      contests[{rows[row].sequence, rows[row].contest}].push_back({row, column});
    }
    for (const auto& [contest, places] : contests) {
      mark_least(grid, places);
    }
  }
}

std::vector<std::string> comparison_notes(const TrajectoryComparison& comparison) {
  const std::vector<TrajectoryRow> rows = detail::rows_of(comparison);
  std::set<std::string> methods;
  for (const TrajectoryRow& row : rows) {
    if (row.frames) {
      methods.insert(
          fmt::format("ATE and RPE are RMSEs after {} alignment, and RPE has a delta of {}.",
                      row.alignment, row.span));
    }
  }
  std::vector<std::string> notes(methods.begin(), methods.end());
  notes.emplace_back("Drift is KITTI's, over segments of 100 to 800 m.");
  for (const auto& [sequence, kinds] : contests_of(rows)) {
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

Grid errors_grid(std::span<const TrajectoryRow> rows, std::vector<std::string> notes) {
  Grid grid = labelled_grid("Trajectory errors", rows, rows, "error");
  grid.notes = std::move(notes);
  mark_contests(grid, rows, add_figure_columns(rows, kComparedColumns, grid));
  return grid;
}

Grid drift_grid(std::span<const TrajectoryRow> all) {
  std::vector<TrajectoryRow> rows;
  std::set<int> lengths_m;
  for (const TrajectoryRow& row : all) {
    for (const auto& [length_m, drift] : row.drift_by_length) {
      lengths_m.insert(length_m);
    }
    if (!row.drift_by_length.empty()) {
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
        const std::map<int, Drift>& drifts = rows[i].drift_by_length;
        grid.rows[i].cells.push_back(
            {drifts.contains(length_m) ? fixed(drifts.at(length_m).*member, 2) : ""});
      }
    }
  }
  mark_contests(grid, rows, ranked);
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

std::vector<Overall> overall_of(std::span<const TrajectoryRow> rows) {
  std::map<std::string, std::vector<const TrajectoryRow*>> estimates;
  for (const TrajectoryRow& row : rows) {
    if (row.frames) {
      estimates[row.estimate].push_back(&row);
    }
  }
  const std::size_t sequences = contests_of(rows).size();
  std::vector<Overall> list;
  for (const auto& [name, own] : estimates) {
    if (own.size() != sequences || own.size() < 2) {
      continue;
    }
    Overall& overall = list.emplace_back(Overall{name});
    Drift sum;
    double segments = 0.0;
    for (const TrajectoryRow* row : own) {
      overall.frames += *row->frames;
      overall.mean_ate_m += row->ate_m.value_or(0.0);
      sum.percent += row->drift_percent.value_or(0.0) * row->segments;
      sum.deg_per_100m += row->drift_deg_per_100m.value_or(0.0) * row->segments;
      segments += row->segments;
    }
    overall.mean_ate_m /= static_cast<double>(own.size());
    if (segments > 0.0) {
      overall.drift_percent = sum.percent / segments;
      overall.drift_deg_per_100m = sum.deg_per_100m / segments;
    }
  }
  return list;
}

Grid overall_grid(std::span<const TrajectoryRow> rows) {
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
NamedFiles overlaid_plots(const TrajectoryComparison& comparison) {
  std::map<std::string, std::size_t> numbers;
  std::map<std::string, Chart> maps;
  std::map<std::string, Figure> drifts;
  for (const TrajectoryEntry& entry : comparison.entries) {
    Series series = numbered_series(
        entry.estimate, numbers.try_emplace(entry.estimate, numbers.size()).first->second);
    if (entry.paths.is_object()) {
      const Chart empty{
          "", {"x (m)"}, {entry.paths.at("north").get<std::string>() + " (m)"}, {}, true};
      std::vector<Series>& lines = maps.try_emplace(entry.sequence, empty).first->second.series;
      lines.insert(lines.begin(), {.label = "ground truth",
                                   .colour = "#cccccc",
                                   .width = 7.0,
                                   .points = entry.paths.at("reference")});
      lines.push_back(series);
      entry.paths.at("estimate").get_to(lines.back().points);
    }
    if (const TrajectoryRow row(entry); !row.drift_by_length.empty()) {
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
        for (const auto& [length_m, drift] : row.drift_by_length) {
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

detail::Document document_of(const TrajectoryComparison& comparison, const NamedFiles& plots = {}) {
  const std::vector<TrajectoryRow> rows = detail::rows_of(comparison);
  std::vector<std::string> svgs;
  std::ranges::transform(plots, std::back_inserter(svgs), &NamedFiles::value_type::second);
  return trajectory_document(comparison_title(rows), rows, make_grids(comparison), svgs);
}

}  // namespace

Grid detail::drives_grid(std::span<const TrajectoryRow> rows) {
  Grid grid{.title = "Whole paths", .groups = {{"sequence"}}};
  for (const TrajectoryRow& row : rows) {
    grid.add_row({row.sequence});
  }
  add_figure_columns(rows, kDriveColumns, grid);
  return grid;
}

std::string detail::trajectories_csv(std::span<const TrajectoryRow> rows) {
  CsvWriter csv;
  csv.text("sequence").text("estimate").text("alignment");
  for (const FigureColumn& column : kComparedColumns) {
    csv.text(column.field);
  }
  for (int length_m = 100; length_m <= 800; length_m += 100) {
    csv.text(fmt::format("drift_{}m_percent", length_m))
        .text(fmt::format("drift_{}m_deg_per_100m", length_m));
  }
  csv.end_row();
  for (const TrajectoryRow& row : rows) {
    csv.text(row.sequence).text(row.estimate).text(row.alignment);
    for (const FigureColumn& column : kComparedColumns) {
      csv.number(row.frames ? row.*column.figure : std::nullopt);
    }
    for (int length_m = 100; length_m <= 800; length_m += 100) {
      const auto drift = row.drift_by_length.find(length_m);
      for (const auto member : {&Drift::percent, &Drift::deg_per_100m}) {
        csv.number(drift == row.drift_by_length.end() ? std::nullopt
                                                      : std::optional(drift->second.*member));
      }
    }
    csv.end_row();
  }
  return csv.take();
}

std::string detail::comparison_text(const TrajectoryComparison& comparison) {
  return to_text(document_of(comparison));
}

TrajectoryEntry trajectory_entry(std::string sequence, std::string estimate,
                                 const TrajectoryErrors& errors) {
  TrajectoryEntry entry{std::move(sequence), std::move(estimate), to_json(errors),
                        paths_json(errors),
                        fmt::format("{} {:.9g}", errors.points.size(), errors.reference_length_m)};
  entry.figures["drift_by_length"] = drift_by_length_json(errors);
  return entry;
}

Json drift_by_length_json(const TrajectoryErrors& errors) {
  Json list = Json::array();
  for (const auto& [length_m, drift] : errors.drift_by_length) {
    list.push_back({{"length_m", length_m},
                    {"percent", drift.percent},
                    {"deg_per_100m", drift.deg_per_100m},
                    {"segments", drift.segments}});
  }
  return list;
}

Json paths_json(const TrajectoryErrors& errors) {
  constexpr std::size_t kMostPathPoints = 2000;
  const Eigen::Index north = north_axis(errors);
  Series reference;
  Series estimate;
  for (const auto& point : errors.points) {
    reference.points.push_back({point.reference.x(), point.reference[north]});
    estimate.points.push_back({point.aligned.x(), point.aligned[north]});
  }
  return {{"north", north == 1 ? "y" : "z"},
          {"reference", thinned(reference, kMostPathPoints).points},
          {"estimate", thinned(estimate, kMostPathPoints).points}};
}

std::vector<Grid> make_grids(const TrajectoryComparison& comparison) {
  const std::vector<TrajectoryRow> rows = detail::rows_of(comparison);
  std::vector<Grid> grids{errors_grid(rows, comparison_notes(comparison)), drift_grid(rows),
                          overall_grid(rows)};
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

Json to_json(const TrajectoryComparison& comparison) {
  Json results = Json::array();
  for (const TrajectoryEntry& entry : comparison.entries) {
    results.push_back({{"sequence", entry.sequence},
                       {"estimate", entry.estimate},
                       {"measured", entry.figures.is_object()}});
    results.back().update(entry.figures.is_object() ? entry.figures : Json::object());
  }
  Json overall = Json::array();
  for (const Overall& row : overall_of(detail::rows_of(comparison))) {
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

NamedFiles trajectory_tables(const TrajectoryComparison& comparison) {
  const detail::Document document = document_of(comparison);
  return {{"report.csv", trajectories_csv(detail::rows_of(comparison))},
          {"report.md", to_markdown(document)},
          {"report.tex", to_latex(document)}};
}

NamedFiles trajectory_files(const TrajectoryComparison& comparison) {
  NamedFiles files = overlaid_plots(comparison);
  const detail::Document document = document_of(comparison, files);
  files.emplace_back("report.csv", trajectories_csv(detail::rows_of(comparison)));
  std::ranges::move(document_files(document), std::back_inserter(files));
  files.emplace_back("report.json", to_text(to_json(comparison)));
  return files;
}

}  // namespace oneac
