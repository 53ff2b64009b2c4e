#pragma once

// Which of a second camera's frames, or which depth map, belongs to each frame.

#include <oneac/dataset/sequence.hpp>

namespace oneac::detail {

/// Frames or depth maps, by number.
struct FrameSeries {
  std::vector<int> numbers{};        ///< Ascending.
  std::vector<std::string> stems{};  ///< Of each one's file. Empty for a video.
  std::vector<double> times_s{};     ///< Of each, or empty.
};

[[nodiscard]] FrameSeries series_of(const std::map<int, std::filesystem::path>& files,
                                    const std::vector<double>& times_s);
[[nodiscard]] FrameSeries series_of(const Sequence& sequence);

struct FramePairing {
  std::map<int, int> numbers{};  ///< From a frame's to its partner's.
  double median_delay_s = 0.0;   ///< If they were paired by time.
  bool counts_from_one = false;  ///< The partners do, and the frames from 0.
};

/// By name. Or by time if both have times and that pairs more, and otherwise by the number in the
/// names.
[[nodiscard]] FramePairing find_partners(const FrameSeries& frames, const FrameSeries& others,
                                         double limit_s);

/// Of the `chosen` frames, from the first to the last, it warns once of all that lack a partner,
/// and throws `InputError` if all do. `what` is such as "depth map", and `place` is where those
/// lie.
void check_partners(const FrameSeries& frames, const FrameSeries& others,
                    const FramePairing& partners, const std::optional<std::pair<int, int>>& chosen,
                    std::string_view what, const std::filesystem::path& place,
                    std::vector<std::string>& warnings);

/// Up to `count` of the keys, evenly spread, with the middle one first.
[[nodiscard]] std::vector<int> spread_frames(const std::map<int, int>& partners, std::size_t count);

}  // namespace oneac::detail
