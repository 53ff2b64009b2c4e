#include <oneac/runs/output_folder.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/report/report.hpp>
#include <oneac/robust/kernels.hpp>
#include <oneac/runs/earlier_run.hpp>
#include <oneac/runs/machine.hpp>

#include <fmt/chrono.h>
#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

constexpr int kRunSchema = 1;

std::vector<std::string> runs_of(const FolderPlan& plan) {
  return plan.record.value("runs", std::vector<std::string>());
}

}  // namespace

OutputFolder::OutputFolder(fs::path folder, FolderPlan plan, bool overwrite)
    : folder_(std::move(folder)), plan_(std::move(plan)), lock_(folder_) {
  const EarlierRun earlier(folder_);
  const std::optional<std::string> other = earlier.difference_from(plan_.record);
  replaces_other_run_ = other || (overwrite && !earlier.has_record());
  for (const fs::path& input : plan_.inputs) {
    if (other && earlier.owns(input, runs_of(plan_))) {
      throw InputError(
          fmt::format("{}: is an input, and would be lost with the run that {} holds. Choose "
                      "another --out",
                      input.string(), folder_.string()));
    }
  }
  std::vector<std::string> names = plan_.files;
  if (plan_.writes_record) {
    names.emplace_back("run.json");
  }
  if (const auto obstacle = other ? other : earlier.stranger_among(names); obstacle && !overwrite) {
    refuse_folder(folder_, *obstacle);
  }
}

void OutputFolder::begin() {
  const EarlierRun earlier(folder_);
  if (replaces_other_run_) {
    earlier.remove(runs_of(plan_));
  }
  for (const std::string& name : earlier.results()) {
    if (is_file(folder_ / name) &&
        (plan_.starts_afresh || std::ranges::count(plan_.files, name) == 0)) {
      earlier.remove_file(name);
    }
  }
  write_record(false, Json::object());
}

void OutputFolder::add_files(const std::vector<std::string>& names) {
  plan_.files.insert(plan_.files.end(), names.begin(), names.end());
  write_record(false, Json::object());
}

void OutputFolder::finish(const Json& more) {
  // A name that was not needed after all is free for the user.
  std::erase_if(plan_.files, [this](const std::string& name) { return !is_file(folder_ / name); });
  write_record(true, more);
}

void OutputFolder::write_record(bool is_complete, const Json& more) const {
  if (plan_.writes_record) {
    Json json{{"schema", kRunSchema}, {"complete", is_complete}};
    json.update(plan_.record);
    json.update(more);
    json["files"] = plan_.files;
    write_file(folder_ / "run.json", to_text(json));
  }
}

void detail::write_late_files(OutputFolder& folder,
                              const std::vector<std::pair<std::string, std::string>>& files,
                              bool overwrite) {
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const auto& [name, content] : files) {
    names.push_back(name);
  }
  if (const auto obstacle = EarlierRun(folder.path()).stranger_among(names);
      obstacle && !overwrite) {
    refuse_folder(folder.path(), *obstacle);
  }
  folder.add_files(names);
  for (const auto& [name, content] : files) {
    write_file(folder.path() / name, content);
  }
}

void write_folder(const fs::path& folder, FolderPlan plan,
                  const std::vector<std::pair<std::string, std::string>>& files, bool overwrite) {
  for (const auto& [name, content] : files) {
    plan.files.push_back(name);
  }
  OutputFolder output(folder, std::move(plan), overwrite);
  output.begin();
  for (const auto& [name, content] : files) {
    write_file(folder / name, content);
  }
  output.finish();
}

Json command_record(std::string_view version, const std::vector<std::string>& command_line) {
  return {{"version", version},
          {"command_line", command_line},
          {"command", shell_line(command_line)},
          {"processor", detail::processor_name()},
          {"instruction_set", detail::instruction_set()}};
}

Json path_json(const fs::path& path) {
  std::error_code not_a_path;  // Such as a pipe from the shell.
  const fs::path real = path.empty() ? path : fs::weakly_canonical(fs::absolute(path), not_a_path);
  return path.empty() ? Json() : Json((not_a_path ? path : real).string());
}

fs::path make_dated_folder() {
  make_writable_folder("runs");
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  ::localtime_r(&now, &local);
  const std::string stem = fmt::format("runs/{:%Y-%m-%d_%H%M%S}", local);
  fs::path folder = stem;
  for (int copy = 2; !fs::create_directory(folder); ++copy) {
    folder = fmt::format("{}_{}", stem, copy);
  }
  return folder;
}

}  // namespace oneac
