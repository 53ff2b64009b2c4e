#include <oneac/odometry/depth_check.hpp>

#include <oneac/odometry/settings.hpp>

#include <fmt/format.h>

namespace oneac::detail {

std::vector<Suspicion> contradicted_depths(const Reconstruction& scene) {
  constexpr std::size_t kReach = 2;  // One wrong map spoils two keyframes, and harms little.
  constexpr int kLeastCompared = 100;
  constexpr double kMostShare = 0.35;
  constexpr std::size_t kOneStretch = 20;
  const std::vector<Keyframe>& all = scene.keyframes;
  const auto tally = [&all](std::size_t first, std::size_t last) {
    DepthTally sum;
    for (std::size_t k = first; k <= last; ++k) {
      sum.compared += all[k].depths.compared;
      sum.contradicted += all[k].depths.contradicted;
    }
    return sum;
  };
  std::vector<std::array<std::size_t, 2>> stretches;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const std::size_t first = k - std::min(k, kReach);
    const std::size_t last = std::min(k + kReach, all.size() - 1);
    if (const DepthTally near = tally(first, last);
        near.compared < kLeastCompared || near.contradicted < kMostShare * near.compared) {
      continue;
    }
    if (stretches.empty() || stretches.back()[1] + kOneStretch < first) {
      stretches.push_back({first, last});
    }
    stretches.back()[1] = last;
  }
  std::vector<Suspicion> suspect;
  for (const auto& [first, last] : stretches) {
    const DepthTally sum = tally(first, last);
    const std::array frames{scene.number_of(all[first]), scene.number_of(all[last])};
    suspect.push_back(
        {"depth", frames,
         fmt::format(
             "in frames {} to {}, the motion contradicts {:.0f}% of the depths. Check that "
             "each depth map or second image belongs to its frame, that the maps hold metric "
             "depth along the optical axis, and that the calibration is right",
             frames[0], frames[1], 100.0 * sum.contradicted / sum.compared)});
  }
  return suspect;
}

std::string lack_of_depths(const Reconstruction& scene) {
  const std::vector<Keyframe>& all = scene.keyframes;
  const auto first = std::ranges::find_if(all, &Keyframe::is_in_metres);
  if (first == all.end()) {
    return "too few of the tracked points have a depth that agrees with their motion";
  }
  if (first != all.begin()) {
    return fmt::format("no depth reaches the part before frame {}. Start there with --frames",
                       scene.number_of(*first));
  }
  // The images carry the unit over one window.
  std::size_t adrift = 0;
  std::size_t since = 0;
  for (const Keyframe& keyframe : all) {
    since = keyframe.depths.used < static_cast<int>(tuning::kLeastMeasured) ? since + 1 : 0;
    adrift += since > tuning::kFreeKeyframes || !keyframe.is_in_metres ? 1 : 0;
  }
  return 2 * adrift < all.size()
             ? ""
             : fmt::format("{} of its {} keyframes are far from any that has depths", adrift,
                           all.size());
}

}  // namespace oneac::detail
