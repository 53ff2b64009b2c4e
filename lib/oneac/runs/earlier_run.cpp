#include <oneac/runs/earlier_run.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/parts.hpp>
#include <oneac/report/report_files.hpp>
#include <oneac/report/simulation_report.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// The file's content if it has a schema and one of the keys, and so is ours. Otherwise null.
Json own_json(const fs::path& file, std::initializer_list<const char*> keys) {
  try {
    Json json = is_file(file) ? JsonFile(file).root() : Json();
    const auto has = [&json](const char* key) { return json.contains(key); };
    return has("schema") && std::ranges::any_of(keys, has) ? json : Json();
  } catch (const InputError&) {
    return {};
  }
}

Json member(const Json& json, const char* key) {
  return json.contains(key) ? json.at(key) : Json();
}

/// A name in the folder itself, in its report.parts, or in a COLMAP model there.
bool is_own_name(std::string_view name) {
  const std::size_t slash = name.find('/');
  if (slash != std::string::npos && name.substr(0, slash) == detail::kPartsFolder) {
    name.remove_prefix(slash + 1);
  } else if (slash != std::string::npos && name.substr(0, slash).ends_with(".colmap")) {
    name.remove_prefix(slash + 1);
    const std::string_view inner = name.substr(0, name.rfind('/'));
    if (inner == name || !(inner == "images" || inner == "masks" ||
                           (inner.starts_with("sparse/") && parse_count(inner.substr(7))))) {
      return false;
    }
    name.remove_prefix(inner.size() + 1);
  }
  return !name.empty() && name != "." && name != ".." && name.find('/') == std::string::npos;
}

/// A list's texts, or its entries' `key`. A stored name must not lead out of its folder.
std::vector<std::string> names_in(const Json& list, const char* key = nullptr) {
  std::vector<std::string> names;
  for (const Json& entry : list) {
    const Json name = key == nullptr ? entry : member(entry, key);
    const std::string text = name.is_string() ? name.get<std::string>() : "";
    if (is_own_name(text)) {
      names.push_back(text);
    }
  }
  return names;
}

/// 0.1.0 kept no list, so its files are known by the kind of run.
std::vector<std::string> files_by_kind(const Json& run, const Json& report) {
  if (member(run, "settings").contains("camera_height_m") || member(report, "kind") == "odometry") {
    std::vector<std::string> files{"report.json"};
    for (const std::string& name :
         names_in(member(run.is_null() ? report : run, run.is_null() ? "results" : "inputs"),
                  "sequence")) {
      for (const char* ending : {".kitti.txt", ".tum.txt", ".map.svg", ".error.svg"}) {
        files.push_back(name + ending);
      }
    }
    return files;
  }
  std::vector<std::string> files(kReportFiles.begin(), kReportFiles.end());
  if (report.contains("runs")) {
    std::erase(files, "pairs.csv");
  }
  return files;
}

/// 0.1.0's `trajectory` wrote two plots, and no record of them.
std::vector<std::string> trajectory_plots(const fs::path& folder) {
  constexpr std::string_view kMap = ".map.svg";
  std::vector<std::string> files;
  for (const fs::path& file : list_folder(folder)) {
    const std::string name = file.filename().string();
    std::string start(1000, ' ');
    if (name.ends_with(kMap) && is_file(file) &&
        std::ifstream(file).read(start.data(), std::ssize(start)) &&
        start.find(": the path from above") != std::string::npos) {
      files.insert(files.end(), {name, name.substr(0, name.size() - kMap.size()) + ".error.svg"});
    }
  }
  return files;
}

/// A comparison lists runs too, and those may lie in its folder without being its own.
bool is_run_of_batch(const fs::path& folder) {
  const Json command = member(own_json(folder / "run.json", {"command"}), "command");
  return command.is_string() && command.get<std::string>().find(" batch ") != std::string::npos;
}

/// The vertical is left out where none is used, since 0.1.0 named the one that was at hand.
bool are_same_inputs(Json before, const Json& now) {
  for (std::size_t i = 0; before.is_array() && i < std::min(before.size(), now.size()); ++i) {
    if (member(now[i], "vertical") == "none" && before[i].is_object()) {
      before[i]["vertical"] = "none";
    }
  }
  return before == now;
}

}  // namespace

EarlierRun::EarlierRun(fs::path folder) : folder_(std::move(folder)) {
  const Json run = own_json(folder_ / "run.json", {"complete"});
  const Json report =
      run.contains("files") ? Json() : own_json(folder_ / "report.json", {"results", "runs"});
  if (run.contains("files")) {
    record_ = run;
    files_ = names_in(run.at("files"));
    runs_ = names_in(member(run, "runs"));
  } else if (!run.is_null() || !report.is_null()) {
    record_ = run.is_null() ? Json::object() : run;
    files_ = files_by_kind(run, report);
    runs_ = names_in(member(report, "runs"), "name");
    if (!std::ranges::all_of(runs_, [&](auto& name) { return is_run_of_batch(folder_ / name); })) {
      runs_.clear();
    }
  } else if (Json study = own_json(folder_ / "synthetic.json", {"settings"}); !study.is_null()) {
    record_ = std::move(study);
    files_ = simulation_files();
  } else {
    files_ = trajectory_plots(folder_);
  }
  if (!run.is_null()) {
    files_.insert(files_.end(), {".progress", "run.json"});
  }
}

std::optional<std::string> EarlierRun::difference_from(const Json& record) const {
  if (record_.is_null()) {
    return std::nullopt;
  }
  if (!record.contains("settings")) {
    const std::vector<std::string> names = names_in(member(record, "runs"));
    const bool is_same_batch = !runs_.empty() && std::ranges::all_of(runs_, [&](const auto& name) {
      return std::ranges::count(names, name) > 0;
    });
    return is_same_batch ? std::nullopt : std::optional("another report");
  }
  if (auto other = settings_difference(record_, record.at("settings"))) {
    return other;
  }
  // Through text, as it will be when it is read back.
  return are_same_inputs(member(record_, "inputs"), Json::parse(to_text(member(record, "inputs"))))
             ? std::nullopt
             : std::optional("a run on other sequences or input files");
}

std::optional<std::string> EarlierRun::unlisted_among(const std::vector<std::string>& files) const {
  for (const std::string& name : files) {
    if (is_file(folder_ / name) && std::ranges::count(files_, name) == 0) {
      return fmt::format("another {}, which no earlier run lists", name);
    }
  }
  return std::nullopt;
}

std::vector<std::string> EarlierRun::results() const {
  std::vector<std::string> names = files_;
  std::erase_if(names, [](const auto& name) { return name == "run.json" || name == ".progress"; });
  return names;
}

bool EarlierRun::has_results() const {
  return std::ranges::any_of(results(),
                             [this](const auto& name) { return is_file(folder_ / name); }) ||
         std::ranges::any_of(
             runs_, [this](const auto& name) { return is_file(folder_ / name / "run.json"); });
}

std::vector<fs::path> EarlierRun::paths_of_runs_but(
    const std::vector<std::string>& kept_runs) const {
  std::vector<fs::path> paths;
  for (const std::string& run : runs_) {
    if (std::ranges::count(kept_runs, run) == 0) {
      paths.push_back(folder_ / run);
      for (const std::string& name : EarlierRun(folder_ / run).results()) {
        paths.push_back(folder_ / run / name);
      }
    }
  }
  return paths;
}

void EarlierRun::remove(const std::vector<std::string>& kept_runs,
                        const std::set<std::string>& kept_files) const {
  for (const std::string& name : runs_) {
    if (std::ranges::count(kept_runs, name) == 0 && !fs::is_symlink(folder_ / name)) {
      EarlierRun(folder_ / name).remove();
      std::error_code holds_others_files;
      fs::remove(folder_ / name, holds_others_files);
    }
  }
  // run.json is the last, so that a rerun can finish this.
  for (const std::string& name : files_) {
    if (!kept_files.contains(name)) {
      remove_file(name);
    }
  }
}

void EarlierRun::remove_file(const fs::path& name) const {
  for (fs::path above = name.parent_path(); !above.empty(); above = above.parent_path()) {
    if (fs::is_symlink(folder_ / above) || !is_folder(folder_ / above)) {
      return;
    }
  }
  if (!is_folder(folder_ / name)) {
    fs::remove(folder_ / name);
  }
  std::error_code holds_others_files;
  for (fs::path above = name.parent_path(); !above.empty(); above = above.parent_path()) {
    fs::remove(folder_ / above, holds_others_files);
  }
}

std::optional<std::string> settings_difference(const Json& record, const Json& settings) {
  const Json before = member(record, "settings");
  const Json now = Json::parse(to_text(settings));
  if (!before.is_object() || before.empty() || !now.contains(before.begin().key())) {
    return "another kind of run";
  }
  for (const Json* side : {&now, &before}) {
    for (const auto& [key, value] : side->items()) {
      if (member(before, key.c_str()) != member(now, key.c_str())) {
        return fmt::format("a run with other settings ({} is {}, not {})", key,
                           member(before, key.c_str()).dump(), member(now, key.c_str()).dump());
      }
    }
  }
  return std::nullopt;
}

void refuse_folder(const fs::path& folder, const std::string& content) {
  throw InputError(fmt::format("{}: holds {}. Choose another --out, or replace it with --overwrite",
                               folder.string(), content));
}

}  // namespace oneac
