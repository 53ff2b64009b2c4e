#pragma once

#include <optional>

namespace oneac {

/// How the times of two files are paired. Giving either value vouches for their clocks.
struct TimePairing {
  std::optional<double> max_difference_s{};
  std::optional<double> offset_s{};  ///< Added to the estimate's times, or to those of --poses.

  /// By default evo's, so that the two tools score the same rows.
  [[nodiscard]] double limit_s() const { return max_difference_s.value_or(0.01); }
  [[nodiscard]] bool is_vouched_for() const { return max_difference_s || offset_s; }
};

}  // namespace oneac
