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
  for (const std::filesystem::path& folder : folders) {
    if (std::error_code absent;
        folders.size() > 1 && std::filesystem::equivalent(folder, out, absent)) {
      throw oneac::InputError(fmt::format(
          "{}: is one of the runs, and would be lost. Choose another --out", out.string()));
    }
  }
  const oneac::FolderLock lock(out);

  struct Output {
    std::filesystem::path folder;
    oneac::OutputFiles files;
    const oneac::Report* run = nullptr;
  };
  std::vector<Output> outputs;
  // A run that was merged, or is alone, gets a folder like any run's. Others keep their own.
  for (std::size_t i = 0; i < saved.reports.size() && (saved.were_batches || !is_comparison); ++i) {
    oneac::Report alone = saved.reports[i];
    const std::string name = std::exchange(alone.name, "ours");
    outputs.push_back(
        {is_comparison ? out / name : out, oneac::report_files(alone), &saved.reports[i]});
  }
  if (is_comparison) {
    outputs.push_back({out, oneac::comparison_files(saved.reports)});
  }
  for (const Output& output : outputs) {
    if (!arguments.flag("overwrite") && oneac::holds_other_report(output.folder, output.files)) {
      throw oneac::InputError(fmt::format(
          "{}: holds another report. Choose another --out, or replace it with --overwrite",
          output.folder.string()));
    }
  }
  for (const Output& output : outputs) {
    oneac::replace_report(output.folder, output.files);
    if (output.run != nullptr) {
      oneac::record_origin(output.folder, *output.run);
    }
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
