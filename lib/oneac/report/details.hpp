#pragma once

// The tables that go beyond the paper's medians.

#include <oneac/report/grid.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac {

[[nodiscard]] Grid focal_grid(std::span<const Report> reports);
[[nodiscard]] Grid failure_grid(std::span<const Report> reports);

namespace detail {
[[nodiscard]] Grid affinity_grid(std::span<const Report> reports);
[[nodiscard]] Grid metric_statistics_grid(std::span<const Report> reports);
}  // namespace detail

/// For each of the four errors: the median with its interval, the mean, RMSE and 90th percentile.
/// Then the same in metres, and the pose AUC.
[[nodiscard]] std::vector<Grid> statistics_grids(std::span<const Report> reports);

struct WorstPair {
  const MethodResults* row = nullptr;
  const PairResult* pair = nullptr;
};

/// The three pairs on which each method of a run does worst.
[[nodiscard]] std::vector<WorstPair> worst_pairs(const Report& report);
[[nodiscard]] Grid worst_pairs_grid(const Report& report);

}  // namespace oneac
