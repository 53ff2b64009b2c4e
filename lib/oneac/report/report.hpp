#pragma once

#include <oneac/evaluation/summary.hpp>

#include <map>
#include <string>
#include <vector>

namespace oneac {

/// A run's results with their statistics: what every format is drawn from.
struct Report {
  explicit Report(RunResults run, std::string run_name = "ours");

  /// For one of `summaries`.
  [[nodiscard]] const MethodResults& results_of(const Summary& summary) const {
    return results.rows.at(static_cast<std::size_t>(&summary - summaries.data()));
  }

  std::string name;
  RunResults results;
  std::vector<Summary> summaries;  ///< One for each of the results' rows.
  std::string command{};           ///< That made the run, as a shell would take it.
  std::string version{};

  // Times and paths, which only report.html shows.
  std::map<std::string, double> estimate_us{};  ///< Each method's median for a pair.
  std::optional<double> matching_ms{};          ///< A pair's mean, from image files to matches.
  /// The dataset and the options with which `kitti-eval pair` sees what this run saw.
  std::vector<std::string> replay{};
  std::map<std::string, std::array<double, 2>> estimate_quartiles_us{};
  std::string processor{};  ///< That made the run, as does its `instruction_set`.
  std::string instruction_set{};
};

/// The settings in a few words, such as "asift features, paper protocol (100 iterations, 2 px)".
[[nodiscard]] std::string describe(const RecordedSettings& settings);

/// The words joined, and quoted where a shell needs it.
[[nodiscard]] std::string shell_line(const std::vector<std::string>& words);

}  // namespace oneac
