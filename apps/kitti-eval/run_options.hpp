#pragma once

// The options that several commands share, and how they become the library's settings.

#include "command.hpp"

#include <oneac/evaluation/settings.hpp>

#include <initializer_list>

namespace cli {

/// Every option of `run`.
[[nodiscard]] std::vector<Option> run_options();

/// Those of `run`'s options that have these names, and then a command's own.
[[nodiscard]] std::vector<Option> run_options(std::initializer_list<std::string_view> names,
                                              std::initializer_list<Option> own = {});

[[nodiscard]] oneac::RunSettings read_settings(const Arguments& arguments,
                                               const std::filesystem::path& dataset);

[[nodiscard]] oneac::PoseFormat read_pose_format(const Arguments& arguments, std::string_view name);
[[nodiscard]] oneac::TimePairing read_pairing(const Arguments& arguments);

/// 0 for all cores.
[[nodiscard]] int read_threads(const Arguments& arguments);

inline constexpr Operand kDatasetOperand{"DATASET",
                                         "A folder of KITTI, KITTI-360, EuRoC, TUM-VI or TUM RGB-D "
                                         "data, a folder of images, or a video"};

}  // namespace cli
