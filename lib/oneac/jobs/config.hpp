#pragma once

#include <oneac/evaluation/results.hpp>
#include <oneac/jobs/arguments.hpp>

namespace oneac::jobs {

struct ConfiguredRun {
  std::string name;
  Arguments arguments;  ///< Its own keys over the defaults, with `dataset` among the options.
  std::optional<detail::SweepPoint> sweep{};
  bool is_optional = false;  ///< The batch goes on without it, if the dataset does not suit it.
};

struct Config {
  std::filesystem::path out;
  std::vector<ConfiguredRun> runs;
};

/// Adds a run for each value of an option, called NAME-OPTION-VALUE. Each value's origin is for
/// messages, as is `origin` itself. Throws `InputError`, but checks no value against its option.
void add_sweep(const ConfiguredRun& run, const std::string& option, const std::string& origin,
               const std::vector<Arguments::Value>& values, Config& config);

/// Reads a batch file. Relative paths become relative to it. Throws `InputError`.
[[nodiscard]] Config read_config(const std::filesystem::path& path);
[[nodiscard]] Config parse_config(std::string bytes, const std::filesystem::path& path);

}  // namespace oneac::jobs
