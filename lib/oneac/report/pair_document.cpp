#include <oneac/report/pair_document.hpp>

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
  const std::string cumulative = plots.cumulative();
  return {"curves",
          "Plots",
          {detail::html_part("", cumulative.empty() ? "" : plots.switches()),
           detail::html_part("Accuracy against time", plots.against_time(ranking)),
           detail::html_part("Cumulative errors", cumulative),
           detail::html_part("Error along the drive", plots.along_the_drive())}};
}

}  // namespace

detail::Document detail::pair_document(std::span<const Report> reports,
                                       const std::vector<Difference>& differences) {
  const Ranking ranking = reports.empty() ? Ranking() : rank_methods(reports);
  std::vector<Grid> statistics = statistics_grids(reports);
  statistics.insert(statistics.begin(), to_grid(differences));
  Section worst{.id = "worst", .title = "Worst pairs", .is_page_only = true};
  Section settings{"settings", "Settings"};
  for (const Report& report : reports) {
    const std::string heading = reports.size() > 1 ? "Run " + report.name : "";
    worst.parts.emplace_back(Part{worst_pairs_grid(report)}).grid.title = heading;
    Json recorded = to_json(report.results.settings);
    recorded["kitti-eval"] = report.version;
    settings.parts.push_back(html_part(heading, settings_html(report.command, recorded)));
  }
  const bool has_truth = !ranking.groups[0].empty() || !ranking.groups[1].empty();
  return {report_title(reports),
          has_truth ? "" : "No pair has ground truth, so there are poses and no errors.",
          {table_section("tables", "Tables", make_grids(reports)), ranking_section(ranking),
           plot_section(ranking, reports),
           table_section("statistics", "Statistics", statistics, true), worst, settings}};
}

std::string report_html(std::span<const Report> reports,
                        const std::vector<Difference>& differences) {
  return to_page(detail::pair_document(reports, differences));
}

}  // namespace oneac
