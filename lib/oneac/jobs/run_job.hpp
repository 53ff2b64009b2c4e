#pragma once

// The steps of one run, which `run` takes once and `batch` takes for each of its runs.

#include <oneac/evaluation/plan.hpp>
#include <oneac/jobs/listener.hpp>
#include <oneac/jobs/read_settings.hpp>
#include <oneac/runs/run_folder.hpp>

#include <memory>

namespace oneac::jobs {

/// Nothing under --no-cache, or if the default folder cannot be written.
[[nodiscard]] std::optional<Cache> open_cache(const Arguments& arguments, Listener& listener);

/// Says where the cache is and how large.
void describe_cache(const std::optional<Cache>& cache, std::size_t pairs_cached,
                    Listener& listener);

/// Says what is masked, and if the frames are matched smaller for being soft.
void describe_framing(const Sequence& sequence, Listener& listener);

/// Says where the depths come from, if there are any.
void describe_depth(const Sequence& sequence, Listener& listener);

/// A run whose inputs and options have all been checked.
class Job {
 public:
  Job(Arguments arguments, const std::filesystem::path& dataset, Listener& listener,
      std::optional<detail::SweepPoint> sweep = {});

  void add_methods_to(KnownNames& known) const;
  /// Checks the options that name methods, which may be those of a batch's other runs.
  void choose_presentation(const KnownNames& known);

  /// Says what it would do.
  void describe() const;

  /// Takes the output folder, or throws if it is not free.
  void claim(const std::filesystem::path& out);

  /// Does the work and writes the reports. `spare_cache` stands in if the run has none. A run of
  /// a batch has a `name`, for the warnings that are its own.
  [[nodiscard]] std::pair<Report, JobOutput> run(const std::optional<Cache>& spare_cache = {},
                                                 const std::string& name = "");

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] bool is_quiet() const { return quiet_; }

 private:
  [[nodiscard]] Report report_on(RunOutcome& outcome) const;

  Arguments arguments_;
  Listener& listener_;
  Plan plan_;
  std::optional<detail::SweepPoint> sweep_;
  detail::Presentation presentation_;
  bool quiet_;
  bool overwrite_;
  int threads_;
  std::optional<Cache> cache_;
  std::unique_ptr<RunFolder> folder_;
};

/// `kitti-eval run`, on the dataset that is its operand.
[[nodiscard]] JobOutput run(const Arguments& arguments, Listener& listener);

}  // namespace oneac::jobs
