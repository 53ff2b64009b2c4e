#include <oneac/jobs/report_job.hpp>

#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/jobs/read_settings.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/report/report_files.hpp>
#include <oneac/report/tables.hpp>
#include <oneac/report/trajectory_tables.hpp>
#include <oneac/runs/drive_results.hpp>
#include <oneac/runs/saved_drives.hpp>
#include <oneac/runs/saved_runs.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>

#include <deque>
#include <utility>

namespace oneac::jobs {
namespace {

/// What a report is made from.
struct Sources {
  std::vector<std::filesystem::path> paths{};
  bool is_in_place = false;  ///< Its one folder is also the output.
};

/// One folder of reports. The same report may be written again, and with --overwrite a run may get
/// a new one in its own folder. Either keeps the run.
class Output {
 public:
  Output(const std::filesystem::path& path, detail::RenderedReport rendered, Json record,
         const Sources& sources, bool overwrite)
      : rendered_(std::move(rendered)),
        keeps_run_((sources.is_in_place && overwrite) ||
                   (is_file(path / "report.json") &&
                    read_file(path / "report.json", kMaxTextBytes) == rendered_.json())),
        folder_(path, plan(std::move(record), sources), detail::Replacing{overwrite, keeps_run_}) {}

  void write() {
    folder_.add(rendered_.parts);
    write_files(folder_.stage(), rendered_.files);
    folder_.commit();
  }

  [[nodiscard]] const std::string& printed() const { return rendered_.printed; }

 private:
  [[nodiscard]] FolderPlan plan(Json record, const Sources& sources) const {
    FolderPlan plan{std::move(record)};
    for (const auto& [name, content] : rendered_.files) {
      plan.files.emplace_back(name);
    }
    for (const auto& [name, content] : rendered_.parts) {
      plan.files.push_back(name);
    }
    if (!keeps_run_ && !sources.is_in_place) {
      plan.inputs = sources.paths;
    }
    return plan;
  }

  detail::RenderedReport rendered_;
  bool keeps_run_;
  detail::StagedFolder folder_;
};

JobOutput compare_drives(const Arguments& arguments,
                         const std::vector<std::filesystem::path>& folders, Listener& listener) {
  for (const std::string_view option : {"baseline", "columns", "names", "digits"}) {
    if (arguments.has(option)) {
      throw InputError(fmt::format("--{} is for runs of pairs, and {} holds odometry", option,
                                   folders[0].string()));
    }
  }
  const detail::ComparedTrajectories comparison = detail::read_drives(folders);
  FolderPlan plan{command_record(version(), arguments.command_line), {}, folders};
  plan.record["settings"] = {{"compares", "odometry"}};
  for (const std::filesystem::path& folder : folders) {
    plan.record["inputs"].push_back({{"run", path_json(folder)}});
    plan.inputs.push_back(folder / "report.json");
  }
  write_folder(arguments.path("out"), std::move(plan), detail::files_of(comparison),
               arguments.flag("overwrite"));
  listener.warn(comparison.notes);
  listener.note(fmt::format("reports: {}", arguments.path("out").string()));
  return {detail::comparison_text(comparison)};
}

/// The options win over what the runs have stored.
void choose_presentation(const Arguments& arguments, std::vector<Report>& reports) {
  jobs::KnownNames known{methods_of(reports)};
  for (const Report& report : reports) {
    known.runs.push_back(report.results.sweep ? report.results.sweep->run : report.name);
  }
  for (Report& report : reports) {
    report.results.presentation = read_presentation(arguments, known, report.results.presentation);
  }
}

}  // namespace

JobOutput run_report(const Arguments& arguments, Listener& listener) {
  const std::filesystem::path out = arguments.required_path("out");
  const std::vector<std::filesystem::path> folders(arguments.operands.begin(),
                                                   arguments.operands.end());
  if (holds_odometry(folders[0])) {
    return compare_drives(arguments, folders, listener);
  }
  SavedRuns saved = load_runs(folders);
  choose_presentation(arguments, saved.reports);
  const bool is_comparison = saved.were_batches || saved.reports.size() > 1;
  Sources sources;
  for (const std::filesystem::path& folder : folders) {
    std::error_code absent;
    sources.is_in_place = std::filesystem::equivalent(folder, out, absent);
    if (sources.is_in_place && folders.size() > 1) {
      throw InputError(fmt::format(
          "{}: is one of the runs, and would be lost. Choose another --out", out.string()));
    }
    sources.paths.push_back(folder);
    for (const Report& report : saved.reports) {
      sources.paths.push_back(folder / report.name / "report.json");
    }
  }
  const bool overwrite = arguments.flag("overwrite");

  // Every folder is checked before any is changed.
  std::deque<Output> outputs;
  if (is_comparison) {
    Json record = command_record(version(), arguments.command_line);
    for (std::size_t i = 0; saved.were_batches && i < saved.reports.size(); ++i) {
      record["runs"].push_back(saved.reports[i].name);
    }
    outputs.emplace_back(out, detail::render_report(saved.reports, true), record, sources,
                         overwrite);
  }
  // A run that was merged, or is alone, gets a folder like any run's. Others keep their own.
  for (std::size_t i = 0; i < saved.reports.size() && (saved.were_batches || !is_comparison); ++i) {
    Report alone = saved.reports[i];
    const std::string name = std::exchange(alone.name, "ours");
    Json record{{"version", alone.version}, {"command", alone.command}};
    record.update(detail::run_details_json(alone));
    outputs.emplace_back(is_comparison ? out / name : out,
                         detail::render_report({&alone, 1}, false), record, sources, overwrite);
  }
  std::ranges::for_each(outputs, &Output::write);
  listener.warn(truth_conflicts(saved.reports));
  listener.note(fmt::format("reports: {}", out.string()));
  return {outputs.front().printed()};
}

}  // namespace oneac::jobs
