#pragma once

// Names that tell the time as a calendar and a clock do, such as IMG_20240101_120059.

#include <string>
#include <vector>

namespace oneac::detail {

struct ClockNames {
  /// In seconds, in the names' order: since 1970 as if they were UTC, or without a date since
  /// midnight. Empty unless every name has a time of its own.
  std::vector<double> times_s{};
  bool are_dated = false;  ///< All hold a date and a time, so their digits are no one number.
};

/// `stems` are file names without their extensions, which the file system limits to 255 bytes.
[[nodiscard]] ClockNames read_clock_names(const std::vector<std::string>& stems);

}  // namespace oneac::detail
