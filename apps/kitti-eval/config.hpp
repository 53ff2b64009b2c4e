#pragma once

#include "arguments.hpp"

namespace cli {

struct ConfiguredRun {
  std::string name;
  Arguments arguments;  ///< Its own keys over the defaults, with `dataset` among the options.
};

struct Config {
  std::filesystem::path out;
  std::vector<ConfiguredRun> runs;
};

/// Reads a batch file. Relative paths become relative to it. Throws `oneac::InputError`.
[[nodiscard]] Config read_config(const std::filesystem::path& path);
[[nodiscard]] Config parse_config(std::string bytes, const std::filesystem::path& path);

}  // namespace cli
