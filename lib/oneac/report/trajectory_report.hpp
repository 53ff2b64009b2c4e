#pragma once

#include <oneac/evaluation/trajectory.hpp>
#include <oneac/io/json.hpp>
#include <oneac/report/grid.hpp>

#include <filesystem>

namespace oneac {

[[nodiscard]] Json to_json(const TrajectoryErrors& errors);
[[nodiscard]] Grid to_grid(const TrajectoryErrors& errors);

/// Why RPE is n/a, and what would give one. Nothing if there is an RPE.
[[nodiscard]] std::optional<std::string> why_no_rpe(const TrajectoryErrors& errors);

/// Suggests sim3 if the two paths differ much in length, and the alignment keeps the scale.
[[nodiscard]] std::optional<std::string> scale_advice(const TrajectoryErrors& errors);

/// The axis that points up a map whose other axis is x.
[[nodiscard]] Eigen::Index north_axis(const TrajectoryErrors& errors);

/// Writes `name`.map.svg, the path from above coloured by its error, and `name`.error.svg.
void write_trajectory_plots(const std::filesystem::path& folder, const std::string& name,
                            const TrajectoryErrors& errors,
                            const std::vector<std::string>& notes = {});

/// The path from above, for a drive with no ground truth.
[[nodiscard]] std::string path_svg(const std::string& name, const Trajectory& trajectory,
                                   bool is_metric);

/// What `write_trajectory_plots` writes, with loops between these frames drawn on the map.
[[nodiscard]] std::array<std::string, 2> trajectory_svgs(
    const std::string& name, const TrajectoryErrors& errors, const std::vector<std::string>& notes,
    const std::vector<std::array<int, 2>>& loops);
[[nodiscard]] std::string path_with_loops_svg(const std::string& name, const Trajectory& trajectory,
                                              bool is_metric,
                                              const std::vector<std::array<int, 2>>& loops);

}  // namespace oneac
