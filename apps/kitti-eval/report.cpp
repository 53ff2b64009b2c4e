#include "command.hpp"
#include "console.hpp"

#include <oneac/io/files.hpp>
#include <oneac/io/folder_lock.hpp>
#include <oneac/report/saved_runs.hpp>
#include <oneac/report/writers.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

void report_runs(const Arguments& arguments) {
  const std::filesystem::path out = arguments.required_path("out");
  const std::vector<std::filesystem::path> folders(arguments.operands.begin(),
                                                   arguments.operands.end());
  const oneac::SavedRuns saved = oneac::load_runs(folders);
  const bool is_comparison = saved.were_batches || saved.reports.size() > 1;
  const oneac::FolderLock lock(out);

  std::vector<std::pair<std::filesystem::path, oneac::OutputFiles>> outputs;
  for (oneac::Report report :
       std::span(saved.reports)
           .first(saved.were_batches || !is_comparison ? saved.reports.size() : 0)) {
    const std::string name = std::exchange(report.name, "ours");
    outputs.emplace_back(is_comparison ? out / name : out, oneac::report_files(report));
  }
  if (is_comparison) {
    outputs.emplace_back(out, oneac::comparison_files(saved.reports));
  }
  for (const auto& [folder, files] : outputs) {
    if (!arguments.flag("overwrite") && oneac::holds_other_report(folder, files)) {
      throw oneac::InputError(fmt::format(
          "{}: holds another report. Choose another --out, or replace it with --overwrite",
          folder.string()));
    }
  }
  for (const auto& [folder, files] : outputs) {
    oneac::replace_report(folder, files);
  }
  for (const oneac::Report& report :
       std::span(saved.reports)
           .first(saved.were_batches || !is_comparison ? saved.reports.size() : 0)) {
    oneac::record_origin(is_comparison ? out / report.name : out, report);
  }
  print(oneac::tables_text(saved.reports));
  note(fmt::format("reports: {}", out.string()));
}

}  // namespace

Command report_command() {
  using enum Option::Kind;
  return {"report",
          "Merge shards or compare saved runs, as JSON, CSV, Markdown, LaTeX and HTML",
          "kitti-eval report runs/asift runs/tracked --out runs/both",
          {{"RUN_DIR", "The output folders of runs or batches, or of all the shards of one", true}},
          {{"out", path, "DIR", "Where to write the reports (required)"},
           {"overwrite", flag, "", "Replace another report that is there"}},
          report_runs};
}

}  // namespace cli
