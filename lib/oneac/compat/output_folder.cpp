// Its users write straight into the folder, so it must clear that first. Jobs use `StagedFolder`.

#include <oneac/runs/output_folder.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/runs/earlier_run.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::vector<std::string> runs_of(const FolderPlan& plan) {
  return plan.record.value("runs", std::vector<std::string>());
}

}  // namespace

OutputFolder::OutputFolder(fs::path folder, FolderPlan plan, bool overwrite)
    : folder_(std::move(folder)), plan_(std::move(plan)), lock_(folder_) {
  const EarlierRun earlier(folder_);
  const std::optional<std::string> other = earlier.difference_from(plan_.record);
  replaces_other_run_ = other || (overwrite && !earlier.has_record());
  std::vector<fs::path> lost = earlier.paths_of_runs_but(runs_of(plan_));
  for (const std::string& name : earlier.results()) {
    lost.push_back(folder_ / name);
  }
  for (const fs::path& input : plan_.inputs) {
    const auto is_input = [&input](const fs::path& path) {
      std::error_code absent;
      return fs::equivalent(path, input, absent);
    };
    if (other && std::ranges::any_of(lost, is_input)) {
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
  if (const auto obstacle = other ? other : earlier.unlisted_among(names); obstacle && !overwrite) {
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

}  // namespace oneac
