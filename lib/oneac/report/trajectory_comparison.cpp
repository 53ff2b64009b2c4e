#include <oneac/report/trajectory_comparison.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/html_page.hpp>
#include <oneac/report/markup.hpp>
#include <oneac/report/trajectory_report.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac {
namespace {

struct FigureColumn {
  std::string_view title;
  std::string_view field;  ///< In report.csv.
  std::string_view pointer;
  int decimals;
  bool is_ranked;
};

constexpr std::array<FigureColumn, 10> kFigureColumns{
    {{"frames", "frames", "/frames", 0, false},
     {"path m", "reference_length_m", "/reference_length_m", 1, false},
     {"ATE m", "ate_rmse_m", "/ate_m/rmse", 3, true},
     {"RPE m", "rpe_rmse_m", "/rpe_m/rmse", 4, true},
     {"RPE deg", "rpe_rmse_deg", "/rpe_deg/rmse", 4, true},
     {"drift %", "drift_percent", "/drift/percent", 3, true},
     {"deg/100 m", "drift_deg_per_100m", "/drift/deg_per_100m", 3, true},
     {"se3 ATE m", "metric_ate_rmse_m", "/metric_ate_m", 3, true},
     {"breaks", "breaks", "/breaks", 0, false},
     {"guessed", "guessed", "/guessed", 0, false}}};

std::optional<double> figure_at(const Json& figures, std::string_view pointer) {
  const Json::json_pointer at{std::string(pointer)};
  return figures.contains(at) && figures.at(at).is_number()
             ? std::optional(figures.at(at).get<double>())
             : std::nullopt;
}

std::optional<double> drift_at(const TrajectoryEntry& entry, int length_m, const char* field) {
  for (const Json& drift :
       entry.figures.is_object() ? entry.figures.value("drift_by_length", Json::array()) : Json()) {
    if (drift.at("length_m") == length_m) {
      return drift.at(field).get<double>();
    }
  }
  return std::nullopt;
}

/// Marks the best of each ranked column, among the rows of each contest.
void mark_contests(Grid& grid, const std::vector<const TrajectoryEntry*>& entries,
                   const std::vector<std::size_t>& columns) {
  for (const std::size_t column : columns) {
    std::map<std::pair<std::string, std::string>, std::vector<CellPlace>> contests;
    for (std::size_t row = 0; row < entries.size(); ++row) {
      contests[{entries[row]->sequence, entries[row]->contest}].push_back({row, column});
      grid.rows[row].starts_block =
          row == 0 || entries[row - 1]->sequence != entries[row]->sequence;
    }
    for (const auto& [contest, places] : contests) {
      mark_least(grid, places);
    }
  }
}

std::vector<std::string> comparison_notes(const TrajectoryComparison& comparison) {
  std::set<std::string> methods;
  std::map<std::string, std::set<std::string>> contests;
  for (const TrajectoryEntry& entry : comparison.entries) {
    if (entry.figures.is_object()) {
      const Json& rpe = entry.figures.at("rpe_m");
      methods.insert(
          fmt::format("ATE and RPE are RMSEs after {} alignment, and RPE has a delta of {} frames.",
                      rpe.at("alignment").get<std::string>(), rpe.at("delta_frames").dump()));
      contests[entry.sequence].insert(entry.contest);
    }
  }
  std::vector<std::string> notes(methods.begin(), methods.end());
  notes.emplace_back("Drift is KITTI's, over segments of 100 to 800 m.");
  for (const auto& [sequence, kinds] : contests) {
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

Grid errors_grid(const TrajectoryComparison& comparison) {
  Grid grid{.title = "Trajectory errors",
            .label_columns = 2,
            .groups = {{"sequence"}, {"estimate"}},
            .notes = comparison_notes(comparison)};
  std::vector<const TrajectoryEntry*> entries;
  for (const TrajectoryEntry& entry : comparison.entries) {
    grid.add_row({entry.sequence, entry.estimate});
    entries.push_back(&entry);
  }
  std::vector<std::size_t> ranked;
  for (const FigureColumn& column : kFigureColumns) {
    const auto figure = [&column](const TrajectoryEntry* entry) {
      return figure_at(entry->figures, column.pointer);
    };
    if (std::ranges::none_of(
            entries, [&](const TrajectoryEntry* entry) { return figure(entry).has_value(); })) {
      continue;
    }
    if (column.is_ranked) {
      ranked.push_back(grid.groups.size());
    }
    grid.groups.push_back({std::string(column.title)});
    for (std::size_t row = 0; row < entries.size(); ++row) {
      grid.rows[row].cells.push_back({fixed(figure(entries[row]), column.decimals)});
    }
  }
  mark_contests(grid, entries, ranked);
  return grid;
}

Grid drift_grid(const TrajectoryComparison& comparison) {
  Grid grid{.title = "Drift by the segment's length, in percent / degrees per 100 m",
            .label_columns = 2,
            .groups = {{"sequence"}, {"estimate"}}};
  std::vector<const TrajectoryEntry*> entries;
  for (const TrajectoryEntry& entry : comparison.entries) {
    if (figure_at(entry.figures, "/drift_by_length/0/percent")) {
      grid.add_row({entry.sequence, entry.estimate});
      entries.push_back(&entry);
    }
  }
  std::vector<std::size_t> ranked;
  for (int length_m = 100; length_m <= 800; length_m += 100) {
    if (std::ranges::none_of(entries, [&](const TrajectoryEntry* e) {
          return drift_at(*e, length_m, "percent").has_value();
        })) {
      continue;
    }
    grid.groups.push_back({fmt::format("{} m", length_m), {"%", "deg"}});
    for (const char* field : {"percent", "deg_per_100m"}) {
      ranked.push_back(grid.rows[0].cells.size());
      for (std::size_t row = 0; row < entries.size(); ++row) {
        const std::optional<double> drift = drift_at(*entries[row], length_m, field);
        grid.rows[row].cells.push_back({drift ? fixed(drift, 2) : ""});
      }
    }
  }
  mark_contests(grid, entries, ranked);
  return grid;
}

/// For each estimate that has every sequence: the mean ATE, and the drift over all their segments.
Json overall_json(const TrajectoryComparison& comparison) {
  std::set<std::string> sequences;
  std::map<std::string, std::vector<const Json*>> estimates;
  for (const TrajectoryEntry& entry : comparison.entries) {
    if (entry.figures.is_object()) {
      sequences.insert(entry.sequence);
      estimates[entry.estimate].push_back(&entry.figures);
    }
  }
  Json list = Json::array();
  for (const auto& [name, all] : estimates) {
    const auto sum = [&all = all](std::string_view figure, std::string_view weight) {
      double total = 0.0;
      for (const Json* figures : all) {
        total +=
            figure_at(*figures, figure).value_or(0.0) * figure_at(*figures, weight).value_or(1.0);
      }
      return total;
    };
    const double segments = sum("/drift/segments", "");
    const auto drift = [&](std::string_view figure) {
      return segments > 0.0 ? Json(sum(figure, "/drift/segments") / segments) : Json();
    };
    if (all.size() == sequences.size() && all.size() > 1) {
      list.push_back({{"estimate", name},
                      {"frames", sum("/frames", "")},
                      {"mean_ate_m", sum("/ate_m/rmse", "") / static_cast<double>(all.size())},
                      {"drift_percent", drift("/drift/percent")},
                      {"drift_deg_per_100m", drift("/drift/deg_per_100m")}});
    }
  }
  return list;
}

Grid overall_grid(const TrajectoryComparison& comparison) {
  Grid grid{
      .title = "All sequences together",
      .groups = {{"estimate"}, {"frames"}, {"mean ATE m"}, {"drift %"}, {"deg/100 m"}},
      .notes = {"Of the estimates that have every sequence. Drift is the mean over all segments."}};
  for (const Json& row : overall_json(comparison)) {
    grid.add_row({row.at("estimate"), fixed(figure_at(row, "/frames"), 0),
                  fixed(figure_at(row, "/mean_ate_m"), 3),
                  fixed(figure_at(row, "/drift_percent"), 3),
                  fixed(figure_at(row, "/drift_deg_per_100m"), 3)});
  }
  return grid;
}

std::string comparison_csv(const TrajectoryComparison& comparison) {
  CsvWriter csv;
  csv.text("sequence").text("estimate").text("alignment");
  for (const FigureColumn& column : kFigureColumns) {
    csv.text(column.field);
  }
  for (int length_m = 100; length_m <= 800; length_m += 100) {
    csv.text(fmt::format("drift_{}m_percent", length_m))
        .text(fmt::format("drift_{}m_deg_per_100m", length_m));
  }
  csv.end_row();
  for (const TrajectoryEntry& entry : comparison.entries) {
    csv.text(entry.sequence)
        .text(entry.estimate)
        .text(entry.figures.is_object() ? entry.figures.value("alignment", "") : "");
    for (const FigureColumn& column : kFigureColumns) {
      csv.number(figure_at(entry.figures, column.pointer));
    }
    for (int length_m = 100; length_m <= 800; length_m += 100) {
      csv.number(drift_at(entry, length_m, "percent"))
          .number(drift_at(entry, length_m, "deg_per_100m"));
    }
    csv.end_row();
  }
  return csv.take();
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
    if (figure_at(entry.figures, "/drift_by_length/0/percent")) {
      const Figure empty{
          entry.sequence + ": drift by length",
          {{"", {"segment (m)"}, {.label = "translation (%)", .includes_zero = true}},
           {"", {"segment (m)"}, {.label = "rotation (deg/100 m)", .includes_zero = true}}},
          2,
          340.0};
      std::vector<Chart>& charts = drifts.try_emplace(entry.sequence, empty).first->second.charts;
      series.marker = 0;
      for (const std::size_t i : {0U, 1U}) {
        charts[i].series.push_back(series);
        for (const Json& drift : entry.figures.at("drift_by_length")) {
          charts[i].series.back().points.push_back(
              {drift.at("length_m"), drift.at(i == 0 ? "percent" : "deg_per_100m")});
        }
      }
    }
  }
  NamedFiles files;
  for (const auto& [sequence, map] : maps) {
    files.emplace_back(
        sequence + ".map.svg",
        to_svg({sequence + ": the aligned paths from above", {map}, 1, 680.0, 520.0}));
  }
  for (const auto& [sequence, figure] : drifts) {
    files.emplace_back(sequence + ".drift.svg", to_svg(figure));
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace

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
  std::vector<Grid> grids{errors_grid(comparison), drift_grid(comparison),
                          overall_grid(comparison)};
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
  return {{"schema", 1},
          {"kind", "trajectories"},
          {"results", results},
          {"overall", overall_json(comparison)},
          {"notes", comparison_notes(comparison)}};
}

NamedFiles trajectory_tables(const TrajectoryComparison& comparison) {
  const std::vector<Grid> grids = make_grids(comparison);
  return {{"report.csv", comparison_csv(comparison)},
          {"report.md", to_markdown(grids)},
          {"report.tex", to_latex(grids)}};
}

NamedFiles trajectory_files(const TrajectoryComparison& comparison) {
  const std::vector<Grid> grids = make_grids(comparison);
  NamedFiles files = overlaid_plots(comparison);
  std::string page(detail::kPageStart);
  for (const Grid& grid : grids) {
    page += fmt::format("<h2>{}</h2>\n{}", escape_xml(grid.title), to_html(grid));
  }
  page += "<h2>Plots</h2>\n<div class=charts>\n";
  for (const auto& [name, svg] : files) {
    page += svg;
  }
  std::ranges::move(trajectory_tables(comparison), std::back_inserter(files));
  files.insert(files.end(), {{"report.html", page + "</div>\n</body></html>\n"},
                             {"report.txt", to_text(grids)},
                             {"report.json", to_text(to_json(comparison))}});
  return files;
}

}  // namespace oneac
