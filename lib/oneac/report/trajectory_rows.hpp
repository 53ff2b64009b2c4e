#pragma once

// The figures of trajectories, whether just measured, found by odometry or read from a saved run.

#include <oneac/report/document.hpp>
#include <oneac/report/trajectory_comparison.hpp>

#include <span>

namespace oneac::detail {

/// One estimate of one sequence. What does not apply is empty.
struct TrajectoryRow {
  using Figure = std::optional<double>;

  /// Throws `Json::exception`.
  explicit TrajectoryRow(const TrajectoryEntry& entry);

  std::string sequence;
  std::string estimate;
  std::string contest;
  std::string alignment;
  std::string span;  ///< Of the RPE, such as "10 frames".
  Figure frames;     ///< That were compared.
  Figure true_path_m;
  Figure ate_m;
  Figure ate_percent;
  Figure rpe_m;
  Figure rpe_deg;
  Figure drift_percent;
  Figure drift_deg_per_100m;
  double segments = 0.0;
  std::map<int, Drift> drift_by_length;

  // Of odometry.
  Figure own_frames;
  Figure keyframes;
  Figure breaks;
  Figure guessed;
  Figure own_path_m;
  Figure scale_breaks;
  bool has_no_depth = false;  ///< Although the view has changed.
  Figure metric_ate_m;
};

[[nodiscard]] std::vector<TrajectoryRow> rows_of(const TrajectoryComparison& comparison);

/// From one of the `results` in odometry's report.json. Throws `Json::exception`.
[[nodiscard]] TrajectoryEntry drive_entry(const Json& result, std::string estimate);

/// Such as "10 frames" or "5 m", from the `rpe_m` of a report.
[[nodiscard]] std::string rpe_span(const Json& rpe);

/// How far off the paths are, or which estimate is best.
[[nodiscard]] std::string answer_for(std::span<const TrajectoryRow> rows);

/// One run of odometry, with a row for each sequence.
[[nodiscard]] Grid drives_grid(std::span<const TrajectoryRow> rows);

/// `grids` under the answer, and `plots` beside each other.
[[nodiscard]] Document trajectory_document(std::string title, std::span<const TrajectoryRow> rows,
                                           const std::vector<Grid>& grids,
                                           const std::vector<std::string>& plots);

/// Such as "Trajectories on 07 and 09: mine and theirs".
[[nodiscard]] std::string comparison_title(std::span<const TrajectoryRow> rows);

/// report.md, report.tex, report.html and report.txt.
[[nodiscard]] NamedFiles document_files(const Document& document);

[[nodiscard]] std::string trajectories_csv(std::span<const TrajectoryRow> rows);

/// What `trajectory` and `report` print.
[[nodiscard]] std::string comparison_text(const TrajectoryComparison& comparison);

}  // namespace oneac::detail
