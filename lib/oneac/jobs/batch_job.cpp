#include <oneac/jobs/batch_job.hpp>

#include <oneac/jobs/run_job.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/report/tables.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>

#include <deque>
#include <map>

namespace oneac::jobs {
namespace {

Arguments with_command_line(const ConfiguredRun& run, const Arguments& command) {
  Arguments arguments = run.arguments;
  arguments.command_line = command.command_line;
  arguments.solvers = command.solvers;
  if (command.has("cache")) {
    arguments.options.erase("no-cache");
  }
  arguments.override_with(command);
  if (run.sweep && (!arguments.has(run.sweep->option) || command.has(run.sweep->option))) {
    throw InputError(fmt::format(
        "{}: run '{}' sweeps {}, and an option on the command line would replace every value. "
        "Leave it out",
        command.operands[0], run.sweep->run, run.sweep->option));
  }
  // A wrong value in the file is the likelier mistake, so it is reported before a missing dataset.
  static_cast<void>(read_settings(arguments, {}));
  if (!arguments.has("dataset")) {
    throw InputError(fmt::format(
        "{}: run '{}' has no dataset. Give --dataset DIR, or a \"dataset\" key in the file",
        command.operands[0], run.name));
  }
  return arguments;
}

/// Optional runs that the dataset does not suit.
class LeftOut {
 public:
  void add(const std::string& run, const std::string& cause) {
    if (std::vector<std::string>& runs = runs_[cause]; runs.empty() || runs.back() != run) {
      runs.push_back(run);
    }
  }

  /// One for each cause.
  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> lines;
    for (const auto& [cause, runs] : runs_) {
      lines.push_back(fmt::format("the optional {} {} {} left out: {}",
                                  runs.size() == 1 ? "run" : "runs", detail::listed(runs, 3),
                                  runs.size() == 1 ? "is" : "are", cause));
    }
    return lines;
  }

 private:
  std::map<std::string, std::vector<std::string>> runs_;
};

/// The runs of a config, all checked.
struct Batch {
  std::deque<Job> jobs;
  std::vector<std::string> names;

  Batch(const Config& config, const Arguments& command, Listener& listener) {
    std::vector<Arguments> all;
    for (const ConfiguredRun& run : config.runs) {
      all.push_back(with_command_line(run, command));
    }
    KnownNames known;
    LeftOut left_out;
    for (std::size_t i = 0; i < all.size(); ++i) {
      const ConfiguredRun& run = config.runs[i];
      const std::string& own_name = run.sweep ? run.sweep->run : run.name;
      try {
        jobs.emplace_back(all[i], all[i].path("dataset"), listener, run.sweep)
            .add_methods_to(known);
        names.push_back(run.name);
      } catch (const detail::NoPairsError&) {
        // A curve may end where the frames do, once it has a point.
        if (!run.sweep || known.runs.empty() || known.runs.back() != own_name) {
          throw;
        }
        listener.warn(std::array{
            fmt::format("no pair of frames is selected at {} {}, so the sweep leaves that out",
                        run.sweep->option, run.sweep->value)});
      } catch (const InputError& error) {
        if (!run.is_optional || (jobs.empty() && i + 1 == all.size())) {
          throw;
        }
        left_out.add(own_name, error.what());
      }
      if (known.runs.empty() || known.runs.back() != own_name) {
        known.runs.push_back(own_name);
      }
    }
    listener.warn(left_out.warnings());
    std::size_t estimates = 0;
    for (Job& job : jobs) {
      job.choose_presentation(known);
      estimates += detail::estimate_count(job.plan());
    }
    // A plain batch may be as large as it always could.
    if (std::ranges::any_of(config.runs,
                            [](const ConfiguredRun& run) { return run.sweep.has_value(); }) ||
        std::ranges::any_of(
            jobs, [](const Job& job) { return job.plan().settings.controls.seeds > 1; })) {
      detail::check_estimate_count(estimates);
    }
  }

  [[nodiscard]] FolderPlan folder_plan(const Arguments& command) const {
    std::vector<std::string> families;
    FolderPlan plan{command_record(version(), command.command_line)};
    for (const Job& job : jobs) {
      std::ranges::copy(families_of(job.plan()), std::back_inserter(families));
      detail::add_inputs(job.plan(), plan);
    }
    plan.inputs.emplace_back(command.operands[0]);
    plan.files = report_file_names(families);
    std::erase(plan.files, "pairs.csv");
    plan.record["runs"] = names;
    return plan;
  }
};

}  // namespace

JobOutput run_batch(const Config& config, const Arguments& command, Listener& listener) {
  Batch batch(config, command, listener);
  std::deque<Job>& jobs = batch.jobs;
  if (command.flag("check")) {
    std::ranges::for_each(jobs, &Job::describe);
    return {};
  }
  std::filesystem::path out = command.has("out") ? command.path("out") : config.out;
  out = out.empty() ? make_dated_folder() : out;
  detail::StagedFolder folder(out, batch.folder_plan(command), command.flag("overwrite"));
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    jobs[i].claim(out / batch.names[i]);
  }
  folder.claim();

  // Runs share their extraction through the cache, so those without one get one for the time being.
  const Cache scratch(out / ".shared-correspondences");
  std::vector<Report> reports;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (!jobs[i].is_quiet()) {
      listener.note(fmt::format("run {} of {}: {}", i + 1, jobs.size(), batch.names[i]));
    }
    reports.push_back(
        jobs[i].run(jobs.size() > 1 ? std::optional(scratch) : std::nullopt, batch.names[i]).first);
    reports.back().name = batch.names[i];
    folder.mark_unfinished();
  }
  const detail::RenderedReport rendered = detail::render_report(reports, true);
  folder.add(rendered.parts);
  write_files(folder.stage(), rendered.files);
  folder.commit();
  std::filesystem::remove_all(scratch.folder());
  listener.warn(truth_conflicts(reports));
  if (!jobs.back().is_quiet()) {
    listener.note(fmt::format("comparison: {}", out.string()));
  }
  return {rendered.printed, rendered.json()};
}

}  // namespace oneac::jobs
