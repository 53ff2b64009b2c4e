#pragma once

// Signs that two lists of times are not on one clock. Each throws `InputError` or adds a warning.

#include <oneac/poses/clock.hpp>

namespace oneac::detail {

/// Whole numbers may be seconds, milliseconds or frames. They stay times only if, as such, they
/// span the same drive as the other side or explain its motion, and frames do no better.
void check_not_frames(const Timeline& other, const Timeline& line,
                      const std::vector<double>& numbers, double limit_s);

/// Rows of one clock meet, but for a few.
void check_meeting(const Timeline& first, const Timeline& second, const TimePairing& pairing,
                   std::vector<std::string>& warnings);

/// Against dense ground truth any time pairs, so only the motion can show a wrong clock.
void check_motion(const Timeline& first, const Timeline& second, const TimePairing& pairing,
                  std::vector<std::string>& warnings);

}  // namespace oneac::detail
