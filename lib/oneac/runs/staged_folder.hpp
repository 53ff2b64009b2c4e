#pragma once

// How every job writes its folder.

#include <oneac/runs/output_folder.hpp>

#include <set>
#include <span>

namespace oneac {

class EarlierRun;

namespace detail {

/// A hidden folder in which files wait until all of them are whole. Whatever it still holds goes
/// with it.
class Stage {
 public:
  /// Clears away what a killed process left there.
  explicit Stage(std::filesystem::path path);
  ~Stage();
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Its files, sorted, by their paths within it.
  [[nodiscard]] std::vector<std::string> names() const;

  /// Moves each file to its place in the folder above, where it replaces any older one.
  void move_out() const;

 private:
  std::filesystem::path path_;
};

/// What a job may do with a run that its folder already holds.
struct Replacing {
  bool overwrite = false;  ///< Otherwise it may only repeat a run with its own settings and inputs.
  /// The job only reports on that run again, so the run's record and its other files stay.
  bool keeps_run = false;
};

/// The life of an output folder: lock, check, write beside the earlier results, and replace those.
///
/// run.json lists the files, so that a later run can remove exactly those. A repeat replaces what
/// it was asked to write, and keeps the rest. No input is ever replaced or removed.
class StagedFolder {
 public:
  /// Throws `InputError` if another process holds the folder, or if something is in the way. It
  /// changes nothing, except that it completes a `commit` that was killed.
  StagedFolder(std::filesystem::path folder, FolderPlan plan, Replacing replacing);
  StagedFolder(std::filesystem::path folder, FolderPlan plan, bool overwrite)
      : StagedFolder(std::move(folder), std::move(plan), Replacing{overwrite}) {}

  /// For a long job. Marks a folder that has no results yet as holding this run, unfinished.
  void claim() const;

  /// For a batch that has replaced some of its runs, which its report then no longer describes.
  void mark_unfinished() const;

  [[nodiscard]] const std::filesystem::path& path() const { return folder_; }
  /// Where the job writes.
  [[nodiscard]] const std::filesystem::path& stage() const { return stage_.path(); }
  void add(std::span<const std::pair<std::string, std::string>> files) const;

  /// Puts the staged files in the place of the earlier ones, and last run.json, with `more` in it.
  /// Throws `InputError` first if one that the plan did not name has something in its way.
  void commit(const Json& more = Json::object());

 private:
  [[nodiscard]] Json record(bool is_complete) const;
  /// Those of the earlier run's files that stay although `written` lacks them.
  [[nodiscard]] std::set<std::string> kept_files(const EarlierRun& earlier,
                                                 const std::vector<std::string>& written) const;
  void check(const EarlierRun& earlier, const std::vector<std::string>& written) const;

  std::filesystem::path folder_;
  FolderPlan plan_;
  Replacing replacing_;
  FolderLock lock_;
  Stage stage_;
  std::optional<std::string> other_run_;  ///< What the folder holds, if that is not this run.
};

}  // namespace detail
}  // namespace oneac
