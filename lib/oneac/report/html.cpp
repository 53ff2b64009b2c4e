#include <oneac/report/html.hpp>

#include <oneac/evaluation/statistics.hpp>
#include <oneac/report/chart.hpp>
#include <oneac/report/details.hpp>
#include <oneac/report/html_page.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/markup.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace oneac {
namespace {

constexpr std::string_view kNavigation =
    R"(<nav><a href="#tables">Tables</a><a href="#statistics">Statistics</a><a href="#curves">Cumulative errors</a><a href="#drive">Along the drive</a><a href="#worst">Worst pairs</a><a href="#settings">Settings</a></nav>
)";

constexpr std::size_t kPointsOnACurve = 150;
/// Ground truth is not good to less than this, and a logarithmic axis must end somewhere.
constexpr double kLeastShownDeg = 1e-3;

Axis error_axis(ErrorKind kind) {
  return {fmt::format("{} error (deg)", kErrorWords[kind]), true, kLeastShownDeg};
}

Series plain_series(const std::string& method) {
  Series series = series_for_method(method);
  series.marker = -1;
  return series;
}

std::vector<std::string> figure_notes(const Report& report, std::string first) {
  std::set<std::string_view> caveats;
  for (const MethodResults& row : report.results.rows) {
    if (row.vertical != "none") {
      caveats.insert(vertical_note(row.vertical));
    }
  }
  std::vector<std::string> notes{std::move(first)};
  notes.insert(notes.end(), caveats.begin(), caveats.end());
  return notes;
}

Figure cumulative_figure(const Report& report) {
  const bool is_whole = std::ranges::all_of(report.results.rows, &MethodResults::whole_sequence);
  Figure figure{
      .title =
          fmt::format("{}: all pairs{}", report.name, is_whole ? "" : ", from parts of sequences"),
      .columns = 2,
      .chart_width = 560.0,
      .chart_height = 300.0,
      .notes = figure_notes(report, "Further left is better. Failed pairs lie at 180 degrees.")};
  const bool is_paper =
      std::ranges::any_of(report.results.rows, has_paper_tables, &MethodResults::family);
  for (const ErrorKind kind : std::span(kErrorKinds).first(is_paper ? 4 : 2)) {
    Chart& chart = figure.charts.emplace_back(Chart{
        "", error_axis(kind), {.label = "pairs with a smaller error (%)", .includes_zero = true}});
    for (const std::string& method : methods_of({&report, 1})) {
      std::vector<double> errors;
      for (const MethodResults& row : report.results.rows) {
        if (row.method == method) {
          std::ranges::copy(errors_of(row, kind), std::back_inserter(errors));
        }
      }
      std::ranges::sort(errors);
      Series& series = chart.series.emplace_back(plain_series(method));
      const std::size_t points = std::min(errors.size(), kPointsOnACurve);
      for (std::size_t i = 1; i <= points; ++i) {
        const std::size_t count = i * errors.size() / points;
        series.points.push_back(
            {std::max(errors[count - 1], kLeastShownDeg),
             100.0 * static_cast<double>(count) / static_cast<double>(errors.size())});
      }
    }
  }
  return figure;
}

Figure drive_figure(const Report& report, std::span<const MethodResults> rows) {
  const std::size_t stride = 1 + (rows[0].pairs.size() - 1) / kPointsOnACurve;
  Figure figure{
      .title = fmt::format("{}: sequence {}", report.name,
                           sequence_label(rows[0].sequence, rows[0].whole_sequence)),
      .columns = 2,
      .chart_width = 560.0,
      .chart_height = 260.0,
      .notes = figure_notes(
          report, stride > 1 ? fmt::format("Each point is the median of {} pairs.", stride)
                             : "Each point is one pair.")};
  for (const ErrorKind kind : {kRotation, kTranslation}) {
    Chart& chart = figure.charts.emplace_back();
    chart.x.label = "frame";
    chart.y = error_axis(kind);
    for (const MethodResults& row : rows) {
      Series& series = chart.series.emplace_back(plain_series(row.method));
      series.width = 1.1;
      for (std::size_t first = 0; first < row.pairs.size(); first += stride) {
        std::vector<double> errors;
        for (const PairResult& pair :
             std::span(row.pairs).subspan(first, std::min(stride, row.pairs.size() - first))) {
          if (pair.errors[kind]) {
            errors.push_back(std::max(*pair.errors[kind], kLeastShownDeg));
          }
        }
        series.points.push_back(
            {static_cast<double>(row.pairs[first].frame), median(errors).value_or(NAN)});
      }
    }
  }
  return figure;
}

std::string drive_figures(const Report& report) {
  std::string html;
  const std::vector<MethodResults>& rows = report.results.rows;
  for (auto first = rows.begin(); first != rows.end();) {
    const auto last = std::find_if(first, rows.end(), [&](const MethodResults& row) {
      return row.sequence != first->sequence;
    });
    html += errors_of(*first, kRotation).empty() ? "" : to_svg(drive_figure(report, {first, last}));
    first = last;
  }
  return html;
}

std::string folded(const Grid& grid) {
  return grid.rows.empty() ? ""
                           : fmt::format("<details><summary>{}</summary>\n{}</details>\n",
                                         escape_xml(grid.title), to_html(grid));
}

}  // namespace

std::string report_html(std::span<const Report> reports,
                        const std::vector<Difference>& differences) {
  std::string tables;
  for (const Grid& grid : make_grids(reports)) {
    tables += fmt::format("<h3>{}</h3>\n{}", escape_xml(grid.title), to_html(grid));
  }
  std::string statistics = folded(to_grid(differences));
  for (const Grid& grid : statistics_grids(reports)) {
    statistics += folded(grid);
  }
  std::string curves;
  std::string drives;
  std::string worst;
  std::string settings;
  for (const Report& report : reports) {
    const std::string heading = fmt::format("<h3>{}</h3>\n", escape_xml(report.name));
    if (const Grid grid = worst_pairs_grid(report); !grid.rows.empty()) {
      curves += to_svg(cumulative_figure(report));
      drives += drive_figures(report);
      worst += heading + to_html(grid);
    }
    settings += heading + fmt::format("<pre>{}</pre>\n<pre>", escape_xml(report.command));
    const Json recorded = to_json(report.results.settings);
    for (const auto& [key, value] : recorded.items()) {
      settings += escape_xml(fmt::format("{}: {}", key, value.dump())) + "\n";
    }
    settings += fmt::format("kitti-eval: {}</pre>\n", escape_xml(report.version));
  }
  const auto section = [](std::string_view id, std::string_view title, const std::string& body) {
    return fmt::format("<h2 id={}>{}</h2>\n{}", id, title,
                       body.empty() ? "<p>No pair has ground truth.</p>\n" : body);
  };
  return std::string(detail::kPageStart).append(kNavigation) + section("tables", "Tables", tables) +
         section("statistics", "Statistics", statistics) +
         section("curves", "Cumulative errors", curves) +
         section("drive", "Error along the drive", drives) +
         section("worst", "Worst pairs", worst) +
         section("settings", "Settings and command", settings) + "</body></html>\n";
}

}  // namespace oneac
