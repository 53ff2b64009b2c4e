#include <oneac/runs/output_folder.hpp>

#include <oneac/io/files.hpp>
#include <oneac/pipeline/libraries.hpp>
#include <oneac/report/report.hpp>
#include <oneac/robust/kernels.hpp>
#include <oneac/runs/machine.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/chrono.h>
#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;

void write_folder(const fs::path& folder, FolderPlan plan,
                  const std::vector<std::pair<std::string, std::string>>& files, bool overwrite) {
  for (const auto& [name, content] : files) {
    plan.files.push_back(name);
  }
  detail::StagedFolder output(folder, std::move(plan), overwrite);
  output.add(files);
  output.commit();
}

Json command_record(std::string_view version, const std::vector<std::string>& command_line) {
  return {{"version", version},
          {"command_line", command_line},
          {"command", shell_line(command_line)},
          {"processor", detail::processor_name()},
          {"instruction_set", detail::instruction_set()},
          {"libraries", detail::library_versions()}};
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
