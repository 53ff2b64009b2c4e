#include <oneac/report/report_files.hpp>

#include <oneac/io/files.hpp>
#include <oneac/report/pair_document.hpp>
#include <oneac/report/report_csv.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/tables.hpp>

#include <algorithm>

namespace oneac {
namespace {

std::string text_with(std::span<const Report> reports, const std::vector<Difference>& differences) {
  std::vector<Grid> grids = make_grids(reports);
  grids.push_back(to_grid(differences));
  return to_text(grids);
}

OutputFiles files_for(std::span<const Report> reports, bool is_comparison) {
  const std::vector<Difference> differences = find_differences(reports);
  const detail::Document document = detail::pair_document(reports, differences);
  OutputFiles files{{"report.txt", text_with(reports, differences)},
                    {"report.md", to_markdown(document)},
                    {"report.tex", to_latex(document)},
                    {"report.html", to_page(document)}};
  for (const SavedTable& table : tables_for(families_of(reports))) {
    files.emplace_back(table.file, to_csv(make_table(table.kind, reports)));
  }
  files.emplace_back("report.csv", results_csv(reports, is_comparison));
  if (!is_comparison) {
    files.emplace_back("pairs.csv", pairs_csv(reports[0].results));
  }
  Json json = is_comparison ? comparison_json(reports) : to_json(reports[0]);
  json["differences"] = to_json(differences);
  files.emplace_back("report.json", to_text(json));
  return files;
}

}  // namespace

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
  return files_for({&report, 1}, false);
}

OutputFiles comparison_files(std::span<const Report> reports) {
  return files_for(reports, true);
}

void write_files(const std::filesystem::path& folder, const OutputFiles& files) {
  for (const auto& [name, content] : files) {
    write_file(folder / name, content);
  }
}

std::string tables_text(std::span<const Report> reports) {
  return text_with(reports,
                   reports.size() > 1 ? find_differences(reports) : std::vector<Difference>());
}

}  // namespace oneac
