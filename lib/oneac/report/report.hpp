#pragma once

#include <oneac/evaluation/summary.hpp>

#include <string>
#include <vector>

namespace oneac {

/// A run's results with their statistics: what every format is drawn from.
struct Report {
  explicit Report(RunResults run, std::string run_name = "ours");

  std::string name;
  RunResults results;
  std::vector<Summary> summaries;  ///< One for each of the results' rows.
  std::string command{};           ///< That made the run, as a shell would take it.
  std::string version{};
};

/// The settings in a few words, such as "asift features, paper protocol (100 iterations, 2 px)".
[[nodiscard]] std::string describe(const RecordedSettings& settings);

/// The words joined, and quoted where a shell needs it.
[[nodiscard]] std::string shell_line(const std::vector<std::string>& words);

}  // namespace oneac
