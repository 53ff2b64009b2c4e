#pragma once

// What odometry writes besides its trajectories and tables.

#include <oneac/report/odometry_report.hpp>

namespace oneac {

/// One page with the tables and the plots, that needs no script, network or other file.
[[nodiscard]] std::string odometry_html(const Json& settings,
                                        const std::vector<OdometryResult>& results);

namespace detail {
/// An ASCII PLY file.
[[nodiscard]] std::string ply_text(std::span<const Eigen::Vector3d> points, bool is_metric);
}  // namespace detail

/// The landmarks as an ASCII PLY file, in the trajectory's axes and unit. Needs the output's views.
[[nodiscard]] std::string landmarks_ply(const OdometryOutput& output);

/// OpenCV's YAML, which `read_calibration` reads.
[[nodiscard]] std::string calibration_yaml(const SelfCalibration& found, ImageSize size);

}  // namespace oneac
