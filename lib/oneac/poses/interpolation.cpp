#include <oneac/poses/interpolation.hpp>

#include <algorithm>

namespace oneac {

std::map<int, PoseRow> poses_at_frames(const PoseFile& file, Timeline frames,
                                       const TimePairing& pairing, bool is_own,
                                       std::vector<std::string>& warnings) {
  // A row this near is the frame's own. Times are often rounded to a tenth of it.
  constexpr double kSameMomentS = 1e-4;
  // A gap is a few rows long, where motion capture drops one or two all the time. Over the longest,
  // no hand or car keeps a steady turn.
  constexpr double kGapSteps = 2.5;
  constexpr double kShortestGapS = 0.035;
  constexpr double kLongestSpanS = 0.11;
  const Timeline as_given = timeline_of(file, "--poses-format");
  Timeline truth = as_given;
  truth.has_known_unit = truth.has_known_unit || is_own;
  const Timeline frames_as_given = frames;
  align_clocks(frames, truth, pairing);
  const double step_s = median_step(truth.times);
  const bool has_own_clock = is_own || epoch_unit_s(truth.times) || pairing.offset_s ||
                             step_s < 0.75 * median_step(frames.times);
  std::map<int, PoseRow> rows;
  for (const auto& [frame, row] :
       has_own_clock ? nearest_times(frames.times, truth.times, kSameMomentS)
                     : pair_by_time(frames_as_given, as_given, pairing, warnings)) {
    rows.emplace(static_cast<int>(frame), file.rows[row]);
  }
  if (!has_own_clock) {
    return rows;
  }
  const double span_s = std::clamp(kGapSteps * step_s, kShortestGapS, kLongestSpanS);
  for (std::size_t frame = 0; frame < frames.times.size(); ++frame) {
    const double time = frames.times[frame];
    const auto after = std::ranges::upper_bound(truth.times, time);
    if (after != truth.times.begin() && after != truth.times.end() &&
        *after - *(after - 1) <= span_s) {
      const auto row = file.rows.begin() + (after - truth.times.begin());
      const Pose pose = interpolate((row - 1)->world_from_camera, row->world_from_camera,
                                    (time - *(after - 1)) / (*after - *(after - 1)));
      rows.try_emplace(static_cast<int>(frame), PoseRow{pose, pose.rotation});
    }
  }
  // At the edge of a gap, or among sparse rows, only one that is all but simultaneous will do.
  constexpr double kNearS = 1e-3;
  for (const auto& [frame, row] :
       nearest_times(frames.times, truth.times, pairing.max_difference_s.value_or(kNearS))) {
    rows.try_emplace(static_cast<int>(frame), file.rows[row]);
  }
  return rows;
}

}  // namespace oneac
