#include <oneac/compat/folders.hpp>

#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/runs/earlier_run.hpp>

#include <algorithm>

namespace oneac {

bool holds_other_report(const std::filesystem::path& folder, const OutputFiles& files) {
  const auto& [name, content] = files.back();
  if (is_file(folder / name)) {
    return read_file(folder / name, kMaxJsonBytes) != content;
  }
  const auto is_there = [&folder](std::string_view file) { return is_file(folder / file); };
  return std::ranges::any_of(kReportFiles, is_there) || is_there("run.json");
}

bool holds_other_than_batch(const std::filesystem::path& folder,
                            const std::vector<std::string>& names) {
  if (!is_file(folder / "report.json")) {
    return holds_other_report(folder, {{"report.json", ""}});
  }
  try {
    const Json runs = JsonFile(folder / "report.json").root().at("runs");
    return !std::ranges::all_of(runs, [&](const Json& run) {
      const std::string name = run.at("name");
      return std::ranges::count(names, name) > 0 && is_file(folder / name / "run.json");
    });
  } catch (const std::exception&) {
    return true;
  }
}

void replace_report(const std::filesystem::path& folder, const OutputFiles& files) {
  const bool is_other = holds_other_report(folder, files);
  for (const std::string_view name : kReportFiles) {
    if (std::ranges::count(files, name, &OutputFiles::value_type::first) == 0) {
      std::filesystem::remove(folder / name);
    }
  }
  if (is_other && !is_file(folder / ".progress")) {
    std::filesystem::remove(folder /
                            "run.json");  // It describes the report that is being replaced.
  }
  for (const auto& [name, content] : files) {
    write_file(folder / name, content);
  }
}

void record_origin(const std::filesystem::path& folder, const Report& report) {
  if (!is_file(folder / "run.json")) {
    write_file(folder / "run.json", to_text(Json{{"schema", 1},
                                                 {"complete", true},
                                                 {"version", report.version},
                                                 {"command", report.command}}));
  }
}

void claim_folder(const std::filesystem::path& folder, const Json& run,
                  const std::vector<std::string>& own_files, bool overwrite) {
  const EarlierRun earlier(folder);
  std::optional<std::string> other = earlier.difference_from(run);
  other = other ? other : earlier.unlisted_among(own_files);
  if (other && !overwrite) {
    refuse_folder(folder, *other);
  }
  if (other) {
    earlier.remove();
  }
  write_file(folder / "run.json", to_text(run));
}

void require_same_settings(const std::filesystem::path& file, const Json& settings) {
  if (const auto other =
          is_file(file) ? settings_difference(JsonFile(file).root(), settings) : std::nullopt) {
    refuse_folder(file.parent_path(), *other);
  }
}

}  // namespace oneac
