#include "bindings.hpp"

#include <oneac/jobs/batch_job.hpp>
#include <oneac/jobs/odometry_job.hpp>
#include <oneac/jobs/options.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/jobs/synthetic_job.hpp>
#include <oneac/jobs/trajectory_job.hpp>

#include <fmt/format.h>

namespace oneac::python {
namespace {

using OptionTexts = std::map<std::string, std::string>;
using SolverList = std::vector<std::shared_ptr<detail::OwnSolver>>;
using PoseArrays = std::map<std::string, std::pair<std::string, std::vector<int>>>;
using SweepTexts = std::pair<std::string, std::vector<std::string>>;

/// Keeps the warnings, and shows no progress.
struct WarningList : jobs::Listener {
  std::vector<std::string> warnings;

  void note(const std::string& /*line*/) override {}
  void new_warning(const std::string& warning) override { warnings.push_back(warning); }
  std::function<void()> progress(const std::string& /*unit*/, std::size_t /*total*/,
                                 std::size_t /*already_done*/) override {
    return [] {};
  }
};

jobs::Arguments to_arguments(std::vector<std::string> call, const OptionTexts& options,
                             const SolverList& solvers) {
  jobs::Arguments arguments{.command_line = std::move(call),
                            .solvers = {solvers.begin(), solvers.end()}};
  for (const auto& [name, text] : options) {
    arguments.options[name] = {text, "--" + name};
    arguments.command_line.push_back(fmt::format("--{}={}", name, text));
  }
  return arguments;
}

/// The report's JSON, and the warnings.
template <class Work>
py::tuple run_unlocked(const Work& work) {
  WarningList listener;
  std::string json;
  {
    const Interruptible unlocked;
    json = work(listener).json;
  }
  py::list warnings;
  for (const std::string& warning : listener.warnings) {
    warnings.append(py::bytes(warning).attr("decode")("utf-8", "replace"));
  }
  return py::make_tuple(json, warnings);
}

/// A batch of the run itself, for the tables, and of its sweep.
jobs::JobOutput run_with_sweep(jobs::Arguments command, const SweepTexts& sweep,
                               jobs::Listener& listener) {
  const auto& [option, texts] = sweep;
  jobs::Arguments run = command;
  run.options["dataset"] = {command.operands[0], "dataset"};
  std::vector<jobs::Arguments::Value> values;
  for (const std::string& text : texts) {
    values.push_back({text, "sweep of " + option});
  }
  jobs::Config config{.runs = {{"main", run}}};
  jobs::add_sweep({"sweep", run}, option, "sweep", values, config);
  std::erase_if(command.options, [](const auto& entry) {
    return entry.first != "out" && entry.first != "overwrite" && entry.first != "check";
  });
  return run_batch(config, command, listener);
}

py::tuple run_pairs(const std::string& dataset, const OptionTexts& options,
                    const SolverList& solvers, const std::optional<SweepTexts>& sweep) {
  jobs::Arguments arguments = to_arguments({"oneac.run", dataset}, options, solvers);
  arguments.operands = {dataset};
  return run_unlocked([&](jobs::Listener& listener) {
    return sweep ? run_with_sweep(arguments, *sweep, listener) : jobs::run(arguments, listener);
  });
}

py::tuple run_simulation(const OptionTexts& options, const SolverList& solvers) {
  const jobs::Arguments arguments = to_arguments({"oneac.synthetic"}, options, solvers);
  return run_unlocked([&](jobs::Listener& listener) { return run_synthetic(arguments, listener); });
}

py::tuple run_footage(const std::string& footage, const OptionTexts& options) {
  jobs::Arguments arguments = to_arguments({"oneac.odometry", footage}, options, {});
  arguments.operands = {footage};
  return run_unlocked([&](jobs::Listener& listener) { return run_drives(arguments, listener); });
}

/// Each side is a path, or a name in `in_memory`.
py::tuple compare_paths(const std::vector<std::string>& sides, const PoseArrays& in_memory,
                        const OptionTexts& options) {
  jobs::Arguments arguments = to_arguments({"oneac.trajectory_errors"}, options, {});
  arguments.operands = {sides.at(0), sides.at(1)};
  for (const auto& [name, poses] : in_memory) {
    arguments.in_memory[name] = {poses.first, poses.second};
  }
  return run_unlocked(
      [&](jobs::Listener& listener) { return run_trajectory(arguments, listener); });
}

/// For each option, whether it is given as NAME=VALUE.
std::map<std::string_view, bool> option_names(const std::vector<jobs::Option>& options) {
  std::map<std::string_view, bool> names;
  for (const jobs::Option& option : options) {
    names[option.name] = option.is_named();
  }
  return names;
}

}  // namespace

void bind_jobs(py::module_& module) {
  module.def("run", &run_pairs)
      .def("synthetic", &run_simulation)
      .def("odometry", &run_footage)
      .def("trajectory", &compare_paths)
      .def("odometry_options", [] { return option_names(jobs::odometry_options()); })
      .def("trajectory_options", [] { return option_names(jobs::trajectory_options()); })
      .def("run_options", [] { return option_names(jobs::run_options()); })
      .def("synthetic_options", [] { return option_names(jobs::synthetic_options()); });
}

}  // namespace oneac::python
