#include <oneac/runs/staged_folder.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/runs/earlier_run.hpp>

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>

namespace oneac::detail {
namespace fs = std::filesystem;
namespace {

// The staged files are whole once `.staged` has the new run.json. It is then renamed to `.whole`,
// and from there on the replacement is completed, by this process or by the next.
constexpr std::string_view kStaged = ".staged";
constexpr std::string_view kWhole = ".whole";

std::vector<std::string> files_under(const fs::path& folder) {
  std::vector<std::string> names;
  if (is_folder(folder)) {
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
      if (entry.is_regular_file()) {
        names.push_back(entry.path().lexically_relative(folder).string());
      }
    }
  }
  std::sort(names.begin(), names.end());
  return names;
}

void move_up(const fs::path& stage, const std::string& name) {
  const fs::path target = stage.parent_path() / name;
  std::error_code error;
  fs::create_directories(target.parent_path(), error);
  fs::rename(stage / name, target, error);
  if (error) {  // A folder on the way may be a link to another disk.
    write_file(target, read_file(stage / name, fs::file_size(stage / name)));
  }
}

void write_unfinished(const fs::path& folder, const EarlierRun& earlier) {
  if (Json record = earlier.run_json(); record.is_object()) {
    record["complete"] = false;
    write_file(folder / "run.json", oneac::to_text(record));
  }
}

/// Any step of it may be done twice.
void install_whole(const fs::path& folder) {
  const fs::path whole = folder / kWhole;
  if (const EarlierRun next(whole); next.run_json().is_object() && !fs::is_symlink(whole)) {
    const EarlierRun earlier(folder);
    write_unfinished(folder, earlier);
    const std::vector<std::string> listed = next.results();
    std::set<std::string> kept(listed.begin(), listed.end());
    const bool has_record = next.run_json().value("writes_record", true);
    if (has_record) {
      kept.insert("run.json");
    }
    earlier.remove(next.runs(), kept);
    for (const std::string& name : files_under(whole)) {
      if (name != "run.json") {
        move_up(whole, name);
      }
    }
    if (has_record) {
      move_up(whole, "run.json");
    }
    fs::remove_all(whole);
  }
}

/// The same for every path that leads to one file. Nothing if there is none.
std::optional<std::pair<dev_t, ino_t>> identity_of(const fs::path& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 ? std::optional(std::pair(status.st_dev, status.st_ino))
                                            : std::nullopt;
}

/// No option lets a file take the place of a folder, or a folder that of a file.
void require_room(const fs::path& folder, const fs::path& name) {
  for (fs::path part = name; !part.empty(); part = part.parent_path()) {
    if (part == name ? is_folder(folder / part) : is_file(folder / part)) {
      throw InputError(fmt::format("{}: is in the way. Move it, or choose another --out",
                                   (folder / part).string()));
    }
  }
}

std::string top_of(const std::string& name) {
  return name.substr(0, name.find('/'));
}

}  // namespace

Stage::Stage(fs::path path) : path_(std::move(path)) {
  fs::remove_all(path_);
}

Stage::~Stage() {
  std::error_code left_for_the_next;
  fs::remove_all(path_, left_for_the_next);
}

std::vector<std::string> Stage::names() const {
  return files_under(path_);
}

void Stage::move_out() const {
  for (const std::string& name : names()) {
    move_up(path_, name);
  }
}

StagedFolder::StagedFolder(fs::path folder, FolderPlan plan, Replacing replacing)
    : folder_(std::move(folder)),
      plan_(std::move(plan)),
      replacing_(replacing),
      lock_(folder_),
      stage_(folder_ / kStaged) {
  install_whole(folder_);
  const EarlierRun earlier(folder_);
  if (!replacing.keeps_run) {
    other_run_ = earlier.difference_from(plan_.record);
  } else if (Json own = earlier.run_json(); own.is_object()) {
    own.erase("complete");
    plan_.record = std::move(own);
    plan_.files = earlier.results();
  } else if (!earlier.runs().empty()) {
    plan_.record["runs"] = earlier.runs();
  }
  check(earlier, replacing.keeps_run ? std::vector<std::string>() : plan_.files);
}

std::set<std::string> StagedFolder::kept_files(const EarlierRun& earlier,
                                               const std::vector<std::string>& written) const {
  // A folder, such as a COLMAP model, is replaced as one.
  std::set<std::string> replaced;
  for (const std::string& name : written) {
    replaced.insert(top_of(name));
  }
  for (const std::string& name : plan_.files) {
    if (!replacing_.keeps_run) {
      replaced.insert(top_of(name));
    }
  }
  std::set<std::string> kept;
  for (const std::string& name : earlier.results()) {
    if ((replacing_.keeps_run || !replacing_.overwrite) && !replaced.contains(top_of(name)) &&
        is_file(folder_ / name)) {
      kept.insert(name);
    }
  }
  return kept;
}

void StagedFolder::check(const EarlierRun& earlier, const std::vector<std::string>& written) const {
  std::vector<fs::path> lost =
      earlier.paths_of_runs_but(plan_.record.value("runs", std::vector<std::string>()));
  const std::set<std::string> kept = kept_files(earlier, written);
  const std::set<std::string> rewritten(written.begin(), written.end());
  std::set<std::string> unlisted = rewritten;
  for (const std::string& name : earlier.results()) {
    unlisted.erase(name);
    // A repeat may be given what it writes again alike, such as its mask.
    if (!kept.contains(name) && (other_run_ || !rewritten.contains(name))) {
      lost.push_back(folder_ / name);
    }
  }
  for (const std::string& name : unlisted) {
    lost.push_back(folder_ / name);
  }
  std::set<std::optional<std::pair<dev_t, ino_t>>> identities;
  for (const fs::path& path : lost) {
    identities.insert(identity_of(path));
  }
  identities.erase(std::nullopt);
  for (const fs::path& input : plan_.inputs) {
    if (!identities.empty() && identities.contains(identity_of(input))) {
      throw InputError(
          fmt::format("{}: is an input, and would be lost with the run that {} holds. Choose "
                      "another --out",
                      input.string(), folder_.string()));
    }
  }
  std::vector<std::string> names = written;
  if (plan_.writes_record) {
    names.emplace_back("run.json");
  }
  if (const auto obstacle = other_run_ ? other_run_ : earlier.unlisted_among(names);
      obstacle && !replacing_.overwrite) {
    refuse_folder(folder_, *obstacle);
  }
  for (const std::string& name : names) {
    require_room(folder_, name);
  }
}

Json StagedFolder::record(bool is_complete) const {
  Json json{{"schema", kRunSchema}, {"complete", is_complete}};
  json.update(plan_.record);
  return json;
}

void StagedFolder::claim() const {
  if (const EarlierRun earlier(folder_);
      !earlier.has_results() && (earlier.has_record() || !is_file(folder_ / "run.json"))) {
    Json json = record(false);
    json["files"] = Json::array();
    write_file(folder_ / "run.json", oneac::to_text(json));
  }
}

void StagedFolder::mark_unfinished() const {
  write_unfinished(folder_, EarlierRun(folder_));
}

void StagedFolder::add(std::span<const std::pair<std::string, std::string>> files) const {
  for (const auto& [name, content] : files) {
    write_file(stage() / name, content);
  }
}

void StagedFolder::commit(const Json& more) {
  const EarlierRun earlier(folder_);
  const std::vector<std::string> written = stage_.names();
  check(earlier, written);
  std::set<std::string> rest = kept_files(earlier, written);
  rest.insert(written.begin(), written.end());
  std::vector<std::string> files;
  for (const std::string& name : plan_.files) {
    if (rest.erase(name) > 0) {
      files.push_back(name);
    }
  }
  files.insert(files.end(), rest.begin(), rest.end());
  Json json = record(true);
  json.update(more);
  json["files"] = files;
  if (!plan_.writes_record) {
    json["writes_record"] = false;
  }
  write_file(stage() / "run.json", oneac::to_text(json));
  fs::remove_all(folder_ / kWhole);
  fs::rename(stage(), folder_ / kWhole);
  install_whole(folder_);
}

}  // namespace oneac::detail
