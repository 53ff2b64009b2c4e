#pragma once

#include <oneac/io/folder_lock.hpp>
#include <oneac/io/json.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/report/journal.hpp>
#include <oneac/report/report.hpp>

namespace oneac {

/// How a run was started, for run.json.
struct Invocation {
  std::string version;
  std::vector<std::string> command_line;
  int threads = 0;
  std::optional<Cache> cache{};
};

/// An output folder, held from before a run's work until its reports are written.
class RunFolder {
 public:
  /// Throws `InputError` if another process holds the folder, or it holds a run with other settings
  /// and `overwrite` is not set. Changes nothing that is there.
  RunFolder(std::filesystem::path folder, const Plan& plan, Invocation invocation, bool overwrite);

  /// Claims the folder for this run, and gives the pairs that an interrupted attempt finished.
  [[nodiscard]] std::vector<PairOutcome> begin();
  void record(const PairOutcome& outcome);

  /// Writes the reports, and last of all run.json with `"complete": true`.
  void finish(const Report& report, const RunOutcome& outcome);

  [[nodiscard]] const std::filesystem::path& path() const { return folder_; }

 private:
  std::filesystem::path folder_;
  const Plan& plan_;
  Invocation invocation_;
  FolderLock lock_;
  bool replaces_other_run_ = false;
  std::optional<Journal> journal_;
  std::size_t resumed_pairs_ = 0;
  Stopwatch stopwatch_;
};

/// A sequence's entry in the `inputs` of run.json.
[[nodiscard]] Json input_json(const Sequence& sequence);

/// Writes `run`, which has `settings` and `inputs`, as the folder's run.json. If the folder holds
/// another run, or one of `own_files` from no run, throws `InputError` unless `overwrite` is set.
void claim_folder(const std::filesystem::path& folder, const Json& run,
                  const std::vector<std::string>& own_files, bool overwrite);

/// Throws `InputError` if `file` exists and its "settings" are not these.
void require_same_settings(const std::filesystem::path& file, const Json& settings);

/// A new folder under runs/, named for the date and time.
[[nodiscard]] std::filesystem::path make_dated_folder();

}  // namespace oneac
