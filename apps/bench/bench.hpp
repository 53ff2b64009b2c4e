#pragma once

#include <oneac/evaluation/plan.hpp>
#include <oneac/report/grid.hpp>

#include <filesystem>
#include <vector>

namespace bench {

struct Options {
  std::filesystem::path dataset;
  std::vector<std::string> sequences;
  // For `wide`.
  std::vector<int> gaps{1, 2, 3, 4, 5, 6};
  int every = 1;
  std::filesystem::path correspondences;
  // For `depth`.
  std::string depth = "stereo";
  std::string calibration;
  std::filesystem::path poses;
};

[[nodiscard]] std::vector<oneac::Grid> solvers(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> estimators(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> outliers(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> metric(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> gaps(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> wide(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> matches(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> pipeline(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> pixels(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> odometry(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> depth_odometry(const Options& options);
[[nodiscard]] std::vector<oneac::Grid> adjustment(const Options& options);

/// A size from Linux's status file for this process, such as "VmRSS:".
[[nodiscard]] double process_megabytes(std::string_view field);

/// A run of the default methods over the benchmark's sequences.
[[nodiscard]] inline oneac::RunSettings settings_for(const Options& options,
                                                     oneac::FeatureKind features) {
  return {.dataset = {.root = options.dataset, .sequences = options.sequences},
          .features = {features}};
}

}  // namespace bench
