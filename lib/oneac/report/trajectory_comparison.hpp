#pragma once

// Several estimates of several sequences, in one table and one map for each sequence.

#include <oneac/evaluation/trajectory.hpp>
#include <oneac/io/json.hpp>
#include <oneac/report/grid.hpp>

namespace oneac {

/// One estimate of one sequence. It holds JSON, so that a saved run gives one too.
struct TrajectoryEntry {
  std::string sequence{};
  std::string estimate{};
  /// The fields of `to_json(TrajectoryErrors)`, with `drift_by_length` and perhaps
  /// more. Null if the estimate lacks the sequence, or that has no ground truth.
  Json figures{};
  Json paths{};  ///< From `paths_json`, or null.
  /// Entries of one sequence are ranked against each other only if they have the same.
  std::string contest{};
  Json drive{};  ///< What odometry knows of its path without ground truth, or null.
};

struct TrajectoryComparison {
  std::vector<TrajectoryEntry> entries{};  ///< Each sequence's together.
  std::vector<std::string> notes{};
};

[[nodiscard]] TrajectoryEntry trajectory_entry(std::string sequence, std::string estimate,
                                               const TrajectoryErrors& errors);

/// A list of `length_m`, `percent`, `deg_per_100m` and `segments`.
[[nodiscard]] Json drift_by_length_json(const TrajectoryErrors& errors);

/// The `reference` and the aligned `estimate` from above, thinned, and the name of the `north`
/// axis.
[[nodiscard]] Json paths_json(const TrajectoryErrors& errors);

/// The errors, and KITTI's drift by length where there is any.
[[nodiscard]] std::vector<Grid> make_grids(const TrajectoryComparison& comparison);

[[nodiscard]] Json to_json(const TrajectoryComparison& comparison);

using NamedFiles = std::vector<std::pair<std::string, std::string>>;

/// report.csv, report.md and report.tex.
[[nodiscard]] NamedFiles trajectory_tables(const TrajectoryComparison& comparison);

/// Those, the plots, report.html, report.txt, and last report.json.
[[nodiscard]] NamedFiles trajectory_files(const TrajectoryComparison& comparison);

}  // namespace oneac
