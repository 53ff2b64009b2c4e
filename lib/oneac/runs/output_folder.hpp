#pragma once

#include <oneac/io/folder_lock.hpp>
#include <oneac/io/json.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace oneac {

/// What a command is going to put in its folder.
struct FolderPlan {
  /// For run.json. Its `settings` and `inputs`, or a batch's `runs`, tell it from another run.
  Json record{};
  std::vector<std::string> files{};             ///< All that it may write, besides run.json.
  std::vector<std::filesystem::path> inputs{};  ///< Which clearing the folder must not remove.
  bool writes_record = true;                    ///< False if one of `files` has the settings.
  /// For `OutputFolder`, if the files are written as the work goes, so that none of an earlier run
  /// may stay.
  bool starts_afresh = false;
};

/// An output folder that is written in place: lock, check, clear, write, and mark as complete.
///
/// run.json lists the files, so that a later run can remove exactly those.
class OutputFolder {
 public:
  /// Throws `InputError` if another process holds the folder, or unless `overwrite` is set, if it
  /// holds another run or someone's file of one of our names. Changes nothing that is there.
  OutputFolder(std::filesystem::path folder, FolderPlan plan, bool overwrite);

  /// Removes whatever an earlier run wrote that could pass for this one's, and claims the folder.
  void begin();

  /// Claims files whose names were not known at the start, before they are written.
  void add_files(const std::vector<std::string>& names);

  /// Writes run.json with `more` and `"complete": true`.
  void finish(const Json& more = Json::object());

  [[nodiscard]] const std::filesystem::path& path() const { return folder_; }

 private:
  void write_record(bool is_complete, const Json& more) const;

  std::filesystem::path folder_;
  FolderPlan plan_;
  FolderLock lock_;
  bool replaces_other_run_ = false;
};

/// Writes files that are already made, and adds them to the plan. An earlier run's results stay
/// until all of them are whole. Throws `InputError` as `OutputFolder` does.
void write_folder(const std::filesystem::path& folder, FolderPlan plan,
                  const std::vector<std::pair<std::string, std::string>>& files, bool overwrite);

/// The start of every run.json.
[[nodiscard]] Json command_record(std::string_view version,
                                  const std::vector<std::string>& command_line);

/// Absolute and with links resolved, or null if empty.
[[nodiscard]] Json path_json(const std::filesystem::path& path);

/// A new folder under runs/, named for the date and time.
[[nodiscard]] std::filesystem::path make_dated_folder();

}  // namespace oneac
