#include <oneac/report/writers.hpp>

#include <oneac/io/files.hpp>
#include <oneac/report/report_csv.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/tables.hpp>

namespace oneac {

void write_report(const std::filesystem::path& folder, const Report& report) {
  const std::span<const Report> only(&report, 1);
  write_file(folder / "pairs.csv", pairs_csv(report.results));
  write_file(folder / "report.csv", results_csv(only, false));
  write_file(folder / "table1.csv", to_csv(make_table(TableKind::planar, only)));
  write_file(folder / "table2.csv", to_csv(make_table(TableKind::vertical, only)));
  write_file(folder / "report.json", to_text(to_json(report)));
}

void write_comparison(const std::filesystem::path& folder, std::span<const Report> reports) {
  write_file(folder / "comparison.csv", results_csv(reports, true));
  write_file(folder / "comparison.txt", tables_text(reports));
  write_file(folder / "comparison.json", to_text(comparison_json(reports)));
}

std::string tables_text(std::span<const Report> reports) {
  return to_text(make_grids(reports));
}

}  // namespace oneac
