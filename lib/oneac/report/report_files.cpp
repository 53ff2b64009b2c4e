#include <oneac/report/report_files.hpp>

#include <oneac/io/files.hpp>
#include <oneac/report/claims.hpp>
#include <oneac/report/pair_document.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/report/report_csv.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// The tables, and those of the sweeps that a page shows unfolded.
std::vector<Grid> main_grids(const detail::Document& document) {
  std::vector<Grid> grids;
  for (const detail::Section& section : document.sections) {
    for (const detail::Part& part : section.parts) {
      if (!section.is_page_only && !part.is_folded) {
        grids.push_back(part.grid);
      }
    }
  }
  return grids;
}

/// With only the methods of the user's columns, so that bold and ties are among those shown.
std::vector<Report> with_columns(std::span<const Report> reports,
                                 const std::vector<std::string>& columns) {
  std::vector<Report> kept;
  for (Report report : reports) {
    for (std::size_t i = report.summaries.size(); i-- > 0;) {
      if (std::ranges::count(columns, report.results.rows[i].method) == 0) {
        report.results.rows.erase(report.results.rows.begin() + static_cast<std::ptrdiff_t>(i));
        report.summaries.erase(report.summaries.begin() + static_cast<std::ptrdiff_t>(i));
      }
    }
    if (!report.summaries.empty()) {
      kept.push_back(std::move(report));
    }
  }
  return kept;
}

detail::NamedFiles parts_of(std::span<const Report> reports, const detail::Document& document) {
  const RunResults& first = reports.front().results;
  if (first.shard || (reports.size() == 1 && first.sweep)) {
    return {};
  }
  const detail::Presentation style = detail::presentation_of(reports);
  if (style.columns.empty() && style.digits.empty()) {
    return part_files(document, style);
  }
  const std::vector<Report> chosen = with_columns(reports, style.columns);
  return part_files(pair_document(detail::Findings(chosen.empty() ? reports : chosen), style),
                    style);
}

}  // namespace

detail::RenderedReport detail::render_report(std::span<const Report> reports, bool is_comparison) {
  const Findings findings(reports);
  const Document document = pair_document(findings);
  std::vector<Grid> grids = main_grids(document);
  const std::string without_differences = oneac::to_text(grids);
  grids.insert(grids.end(), {to_grid(findings.differences), to_grid(findings.metric_differences)});
  const std::string text = oneac::to_text(grids);
  OutputFiles files{{"report.txt", text},
                    {"report.md", to_markdown(document)},
                    {"report.tex", to_latex(document)},
                    {"report.html", to_page(document)}};
  for (const SavedTable& table : tables_for(families_of(reports))) {
    files.emplace_back(table.file, to_csv(make_table(table.kind, findings.tabled)));
  }
  files.emplace_back("report.csv", results_csv(reports, is_comparison));
  if (!is_comparison) {
    files.emplace_back("pairs.csv", pairs_csv(reports[0].results));
    if (reports[0].results.settings.seeds > 1) {
      files.emplace_back(kSeedsFile, seeds_csv(reports[0].results));
    }
  }
  Json json =
      is_comparison ? comparison_json(reports, findings.tabled) : oneac::to_json(reports[0]);
  std::vector<Difference> differences = findings.differences;
  std::ranges::copy(findings.swept_differences, std::back_inserter(differences));
  json["differences"] = oneac::to_json(differences);
  if (has_metres(reports)) {
    differences = findings.metric_differences;
    std::ranges::copy(findings.swept_metric_differences, std::back_inserter(differences));
    json["differences_m"] = oneac::to_json(differences);
  }
  if (!findings.sweeps.empty()) {
    json["sweeps"] = to_json(findings.sweeps);
  }
  files.emplace_back("report.json", oneac::to_text(json));
  const bool prints_differences =
      !presentation_of(reports).baseline.empty() || (reports.size() > 1 && findings.sweeps.empty());
  return {std::move(files), reports.empty() ? NamedFiles() : parts_of(reports, document),
          prints_differences ? text : without_differences};
}

std::vector<std::string> report_file_names(const std::vector<std::string>& families) {
  std::vector<std::string> names(kReportFiles.begin(), kReportFiles.end());
  for (const SavedTable& table : tables_for(families)) {
    if (std::ranges::count(names, table.file) == 0) {
      names.emplace_back(table.file);
    }
  }
  return names;
}

OutputFiles report_files(const Report& report) {
  return detail::render_report({&report, 1}, false).files;
}

OutputFiles comparison_files(std::span<const Report> reports) {
  return detail::render_report(reports, true).files;
}

void write_files(const std::filesystem::path& folder, const OutputFiles& files) {
  for (const auto& [name, content] : files) {
    write_file(folder / name, content);
  }
}

std::string tables_text(std::span<const Report> reports) {
  return detail::render_report(reports, true).printed;
}

}  // namespace oneac
