#include "config.hpp"
#include "console.hpp"
#include "job.hpp"
#include "run_options.hpp"

#include <oneac/report/report_files.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <deque>

namespace cli {
namespace {

/// What is on the command line wins over what is in the file.
Arguments with_command_line(const ConfiguredRun& run, const Arguments& command) {
  Arguments arguments = run.arguments;
  arguments.command_line = command.command_line;
  if (command.has("cache")) {
    arguments.options.erase("no-cache");
  }
  for (const auto& [name, value] : command.options) {
    arguments.options[name] = value;
  }
  // A wrong value in the file is the likelier mistake, so it is reported before a missing dataset.
  static_cast<void>(read_settings(arguments, {}));
  if (!arguments.has("dataset")) {
    throw oneac::InputError(fmt::format(
        "{}: run '{}' has no dataset. Give --dataset DIR, or a \"dataset\" key in the file",
        command.operands[0], run.name));
  }
  return arguments;
}

void run_batch(const Arguments& command) {
  const Config config = read_config(command.operands[0]);
  std::filesystem::path out = command.has("out") ? command.path("out") : config.out;
  std::deque<Job> jobs;
  for (const ConfiguredRun& run : config.runs) {
    const Arguments arguments = with_command_line(run, command);
    jobs.emplace_back(arguments, arguments.path("dataset"));
  }
  if (command.flag("check")) {
    std::ranges::for_each(jobs, &Job::describe);
    return;
  }
  out = out.empty() ? oneac::make_dated_folder() : out;
  std::vector<std::string> families;
  for (const Job& job : jobs) {
    std::ranges::copy(families_of(job.plan()), std::back_inserter(families));
  }
  oneac::FolderPlan plan{oneac::command_record(version(), command.command_line),
                         oneac::report_file_names(families)};
  std::erase(plan.files, "pairs.csv");
  for (const ConfiguredRun& run : config.runs) {
    plan.record["runs"].push_back(run.name);
  }
  oneac::OutputFolder folder(out, std::move(plan), command.flag("overwrite"));
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    jobs[i].claim(out / config.runs[i].name);
  }
  folder.begin();

  // Runs share their extraction through the cache, so those without one get one for the time being.
  const oneac::Cache scratch(out / ".shared-correspondences");
  std::vector<oneac::Report> reports;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (!jobs[i].is_quiet()) {
      note(fmt::format("run {} of {}: {}", i + 1, jobs.size(), config.runs[i].name));
    }
    reports.push_back(jobs[i].run(jobs.size() > 1 ? std::optional(scratch) : std::nullopt));
    reports.back().name = config.runs[i].name;
  }
  oneac::write_files(out, oneac::comparison_files(reports));
  folder.finish();
  std::filesystem::remove_all(scratch.folder());
  warn(oneac::truth_conflicts(reports));
  print(oneac::tables_text(reports));
  if (!jobs.back().is_quiet()) {
    note(fmt::format("comparison: {}", out.string()));
  }
}

}  // namespace

Command batch_command() {
  std::vector<Option> options = run_options();
  options.insert(options.begin(), {"dataset", Option::Kind::path, "DIR", kDatasetOperand.help});
  return {"batch",
          "Do the named runs of a config file and compare them. Options here override the file",
          "kitti-eval batch configs/paper.json --dataset ~/kitti/dataset --out runs/paper",
          {{"CONFIG", "A JSON file with \"defaults\" and \"runs\", whose keys are these options"}},
          options,
          run_batch};
}

}  // namespace cli
