#include "command.hpp"
#include "console.hpp"

#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/report/report_files.hpp>
#include <oneac/report/tables.hpp>
#include <oneac/report/trajectory_rows.hpp>
#include <oneac/runs/output_folder.hpp>
#include <oneac/runs/saved_drives.hpp>
#include <oneac/runs/saved_runs.hpp>

#include <fmt/format.h>

#include <deque>
#include <utility>

namespace cli {
namespace {

/// One folder of reports. The same report may be written again, and then keeps its run.json.
class Output {
 public:
  Output(const std::filesystem::path& path, oneac::detail::RenderedReport rendered,
         oneac::Json record, const Arguments& arguments)
      : rendered_(std::move(rendered)),
        is_same_(oneac::is_file(path / "report.json") &&
                 oneac::read_file(path / "report.json", oneac::kMaxTextBytes) == rendered_.json()),
        folder_(path, plan(std::move(record), arguments), is_same_ || arguments.flag("overwrite")) {
  }

  void write() {
    if (!is_same_) {
      folder_.begin();
    }
    for (const auto& [name, content] : rendered_.parts) {
      oneac::write_file(folder_.path() / name, content);
    }
    oneac::write_files(folder_.path(), rendered_.files);
    if (!is_same_) {
      folder_.finish();
    }
  }

  [[nodiscard]] const std::string& printed() const { return rendered_.printed; }

 private:
  [[nodiscard]] oneac::FolderPlan plan(oneac::Json record, const Arguments& arguments) const {
    oneac::FolderPlan plan{std::move(record)};
    for (const auto& [name, content] : rendered_.files) {
      plan.files.emplace_back(name);
    }
    for (const auto& [name, content] : rendered_.parts) {
      plan.files.push_back(name);
    }
    if (!is_same_) {
      plan.inputs.assign(arguments.operands.begin(), arguments.operands.end());
    }
    return plan;
  }

  oneac::detail::RenderedReport rendered_;
  bool is_same_;
  oneac::OutputFolder folder_;
};

void compare_drives(const Arguments& arguments, const std::vector<std::filesystem::path>& folders) {
  for (const std::string_view option : {"baseline", "columns", "names", "digits"}) {
    if (arguments.has(option)) {
      throw oneac::InputError(fmt::format("--{} is for runs of pairs, and {} holds odometry",
                                          option, folders[0].string()));
    }
  }
  const oneac::TrajectoryComparison comparison = oneac::load_drives(folders);
  oneac::FolderPlan plan{oneac::command_record(version(), arguments.command_line), {}, folders};
  plan.record["settings"] = {{"compares", "odometry"}};
  for (const std::filesystem::path& folder : folders) {
    plan.record["inputs"].push_back({{"run", oneac::path_json(folder)}});
    plan.inputs.push_back(folder / "report.json");
  }
  oneac::write_folder(arguments.path("out"), std::move(plan), oneac::trajectory_files(comparison),
                      arguments.flag("overwrite"));
  warn(comparison.notes);
  print(oneac::detail::comparison_text(comparison));
  note(fmt::format("reports: {}", arguments.path("out").string()));
}

/// The options win over what the runs have stored.
void choose_presentation(const Arguments& arguments, std::vector<oneac::Report>& reports) {
  oneac::jobs::KnownNames known{oneac::methods_of(reports)};
  for (const oneac::Report& report : reports) {
    known.runs.push_back(report.results.sweep ? report.results.sweep->run : report.name);
  }
  for (oneac::Report& report : reports) {
    report.results.presentation = read_presentation(arguments, known, report.results.presentation);
  }
}

void report_runs(const Arguments& arguments) {
  const std::filesystem::path out = arguments.required_path("out");
  const std::vector<std::filesystem::path> folders(arguments.operands.begin(),
                                                   arguments.operands.end());
  if (oneac::holds_odometry(folders[0])) {
    compare_drives(arguments, folders);
    return;
  }
  oneac::SavedRuns saved = oneac::load_runs(folders);
  choose_presentation(arguments, saved.reports);
  const bool is_comparison = saved.were_batches || saved.reports.size() > 1;
  for (const std::filesystem::path& folder : folders) {
    if (std::error_code absent;
        folders.size() > 1 && std::filesystem::equivalent(folder, out, absent)) {
      throw oneac::InputError(fmt::format(
          "{}: is one of the runs, and would be lost. Choose another --out", out.string()));
    }
  }

  // Every folder is checked before any is changed.
  std::deque<Output> outputs;
  if (is_comparison) {
    oneac::Json record = oneac::command_record(version(), arguments.command_line);
    for (std::size_t i = 0; saved.were_batches && i < saved.reports.size(); ++i) {
      record["runs"].push_back(saved.reports[i].name);
    }
    outputs.emplace_back(out, oneac::detail::render_report(saved.reports, true), record, arguments);
  }
  // A run that was merged, or is alone, gets a folder like any run's. Others keep their own.
  for (std::size_t i = 0; i < saved.reports.size() && (saved.were_batches || !is_comparison); ++i) {
    oneac::Report alone = saved.reports[i];
    const std::string name = std::exchange(alone.name, "ours");
    oneac::Json record{{"version", alone.version}, {"command", alone.command}};
    record.update(oneac::circumstances_json(alone));
    outputs.emplace_back(is_comparison ? out / name : out,
                         oneac::detail::render_report({&alone, 1}, false), record, arguments);
  }
  std::ranges::for_each(outputs, &Output::write);
  warn(oneac::truth_conflicts(saved.reports));
  print(outputs.front().printed());
  note(fmt::format("reports: {}", out.string()));
}

}  // namespace

Command report_command() {
  using enum Option::Kind;
  return {"report",
          "Merge shards or compare saved runs, as JSON, CSV, Markdown, LaTeX and HTML",
          "kitti-eval report runs/asift runs/tracked --out runs/both",
          {{"RUN_DIR",
            "The output folders of runs, batches or odometry, or of all the shards of one", true}},
          run_options({"baseline", "columns", "names", "digits"},
                      {{"out", path, "DIR", "Where to write the reports (required)"},
                       {"overwrite", flag, "", "Replace another report that is there"}}),
          report_runs};
}

}  // namespace cli
