#pragma once

// Which method is best, over all sequences together.

#include <oneac/report/grid.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac::detail {

struct Median {
  std::optional<double> value{};
  std::optional<Interval> interval{};
};

/// One method of one run.
struct Standing {
  const Report* report = nullptr;
  std::string method{};
  std::string name{};  ///< From `entry_label`.
  std::string vertical = "none";
  std::vector<const PairResult*> pairs{};  ///< Those with ground truth, in order.
  Median pose{};                           ///< Of each pair's larger error.
  Median rotation{};
  Median translation{};
  const MethodResults* row = nullptr;  ///< Any one of its sequences.

  [[nodiscard]] std::optional<double> estimate_us() const;
};

struct Ranking {
  /// By `Aid`, each best first.
  std::array<std::vector<Standing>, 4> groups{};
  /// If not, the runs have no pair in common, and each standing has its own.
  bool has_same_pairs = true;
  std::vector<std::string> notes{};
};

/// Over the pairs that all the runs have, with one ground truth. It points into the reports.
[[nodiscard]] Ranking rank_methods(std::span<const Report> reports);

/// Says which of a group leads, and whether that is more than noise.
[[nodiscard]] std::string verdict_on(const Ranking& ranking, std::size_t group);

[[nodiscard]] Grid ranking_grid(const Ranking& ranking, std::size_t group);

/// The errors beside the estimators' own sigmas, for those that give them.
[[nodiscard]] Grid sigma_grid(const Ranking& ranking);

}  // namespace oneac::detail
