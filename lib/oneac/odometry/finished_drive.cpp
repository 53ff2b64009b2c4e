#include <oneac/odometry/finished_drive.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::detail {
namespace {

/// Between the nearest poses on both sides, or at the nearest if there is only one.
Pose pose_among(const std::map<int, Pose>& poses, int number) {
  const auto after = poses.upper_bound(number);
  if (after == poses.begin() || after == poses.end()) {
    return after == poses.begin() ? after->second : poses.rbegin()->second;
  }
  const auto& [first, from] = *std::prev(after);
  return interpolate(from, after->second,
                     static_cast<double>(number - first) / (after->first - first));
}

void add_numbers(const Reconstruction& scene, std::span<const std::size_t> frames,
                 std::vector<int>& numbers) {
  for (const std::size_t frame : frames) {
    numbers.push_back(scene.frames[frame].number);
  }
}

void add_numbers(const Reconstruction& scene, std::span<const std::array<std::size_t, 2>> pairs,
                 std::vector<std::array<int, 2>>& numbers) {
  for (const auto& [earlier, later] : pairs) {
    numbers.push_back({scene.frames[earlier].number, scene.frames[later].number});
  }
}

}  // namespace

OdometryOutput output_of(const FinishedDrive& drive, bool with_views) {
  const Reconstruction& scene = drive.scene;
  OdometryOutput output{.is_metric = scene.is_metric,
                        .guessed = drive.skipped,
                        .keyframes = scene.keyframes.size(),
                        .faults = drive.faults,
                        .pipeline = drive.pipeline,
                        .why_not_metric = drive.why_not_metric,
                        .suspect = drive.suspect};
  if (scene.frames.empty()) {
    return output;
  }
  for (std::size_t i = 0; i < scene.frames.size(); ++i) {
    output.world_from_camera.emplace(scene.frames[i].number, scene.pose_of(i));
  }
  for (const int number : drive.skipped) {
    output.world_from_camera.emplace(number, pose_among(output.world_from_camera, number));
  }
  add_numbers(scene, scene.breaks, output.breaks);
  add_numbers(scene, scene.scale_breaks, output.scale_breaks);
  add_numbers(scene, scene.guessed, output.guessed);
  add_numbers(scene, scene.recoveries, output.recoveries);
  add_numbers(scene, scene.loops, output.loops);
  std::ranges::sort(output.guessed);
  for (std::size_t k = 0; with_views && k < scene.keyframes.size(); ++k) {
    output.views.push_back(key_view_of(scene, scene.keyframes[k]));
  }
  return output;
}

std::vector<std::string> fault_warnings(const FinishedDrive& drive) {
  constexpr std::size_t kMostNamed = 3;
  const auto cause_of = [](std::string fault) {
    fault.erase(0, fault.rfind(": ") + 1);
    std::erase_if(fault, [](char letter) { return letter >= '0' && letter <= '9'; });
    return fault;
  };
  std::map<std::string, std::vector<std::size_t>> alike;
  for (std::size_t i = 0; i < drive.faults.size(); ++i) {
    alike[cause_of(drive.faults[i])].push_back(i);
  }
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < drive.faults.size(); ++i) {
    if (const std::vector<std::size_t>& run = alike[cause_of(drive.faults[i])];
        run.size() <= kMostNamed) {
      warnings.push_back(drive.faults[i]);
    } else if (i == run.front()) {
      warnings.push_back(fmt::format("{}. The same holds for {} more frames, up to frame {}",
                                     drive.faults[i], run.size() - 1, drive.skipped[run.back()]));
    }
  }
  if (const std::size_t count = drive.depth_faults.size(); count > 0) {
    warnings.push_back(
        fmt::format("{}. Its frame {} without depth", drive.depth_faults[0],
                    count == 1 ? "goes on" : fmt::format("and {} more go on", count - 1)));
  }
  return warnings;
}

KeyView key_view_of(const Reconstruction& scene, const Keyframe& keyframe) {
  KeyView view{scene.number_of(keyframe), keyframe.map,        scene.lens(), {},
               keyframe.velocity,         keyframe.descriptors};
  view.points.reserve(keyframe.observations.size());
  for (const Observation& seen : keyframe.observations) {
    view.points.push_back(
        {seen.landmark, seen.measured(), scene.inverse_depth_in(keyframe, seen), seen.weight});
  }
  return view;
}

}  // namespace oneac::detail
