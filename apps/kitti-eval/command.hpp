#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>
#include <oneac/jobs/options.hpp>
#include <oneac/jobs/read_settings.hpp>

#include <span>
#include <string_view>
#include <vector>

namespace cli {

using oneac::jobs::Arguments;
using oneac::jobs::Option;
using oneac::jobs::run_options;
using oneac::jobs::suggestion;
using oneac::jobs::version;

struct Operand {
  std::string_view name;
  std::string_view help;
  bool repeats = false;
};

inline constexpr Operand kDatasetOperand{"DATASET",
                                         "A folder of KITTI, KITTI-360, EuRoC, TUM-VI or TUM RGB-D "
                                         "data, a folder of images, or a video"};

/// What a command takes and does. The parser and the help are made from this.
struct Command {
  std::string_view name;
  std::string_view summary;
  std::string_view example;
  std::vector<Operand> operands;
  std::vector<Option> options;
  void (*run)(const Arguments& arguments) = nullptr;
};

[[nodiscard]] Command run_command();
[[nodiscard]] Command batch_command();
[[nodiscard]] Command extract_command();
[[nodiscard]] Command sample_command();
[[nodiscard]] Command synthetic_command();
[[nodiscard]] Command odometry_command();
[[nodiscard]] Command trajectory_command();
[[nodiscard]] Command report_command();
[[nodiscard]] Command pair_command();

}  // namespace cli
