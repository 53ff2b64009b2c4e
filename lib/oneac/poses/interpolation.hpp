#pragma once

#include <oneac/poses/clock.hpp>

namespace oneac {

/// A timed file's poses at the times of frames, by the frames' index.
///
/// Ground truth that has a clock of its own is interpolated, but never across a gap: that is a
/// dataset's own (`is_own`), one on dates, and one that is denser than the frames. Any other must
/// be at the frames' times, as `pair_by_time` checks. Throws `InputError`.
[[nodiscard]] std::map<int, PoseRow> poses_at_frames(const PoseFile& file, Timeline frames,
                                                     const TimePairing& pairing, bool is_own,
                                                     std::vector<std::string>& warnings);

}  // namespace oneac
