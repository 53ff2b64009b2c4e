#pragma once

#include "arguments.hpp"

#include <span>
#include <string_view>
#include <vector>

namespace cli {

struct Option {
  /// `named_paths` are NAME=PATH, and several are kept between line ends.
  enum class Kind { text, list, path, flag, named_paths };

  std::string_view name;  ///< Without the dashes. It is also the key in a config file.
  Kind kind = Kind::flag;
  std::string_view value;  ///< What the help shows for the value.
  std::string_view help;
};

struct Operand {
  std::string_view name;
  std::string_view help;
  bool repeats = false;
};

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

/// Such as "0.1.0 (commit 1a2b3c4d5e6f)".
[[nodiscard]] std::string_view version();

}  // namespace cli
