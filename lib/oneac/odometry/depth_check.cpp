#include <oneac/odometry/depth_check.hpp>

#include <oneac/odometry/settings.hpp>

#include <fmt/format.h>

namespace oneac::detail {

namespace {

struct ContradictedStretch {
  std::size_t first = 0;
  std::size_t last = 0;
  double worst_share = 0.0;
};

std::vector<ContradictedStretch> contradicted_stretches(std::span<const Keyframe> all) {
  constexpr std::size_t kReach = 2;  // One wrong map among right ones harms little.
  constexpr int kLeastCompared = 100;
  constexpr double kMostShare = 0.35;
  constexpr std::size_t kOneStretch = 20;
  std::vector<ContradictedStretch> stretches;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const std::size_t first = k - std::min(k, kReach);
    const std::size_t last = std::min(k + kReach, all.size() - 1);
    int compared = 0;
    double contradicted = 0.0;
    for (const Keyframe& keyframe : all.subspan(first, last + 1 - first)) {
      compared += keyframe.depths.compared;
      contradicted += keyframe.depths.contradicted;
    }
    if (compared < kLeastCompared || contradicted < kMostShare * compared) {
      continue;
    }
    if (stretches.empty() || stretches.back().last + kOneStretch < first) {
      stretches.push_back({first});
    }
    stretches.back().last = last;
    stretches.back().worst_share = std::max(stretches.back().worst_share, contradicted / compared);
  }
  return stretches;
}

/// The images carry the unit over one window, to either side of a keyframe with depths.
std::size_t count_adrift(std::span<const Keyframe> all) {
  std::vector<bool> is_held(all.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    for (std::size_t near = k - std::min(k, tuning::kFreeKeyframes);
         near < std::min(k + tuning::kFreeKeyframes + 1, all.size()); ++near) {
      is_held[near] =
          is_held[near] || all[k].depths.used >= static_cast<int>(tuning::kLeastMeasured);
    }
  }
  return static_cast<std::size_t>(std::count(is_held.begin(), is_held.end(), false));
}

}  // namespace

std::vector<Suspicion> contradicted_depths(const Reconstruction& scene) {
  constexpr double kMostRayShare = 0.4;
  std::vector<Suspicion> suspect;
  for (const auto& [first, last, share] : contradicted_stretches(scene.keyframes)) {
    const std::array frames{scene.number_of(scene.keyframes[first]),
                            scene.number_of(scene.keyframes[last])};
    suspect.push_back(
        {"depth", frames,
         fmt::format(
             "in frames {} to {}, the motion contradicts up to {:.0f}% of the depths. Check that "
             "each depth map or second image belongs to its frame, that the maps hold metric "
             "depth along the optical axis, and that the calibration is right",
             frames[0], frames[1], 100.0 * share)});
  }
  if (suspect.empty() && scene.ray_share.is_over(kMostRayShare)) {
    suspect.push_back(
        {"depth",
         {scene.frames.front().number, scene.frames.back().number},
         "the depth maps are too deep towards the sides of the image, as if they held the "
         "distance along the ray. They must hold the depth along the optical axis"});
  }
  return suspect;
}

std::string lack_of_depths(const Reconstruction& scene) {
  const std::vector<Keyframe>& all = scene.keyframes;
  if (!scene.has_measured_depths()) {
    return "too few of the tracked points have a depth, or too few depths agree with the motion";
  }
  if (const auto from = std::ranges::find(all, false, &Keyframe::is_in_metres); from != all.end()) {
    const auto to = std::find_if(from, all.end(), [](const Keyframe& k) { return k.is_in_metres; });
    return fmt::format(
        "no depth reaches frames {} to {}, which a break cuts off. Leave them out with --frames",
        scene.number_of(*from), scene.number_of(*std::prev(to)));
  }
  const std::size_t adrift = count_adrift(all);
  return 2 * adrift < all.size()
             ? ""
             : fmt::format("{} of its {} keyframes are far from any that has depths", adrift,
                           all.size());
}

}  // namespace oneac::detail
