#pragma once

// The steps of one run, which `run` takes once and `batch` takes for each of its runs.

#include "arguments.hpp"

#include <oneac/evaluation/plan.hpp>
#include <oneac/runs/run_folder.hpp>

#include <memory>

namespace cli {

/// Nothing under --no-cache, or if the default folder cannot be written.
[[nodiscard]] std::optional<oneac::Cache> open_cache(const Arguments& arguments);

/// Says where the cache is and how large.
void describe_cache(const std::optional<oneac::Cache>& cache, std::size_t pairs_cached);

/// Says what is masked, and if the frames are matched smaller for being soft.
void describe_framing(const oneac::Sequence& sequence);

/// Says which files each sequence will use.
void describe_inputs(const oneac::Plan& plan);

/// A run whose inputs and options have all been checked.
class Job {
 public:
  Job(Arguments arguments, const std::filesystem::path& dataset);

  /// Says what it would do.
  void describe() const;

  /// Takes the output folder, or throws if it is not free.
  void claim(const std::filesystem::path& out);

  /// Does the work and writes the reports. `spare_cache` stands in if the run has none.
  [[nodiscard]] oneac::Report run(const std::optional<oneac::Cache>& spare_cache = {});

  [[nodiscard]] const oneac::Plan& plan() const { return plan_; }
  [[nodiscard]] bool is_quiet() const { return quiet_; }

 private:
  Arguments arguments_;
  oneac::Plan plan_;
  bool quiet_;
  bool overwrite_;
  int threads_;
  std::optional<oneac::Cache> cache_;
  std::unique_ptr<oneac::RunFolder> folder_;
};

}  // namespace cli
