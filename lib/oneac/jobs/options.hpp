#pragma once

// The options of the jobs. The command line, configs and Python all take them by these names.

#include <initializer_list>
#include <string_view>
#include <vector>

namespace oneac::jobs {

struct Option {
  /// `named_paths` and `named_texts` are NAME=VALUE, and several are kept between line ends.
  enum class Kind { text, list, path, flag, named_paths, named_texts };

  std::string_view name;  ///< Without the dashes. It is also the key in a config file.
  Kind kind = Kind::flag;
  std::string_view value;  ///< What the help shows for the value.
  std::string_view help;

  [[nodiscard]] bool is_named() const {
    return kind == Kind::named_paths || kind == Kind::named_texts;
  }
};

/// Every option of `run`.
[[nodiscard]] std::vector<Option> run_options();

/// Those of `run`'s options that have these names, and then a command's own.
[[nodiscard]] std::vector<Option> run_options(std::initializer_list<std::string_view> names,
                                              std::initializer_list<Option> own = {});

[[nodiscard]] std::vector<Option> odometry_options();
[[nodiscard]] std::vector<Option> trajectory_options();
[[nodiscard]] std::vector<Option> synthetic_options();

}  // namespace oneac::jobs
