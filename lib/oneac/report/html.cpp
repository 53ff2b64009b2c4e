#include <oneac/report/html.hpp>

#include <oneac/report/details.hpp>
#include <oneac/report/html_page.hpp>
#include <oneac/report/html_plots.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/markup.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac {
namespace {

std::string folded(const Grid& grid) {
  return grid.rows.empty() ? ""
                           : fmt::format("<details><summary>{}</summary>\n{}</details>\n",
                                         escape_xml(grid.title), to_html(grid));
}

std::string titled(std::string_view title, const std::string& body) {
  return body.empty() ? "" : fmt::format("<h3>{}</h3>\n{}", escape_xml(title), body);
}

std::string answer_html(const detail::Ranking& ranking, std::span<const Report> reports) {
  constexpr std::array kGroups{"Without a vertical",
                               "Given a vertical, which lowers the errors by itself"};
  std::string html;
  std::set<std::string> notes;
  for (std::size_t group = 0; group < kGroups.size(); ++group) {
    if (!ranking.groups[group].empty()) {
      html += titled(kGroups[group], fmt::format("<p class=verdict>{}</p>\n{}",
                                                 escape_xml(verdict_on(ranking, group)),
                                                 to_html(ranking_grid(ranking, group))));
    }
  }
  if (html.empty()) {
    return html;
  }
  for (const Report& report : reports) {
    for (const MethodResults& row : report.results.rows) {
      notes.emplace(row.vertical == "none" ? "" : vertical_note(row.vertical));
      notes.emplace(row.whole_sequence
                        ? ""
                        : "Some sequences are only parts, so these are no figures for whole ones.");
      notes.emplace(row.method != "straight"
                        ? ""
                        : "straight ignores the images, and always answers: no turn, straight "
                          "ahead. A car mostly does "
                          "that, so a method has shown nothing unless it beats this row.");
    }
  }
  std::vector<std::string> all = ranking.notes;
  std::ranges::copy(outside_doubts(reports), std::back_inserter(all));
  all.emplace_back(
      "Over all sequences together. A pair's pose error is the larger of its rotation and "
      "translation errors, and a "
      "failure counts as 180 degrees. Times are for one thread; matching has none if it came from "
      "a cache or from files.");
  all.insert(all.end(), notes.upper_bound(""), notes.end());
  for (const std::string& note : all) {
    html += fmt::format("<p class=note>{}</p>\n", escape_xml(note));
  }
  const Grid sigmas = sigma_grid(ranking);
  return html +
         titled("Is the ground truth the limit?", sigmas.rows.empty() ? "" : to_html(sigmas));
}

/// Each row of the grid, followed by the command that shows its pair.
std::string worst_html(const Report& report) {
  const Grid grid = worst_pairs_grid(report);
  if (grid.rows.empty()) {
    return "";
  }
  if (report.replay.empty()) {
    return to_html(grid) + "<p class=note>This run did not record how to replay a pair.</p>\n";
  }
  const std::vector<WorstPair> pairs = worst_pairs(report);
  const std::string table = to_html(grid);
  std::string html;
  std::size_t done = 0;
  std::size_t at = table.find("<tbody>");
  for (const auto& [row, pair] : pairs) {
    std::vector<std::string> words{
        "kitti-eval",  "pair",        report.replay[0], std::to_string(pair->frame),
        "--sequences", row->sequence, "--method",       row->method};
    for (std::size_t i = 1; i < report.replay.size(); ++i) {
      if (!row->is_outside && report.replay[i].starts_with("--estimates")) {
        ++i;
      } else {
        words.push_back(report.replay[i]);
      }
    }
    at = table.find('\n', table.find("</tr>", at)) + 1;
    html += table.substr(done, at - done) +
            fmt::format("<tr><td colspan={} class=command><code>{}</code></td></tr>\n",
                        grid.rows[0].cells.size(), escape_xml(shell_line(words)));
    done = at;
  }
  return html + table.substr(done);
}

std::string settings_html(const Report& report) {
  std::string html = fmt::format("<pre>{}</pre>\n<pre>", escape_xml(report.command));
  const Json recorded = to_json(report.results.settings);
  for (const auto& [key, value] : recorded.items()) {
    html += escape_xml(fmt::format("{}: {}", key, value.dump())) + "\n";
  }
  return html + fmt::format("kitti-eval: {}</pre>\n", escape_xml(report.version));
}

}  // namespace

std::string report_html(std::span<const Report> reports,
                        const std::vector<Difference>& differences) {
  const detail::Ranking ranking =
      reports.empty() ? detail::Ranking() : detail::rank_methods(reports);
  const detail::HtmlPlots plots(reports);
  const std::string charts = titled("Accuracy against time", plots.against_time(ranking)) +
                             titled("Cumulative errors", plots.cumulative()) +
                             titled("Error along the drive", plots.along_the_drive());
  std::string tables;
  for (const Grid& grid : make_grids(reports)) {
    tables += titled(grid.title, to_html(grid));
  }
  std::string statistics = folded(to_grid(differences));
  for (const Grid& grid : statistics_grids(reports)) {
    statistics += folded(grid);
  }
  std::string worst;
  std::string settings;
  for (const Report& report : reports) {
    worst += titled(report.name, worst_html(report));
    settings += titled(report.name, settings_html(report));
  }
  const std::vector<std::array<std::string, 3>> sections{
      {"ranking", "Ranking", answer_html(ranking, reports)},
      {"tables", "Tables",
       tables + "<p class=note>Bold is the least of an error on one sequence's pairs, among the "
                "methods with a vertical and among those without.</p>\n"},
      {"curves", "Plots", charts.empty() ? "" : plots.switches() + charts},
      {"statistics", "Statistics", statistics},
      {"worst", "Worst pairs", worst},
      {"settings", "Settings", settings}};
  std::string links;
  std::string page;
  for (const auto& [id, title, body] : sections) {
    links += fmt::format("<a href=\"#{}\">{}</a> ", id, title);
    page += fmt::format("<section><h2 id={}>{}</h2>\n{}</section>\n", id, title,
                        body.empty() ? "<p>No pair has ground truth.</p>\n" : body);
  }
  return fmt::format("{}<nav>{}</nav>\n{}</body></html>\n", detail::kPageStart, links, page);
}

}  // namespace oneac
