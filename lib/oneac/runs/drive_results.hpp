#pragma once

#include <oneac/evaluation/trajectory_result.hpp>

#include <filesystem>
#include <span>

namespace oneac::detail {

/// Odometry runs side by side, from their folders alone. The notes say where they had different
/// ground truth. Throws `InputError` for a folder that is unfinished, damaged or of another
/// command.
[[nodiscard]] ComparedTrajectories read_drives(std::span<const std::filesystem::path> folders);

}  // namespace oneac::detail
