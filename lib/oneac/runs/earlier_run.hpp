#pragma once

#include <oneac/io/json.hpp>

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace oneac {

inline constexpr int kRunSchema = 1;

/// What a command of this or an older version wrote into a folder, told apart from a user's files.
class EarlierRun {
 public:
  explicit EarlierRun(std::filesystem::path folder);

  /// What the folder holds, unless that is nothing, or a run with the `settings` and `inputs` of
  /// `record`, or a batch with no runs but its `runs`.
  [[nodiscard]] std::optional<std::string> difference_from(const Json& record) const;

  /// Names one of these files that is there, and that the earlier run did not write.
  [[nodiscard]] std::optional<std::string> unlisted_among(
      const std::vector<std::string>& files) const;

  [[nodiscard]] bool has_record() const { return !record_.is_null(); }

  /// What it wrote, besides its record and its journal.
  [[nodiscard]] std::vector<std::string> results() const;

  /// True if any of those, or the folder of a batch's run, is there.
  [[nodiscard]] bool has_results() const;

  /// Null if it has none.
  [[nodiscard]] Json run_json() const { return record_.contains("complete") ? record_ : Json(); }

  /// The names of a batch's runs.
  [[nodiscard]] const std::vector<std::string>& runs() const { return runs_; }

  /// The folders and files of a batch's runs, but for those that are kept.
  [[nodiscard]] std::vector<std::filesystem::path> paths_of_runs_but(
      const std::vector<std::string>& kept_runs) const;

  /// Removes its files and those of a batch's runs, but for those that are kept.
  void remove(const std::vector<std::string>& kept_runs = {},
              const std::set<std::string>& kept_files = {}) const;

  /// One of its files, and the folders that are then empty.
  void remove_file(const std::filesystem::path& name) const;

 private:
  std::filesystem::path folder_;
  Json record_;  ///< Its run.json, or what else describes it. Null if the folder holds no run.
  std::vector<std::string> files_;
  std::vector<std::string> runs_;  ///< The folders of a batch's runs.
};

/// How the `settings` in a stored record differ from these, if they do.
[[nodiscard]] std::optional<std::string> settings_difference(const Json& record,
                                                             const Json& settings);

/// Throws `InputError`.
[[noreturn]] void refuse_folder(const std::filesystem::path& folder, const std::string& content);

}  // namespace oneac
