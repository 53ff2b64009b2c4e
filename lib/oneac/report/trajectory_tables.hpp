#pragma once

// Trajectories' results as tables, plots and pages.

#include <oneac/evaluation/trajectory_result.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/trajectory_comparison.hpp>

#include <span>

namespace oneac::detail {

[[nodiscard]] PathsFromAbove paths_from_above(const TrajectoryErrors& errors);

/// It is in one set with the results that cover the same frames.
[[nodiscard]] TrajectoryResult measured_result(std::string sequence, std::string estimate,
                                               const TrajectoryErrors& errors);

/// Such as "10 frames" or "5 m".
[[nodiscard]] std::string rpe_span(const TrajectoryOptions& options);

/// The errors, and KITTI's drift by length where there is any.
[[nodiscard]] std::vector<Grid> grids_of(const ComparedTrajectories& comparison);

[[nodiscard]] Json comparison_json(const ComparedTrajectories& comparison);

/// The plots, the tables in every format, and last report.json.
[[nodiscard]] NamedFiles files_of(const ComparedTrajectories& comparison);

/// How far off the paths are, or which estimate is best.
[[nodiscard]] std::string answer_for(std::span<const TrajectoryResult> rows);

/// One run of odometry, with a row for each sequence.
[[nodiscard]] Grid drives_grid(std::span<const TrajectoryResult> rows);

/// `grids` under the answer, and `plots` beside each other.
[[nodiscard]] Document trajectory_document(std::string title,
                                           std::span<const TrajectoryResult> rows,
                                           const std::vector<Grid>& grids,
                                           const std::vector<std::string>& plots);

/// Such as "Trajectories on 07 and 09: mine and theirs".
[[nodiscard]] std::string comparison_title(std::span<const TrajectoryResult> rows);

/// report.md, report.tex, report.html and report.txt.
[[nodiscard]] NamedFiles document_files(const Document& document);

[[nodiscard]] std::string trajectories_csv(std::span<const TrajectoryResult> rows);

/// What `trajectory` and `report` print.
[[nodiscard]] std::string comparison_text(const ComparedTrajectories& comparison);

}  // namespace oneac::detail
