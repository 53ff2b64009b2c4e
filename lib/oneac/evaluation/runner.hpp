#pragma once

#include <oneac/evaluation/plan.hpp>

#include <functional>
#include <map>

namespace oneac {

/// One pair, with an entry for each of its sequence's methods.
struct PairOutcome {
  std::vector<PairResult> results{};
  /// From correspondences in memory to pose, and the mean of several seeds. Negative if not run.
  std::vector<double> estimate_us{};
  std::string fault_message{};
  detail::AffinityResidual affinity_residual{};
  std::string depth_fault{};  ///< Names the file, if the pair goes without depth because of one.
};

struct RunOutcome {
  RunResults results;
  std::vector<std::string> faults;  ///< A message for each frame that could not be used.
  std::map<std::string, double> median_estimate_us;
  double estimate_seconds = 0.0;
  PipelineStatistics pipeline;
  std::vector<std::string> warnings{};  ///< That only the results could give.
  std::map<std::string, std::array<double, 2>> estimate_quartiles_us{};
};

/// Matches each pair once, and runs every method on it.
///
/// `done` holds the outcomes of the plan's first pairs, if an earlier attempt got that far.
/// `on_pair` hears of each further one in order. The results depend on neither, nor on the threads,
/// the cache or the other methods.
[[nodiscard]] RunOutcome execute(const Plan& plan, const std::optional<Cache>& cache, int threads,
                                 std::vector<PairOutcome> done = {},
                                 const std::function<void(const PairOutcome&)>& on_pair = {});

struct ExtractionOutcome {
  std::vector<std::string> faults;  ///< For each bad frame, and each sequence with a bad partner.
  PipelineStatistics pipeline;
};

/// Writes `folder`/SEQ/NNNNNN.txt for each pair.
ExtractionOutcome extract(const Plan& plan, const std::optional<Cache>& cache, int threads,
                          const std::filesystem::path& folder,
                          const std::function<void()>& on_pair = {});

/// What `extract` writes at the top of a sequence's files.
[[nodiscard]] Provenance provenance_of(const Plan& plan, const Sequence& sequence);

}  // namespace oneac
