#pragma once

#include <oneac/io/json.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/report/report.hpp>
#include <oneac/runs/journal.hpp>
#include <oneac/runs/output_folder.hpp>

namespace oneac {

namespace detail {
struct RenderedReport;
class StagedFolder;

// What a job reads, and so must not replace.
void add_inputs(const Sequence& sequence, const DatasetOptions& options, FolderPlan& folder);
void add_inputs(const Plan& plan, FolderPlan& folder);
}  // namespace detail

/// How a run was started, for run.json.
struct Invocation {
  std::string version;
  std::vector<std::string> command_line;
  int threads = 0;
  std::optional<Cache> cache{};
};

/// The output folder of a run, with the journal that lets it go on after an interruption.
class RunFolder {
 public:
  /// Throws `InputError` if another process holds the folder, or it holds a run with other settings
  /// and `overwrite` is not set. Changes nothing that is there.
  RunFolder(std::filesystem::path folder, const Plan& plan, Invocation invocation, bool overwrite);
  ~RunFolder();

  /// Claims the folder for this run, and gives the pairs that an interrupted attempt finished.
  [[nodiscard]] std::vector<PairOutcome> begin();
  void record(const PairOutcome& outcome);

  /// Writes the reports, and last of all run.json with `"complete": true`.
  void finish(const Report& report, const RunOutcome& outcome);
  void finish(const Report& report, const RunOutcome& outcome,
              const detail::RenderedReport& rendered);

  [[nodiscard]] const std::filesystem::path& path() const;

 private:
  const Plan& plan_;
  Invocation invocation_;
  std::unique_ptr<detail::StagedFolder> folder_;
  std::optional<Journal> journal_;
  std::size_t resumed_pairs_ = 0;
  Stopwatch stopwatch_;
};

[[nodiscard]] std::vector<std::string> families_of(const Plan& plan);

/// A sequence's entry in the `inputs` of run.json.
[[nodiscard]] Json input_json(const Sequence& sequence, bool uses_vertical = true);

}  // namespace oneac
