#pragma once

#include <oneac/report/trajectory_comparison.hpp>

#include <filesystem>
#include <span>

namespace oneac {

/// True if its report.json is that of `odometry`.
[[nodiscard]] bool holds_odometry(const std::filesystem::path& folder);

/// Odometry runs side by side, from their folders alone. The notes say where they had different
/// ground truth. Throws `InputError` for a folder that is unfinished, damaged or of another
/// command.
[[nodiscard]] TrajectoryComparison load_drives(std::span<const std::filesystem::path> folders);

/// The last part of each path, or as many parts as tell them apart. Throws `InputError` for a path
/// that is given twice.
[[nodiscard]] std::vector<std::string> distinct_names(std::span<const std::filesystem::path> paths);

}  // namespace oneac
