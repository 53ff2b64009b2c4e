#pragma once

#include <span>

namespace oneac {

struct Vote {
  double value = 0.0;
  double weight = 0.0;
};

struct Peak {
  double value = 0.0;   ///< Within half a period of zero.
  double height = 0.0;  ///< The weight near it, or 0 if there were no votes.
};

/// The highest peak of a histogram that wraps around after `period`.
///
/// Each bin is smoothed with its neighbours, so that an edge cannot split a peak. The position is
/// then interpolated: it moves to the weighted mean of the votes within two bins until it settles.
/// Votes that are too scattered for `bin_width` get wider bins, up to 16 times, though the height
/// is still the one at `bin_width`.
[[nodiscard]] Peak find_peak(std::span<const Vote> votes, double bin_width, double period);

}  // namespace oneac
