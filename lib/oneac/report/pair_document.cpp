#include <oneac/report/pair_document.hpp>

#include <oneac/report/claims.hpp>
#include <oneac/report/details.hpp>
#include <oneac/report/html.hpp>
#include <oneac/report/html_plots.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

namespace oneac {
namespace {

detail::Section ranking_section(const detail::Ranking& ranking) {
  detail::Section section{.id = "ranking", .title = "Ranking", .is_page_only = true};
  for (std::size_t group = 0; group < ranking.groups.size(); ++group) {
    if (!ranking.groups[group].empty()) {
      Grid& grid =
          section.parts
              .emplace_back(detail::Part{ranking_grid(ranking, group), verdict_on(ranking, group)})
              .grid;
      grid.notes = ranking.notes;
      grid.notes.emplace_back(
          "Over the pairs of all sequences together, or of the parts that were run. A pair's pose "
          "error is the larger of its rotation and translation errors, and a failure counts as 180 "
          "degrees. Times are for one thread; matching has none if it came from a cache or from "
          "files.");
    }
  }
  section.parts.push_back({sigma_grid(ranking)});
  return section;
}

detail::Section plot_section(const detail::Ranking& ranking, std::span<const Report> reports) {
  const detail::HtmlPlots plots(reports);
  const detail::Part cumulative = plots.cumulative();
  return {"curves",
          "Plots",
          {detail::html_part("", cumulative.html.empty() ? "" : plots.switches()),
           plots.against_time(ranking), cumulative, plots.along_the_drive()}};
}

detail::Section settings_section(std::span<const Report> reports) {
  detail::Section section{"settings", "Settings"};
  for (const Report& report : reports) {
    Json recorded = to_json(report.results.settings);
    recorded["kitti-eval"] = report.version;
    if (!report.processor.empty()) {
      recorded["processor"] = report.processor;
      recorded["instruction_set"] = report.instruction_set;
    }
    section.parts
        .emplace_back(detail::html_part(reports.size() > 1 ? "Run " + report.name : "",
                                        detail::settings_html(report.command, recorded)))
        .is_folded = reports.size() > 1 && report.results.sweep;
  }
  return section;
}

}  // namespace

detail::Findings::Findings(std::span<const Report> reports)
    : all(reports),
      sweeps(find_sweeps(reports)),
      tabled(reports),
      swept_differences(sweep_differences(sweeps, find_differences)),
      swept_metric_differences(sweep_differences(sweeps, find_metric_differences)) {
  if (!sweeps.empty()) {
    std::ranges::copy_if(reports, std::back_inserter(unswept_),
                         [](const Report& report) { return !report.results.sweep; });
    tabled = unswept_;
  }
  differences = find_differences(tabled);
  metric_differences = find_metric_differences(tabled);
}

detail::Document detail::pair_document(const Findings& findings, const Presentation& style) {
  const std::span<const Report> reports = findings.tabled;
  const Ranking ranking = reports.empty() ? Ranking() : rank_methods(reports);
  std::vector<Grid> tables = make_grids(reports, style);
  tables.push_back(claims_grid(findings.differences));
  std::vector<Grid> statistics = statistics_grids(reports);
  statistics.insert(statistics.begin(),
                    {to_grid(findings.differences), to_grid(findings.metric_differences)});
  Section worst{.id = "worst", .title = "Worst pairs", .is_page_only = true};
  for (const Report& report : reports) {
    worst.parts.emplace_back(Part{worst_pairs_grid(report)}).grid.title =
        reports.size() > 1 ? "Run " + report.name : "";
  }
  const bool has_truth = std::ranges::any_of(findings.all, [](const Report& report) {
    return std::ranges::any_of(report.summaries,
                               [](const Summary& s) { return s.unscored < s.pairs; });
  });
  Section sweeps = sweep_section(findings.sweeps);
  if (!findings.sweeps.empty() && !presentation_of(findings.all).baseline.empty()) {
    for (const auto* list : {&findings.swept_differences, &findings.swept_metric_differences}) {
      if (list == &findings.swept_differences || !list->empty()) {
        Grid& grid = sweeps.parts.emplace_back(Part{to_grid(*list)}).grid;
        grid.title += ", at each value of a sweep";
        grid.name = "sweep-" + grid.name;
      }
    }
  }
  return {
      report_title(findings.all),
      has_truth ? "" : "No pair has ground truth, so there are poses and no errors.",
      {table_section("tables", "Tables", tables), sweeps, ranking_section(ranking),
       plot_section(ranking, reports), table_section("statistics", "Statistics", statistics, true),
       worst, settings_section(findings.all)}};
}

std::string report_html(std::span<const Report> reports,
                        const std::vector<Difference>& differences) {
  detail::Findings findings(reports);
  findings.differences = differences;
  return to_page(pair_document(findings));
}

}  // namespace oneac
