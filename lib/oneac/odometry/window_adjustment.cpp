#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// How far one window may move the lens, against an error of 1 px. Only a turn reveals the lens; on
/// a straight road it would drift to absorb the errors of tracking.
double lens_sigma(double turn_deg) {
  constexpr double kStraightStep = 1e-4;
  constexpr double kTurningStep = 3e-3;
  constexpr double kSharpTurnDeg = 20.0;
  return kStraightStep + kTurningStep * std::pow(turn_deg / kSharpTurnDeg, 2);
}

std::vector<std::uint64_t> tracks_from(const Map& map, std::size_t first) {
  std::vector<std::uint64_t> tracks;
  for (std::size_t k = first; k < map.keyframes.size(); ++k) {
    const std::ptrdiff_t known = std::ssize(tracks);
    std::ranges::transform(map.keyframes[k].sightings, std::back_inserter(tracks),
                           &TrackObservation::track);
    std::ranges::inplace_merge(tracks, tracks.begin() + known);
    tracks.erase(std::unique(tracks.begin(), tracks.end()), tracks.end());
  }
  return tracks;
}

/// Adds the landmarks that a free keyframe sees, and another too. Gives them in the same order.
std::vector<Landmark*> add_landmarks(Map& map, std::size_t first_free, detail::Bundle& bundle) {
  const std::vector<std::uint64_t> tracks = tracks_from(map, first_free);
  // Every list is in the order of the tracks.
  std::vector<std::pair<std::size_t, std::span<const TrackObservation>>> rest;
  for (std::size_t k = 0; k < map.keyframes.size() && !tracks.empty(); ++k) {
    if (const auto& all = map.keyframes[k].sightings;
        !all.empty() && all.back().track >= tracks[0]) {
      rest.emplace_back(k, all);
    }
  }
  std::vector<Landmark*> landmarks;
  for (const std::uint64_t track : tracks) {
    const std::size_t first = bundle.observations.size();
    for (auto& [k, observations] : rest) {
      while (!observations.empty() && observations[0].track < track) {
        observations = observations.subspan(1);
      }
      if (!observations.empty() && observations[0].track == track) {
        bundle.observations.push_back(
            {k, observations[0].point, observations[0].weight().cast<float>()});
      }
    }
    if (const auto found = map.landmarks.find(track);
        found != map.landmarks.end() && bundle.observations.size() > first + 1) {
      Landmark& landmark = *landmarks.emplace_back(&found->second);
      bundle.points.push_back({&landmark.world_from_anchor, landmark.parameters,
                               detail::tuning::kDepthPrior * map.keyframes.back().inverse_depth,
                               first, bundle.observations.size()});
    } else {
      bundle.observations.resize(first);
    }
  }
  return landmarks;
}

}  // namespace

void adjust_window(Map& map, std::size_t free_count, double focal_px) {
  std::size_t first_free = map.keyframes.size();
  while (first_free > 1 && first_free + free_count > map.keyframes.size() &&
         map.keyframes[first_free - 2].map == map.keyframes.back().map) {
    --first_free;
  }
  if (first_free == map.keyframes.size()) {
    return;
  }
  detail::Bundle bundle{.focal_px = focal_px, .intrinsics = detail::intrinsics_of(map.lens)};
  for (std::size_t k = 0; k < map.keyframes.size(); ++k) {
    bundle.views.push_back(
        {map.keyframes[k].world_from_camera, map.keyframes[k].velocity, k >= first_free});
  }
  const std::vector<Landmark*> landmarks = add_landmarks(map, first_free, bundle);
  if (map.refines_lens) {
    bundle.intrinsics_sigma[detail::kRadial] = lens_sigma(rotation_error_deg(
        bundle.views[first_free - 1].pose.rotation, bundle.views.back().pose.rotation));
  }
  bundle.intrinsics_sigma[detail::kReadout] = detail::tuning::kReadoutStep;
  // Each keyframe is adjusted again as the window passes over it. A map's first keyframes need more
  // steps, since they start from the 1AC estimate alone.
  constexpr int kFirstSteps = 3;
  const bool is_young = first_free + detail::tuning::kFreeKeyframes > map.keyframes.size();
  detail::adjust(bundle, {detail::loss_for(map.median_error_px), is_young ? kFirstSteps : 1});
  map.median_error_px = detail::middle_of(bundle.errors_px());
  map.lens = {bundle.intrinsics[detail::kRadial], bundle.intrinsics[detail::kReadout]};
  for (std::size_t k = first_free; k < map.keyframes.size(); ++k) {
    map.keyframes[k].world_from_camera = bundle.views[k].pose;
  }
  for (std::size_t i = 0; i < landmarks.size(); ++i) {
    landmarks[i]->parameters = bundle.points[i].parameters;
    landmarks[i]->depth_sigma =
        detail::loss_for(map.median_error_px) * bundle.points[i].depth_sigma;
  }
}

}  // namespace oneac
