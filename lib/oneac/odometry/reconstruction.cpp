#include <oneac/odometry/reconstruction.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <numeric>
#include <ranges>
#include <unordered_set>

namespace oneac::detail {
namespace {

/// One of its observations is no longer active.
void release(Reconstruction& scene, std::uint64_t id) {
  const auto found = scene.landmarks.find(id);
  if (--found->second.active_observations > 0) {
    return;
  }
  if (scene.keeps_retired && found->second.observations > 0) {
    found->second.patch.reset();
  } else {
    scene.landmarks.erase(found);
  }
}

void erase_observations(Keyframe& keyframe, std::span<const std::uint64_t> ids) {
  if (!ids.empty() && !keyframe.observations.empty() &&
      keyframe.observations.back().landmark >= ids.front()) {
    std::erase_if(keyframe.observations, [ids](const Observation& seen) {
      return std::binary_search(ids.begin(), ids.end(), seen.landmark);
    });
  }
}

}  // namespace

const Observation* Keyframe::find(std::uint64_t landmark) const {
  const auto found = std::ranges::lower_bound(observations, landmark, {}, &Observation::landmark);
  return found != observations.end() && found->landmark == landmark ? &*found : nullptr;
}

double triangulated(const Pose& world_from_anchor, Eigen::Vector3d parameters, double depth_sigma,
                    const Pose& world_from_camera, const Point2& point) {
  constexpr double kAngleSigma = 1e-4;
  const Eigen::Vector3d sight = world_from_camera.rotation * ray(point);
  const Eigen::Vector3d along =
      sight.cross(world_from_anchor.translation - world_from_camera.translation);
  const double prior = depth_sigma > 0.0 ? std::pow(kAngleSigma / depth_sigma, 2) : 0.0;
  const double inverse_depth =
      (prior * parameters.z() -
       along.dot(sight.cross(world_from_anchor.rotation * ray(parameters.head<2>())))) /
      (prior + along.squaredNorm());
  parameters.z() = std::isfinite(inverse_depth) ? std::max(inverse_depth, 0.0) : 0.0;
  // Beside the epipole, noise can put the point between the cameras.
  return seen_from(world_from_camera, world_from_anchor, parameters).z() < 0.1 ? 0.0
                                                                               : parameters.z();
}

bool Reconstruction::has_measured_depths() const {
  return std::ranges::any_of(keyframes, &Keyframe::is_in_metres);
}

Pose Reconstruction::pose_of(std::size_t frame) const {
  const Frame& own = frames[frame];
  return own.keyframe ? keyframes[*own.keyframe].world_from_camera * own.relative : own.relative;
}

std::vector<Pose> Reconstruction::trajectory() const {
  std::vector<Pose> poses(frames.size());
  for (std::size_t i = 0; i < poses.size(); ++i) {
    poses[i] = pose_of(i);
  }
  return poses;
}

double Reconstruction::turn_rate_deg(std::size_t first, std::size_t last) const {
  double sum = 0.0;
  for (std::size_t i = first; i < last; ++i) {
    sum += rotation_error_deg(pose_of(i).rotation, pose_of(i + 1).rotation);
  }
  return sum / static_cast<double>(last - first);
}

void Reconstruction::place(std::size_t frame, const Pose& world_from_camera) {
  Frame& own = frames[frame];
  if (!own.keyframe) {
    own.relative = world_from_camera;
  } else if (const Keyframe& keyframe = keyframes[*own.keyframe]; keyframe.frame != frame) {
    own.relative = inverse(keyframe.world_from_camera) * world_from_camera;
  }
}

void Reconstruction::add_frame(int number, int intervals) {
  frames.push_back(
      {number, intervals, keyframes.empty() ? std::nullopt : std::optional(last_keyframe())});
}

Eigen::Vector3d Reconstruction::position_of(const Landmark& landmark) const {
  return seen_from({}, landmark) / landmark.parameters.z();
}

double Reconstruction::inverse_depth_in(const Keyframe& keyframe, const Observation& seen) const {
  const Landmark& landmark = landmarks.at(seen.landmark);
  const double z = seen_from(keyframe.world_from_camera, landmark).z();
  return landmark.has_checked_depth() && z > 0.0 ? landmark.parameters.z() / z : 0.0;
}

std::optional<double> Reconstruction::median_depth(const Keyframe& keyframe) const {
  std::vector<double> depths;
  for (const Observation& seen : keyframe.observations) {
    if (const double inverse_depth = inverse_depth_in(keyframe, seen); inverse_depth > 0.0) {
      depths.push_back(1.0 / inverse_depth);
    }
  }
  return depths.empty() ? std::nullopt : std::optional(middle_of(std::move(depths)));
}

double Reconstruction::error_px(const Keyframe& keyframe, const Observation& seen) const {
  const Landmark& landmark = landmarks.at(seen.landmark);
  Eigen::Vector3d in_front = landmark.parameters;
  in_front.z() = std::max(in_front.z(), 0.0);
  const Point2 point = seen.measured();
  return Reprojection(keyframe.world_from_camera, keyframe.velocity, lens().readout * point.y(),
                      anchor_of(landmark), in_front, lens().corrected(point),
                      focal_px * seen.weight.cast<double>())
      .residual_px.norm();
}

std::vector<std::uint64_t> Reconstruction::landmarks_in(std::span<const std::size_t> chosen) const {
  std::vector<std::uint64_t> ids;
  if (chosen.size() > 1) {
    const std::vector<std::uint64_t> earlier = landmarks_in(chosen.first(chosen.size() / 2));
    const std::vector<std::uint64_t> later = landmarks_in(chosen.subspan(chosen.size() / 2));
    std::ranges::set_union(earlier, later, std::back_inserter(ids));
  } else if (!chosen.empty()) {
    std::ranges::transform(keyframes[chosen[0]].observations, std::back_inserter(ids),
                           &Observation::landmark);
  }
  return ids;
}

std::vector<std::uint64_t> Reconstruction::landmarks_from(std::size_t first_keyframe) const {
  std::vector<std::size_t> chosen(keyframes.size() - first_keyframe);
  std::iota(chosen.begin(), chosen.end(), first_keyframe);
  return landmarks_in(chosen);
}

void Reconstruction::add_keyframe(Keyframe keyframe) {
  for (std::size_t i = keyframe.frame; i < frames.size(); ++i) {
    frames[i].keyframe = keyframes.size();
    frames[i].relative = {};
  }
  keyframes.push_back(std::move(keyframe));
}

void Reconstruction::drop_keyframe() {
  for (std::size_t i = keyframes.back().frame; i < frames.size(); ++i) {
    const Pose pose = pose_of(i);
    frames[i].keyframe = keyframes.size() > 1 ? std::optional(keyframes.size() - 2) : std::nullopt;
    place(i, pose);
  }
  for (const Observation& seen : keyframes.back().observations) {
    landmarks.erase(seen.landmark);
  }
  keyframes.pop_back();
}

void Reconstruction::retire_all_but(std::size_t count) {
  for (; first_active + count < keyframes.size(); ++first_active) {
    std::vector<Observation>& observations = keyframes[first_active].observations;
    for (const Observation& seen : observations) {
      release(*this, seen.landmark);
    }
    if (!keeps_retired) {
      observations.clear();
    }
    observations.shrink_to_fit();
  }
}

Landmark& Reconstruction::observe(const TrackObservation& seen) {
  const Point2 point = lens().corrected(seen.point);
  const Landmark fresh{last_keyframe(), {point.x(), point.y(), 0.0}};
  Landmark& landmark = landmarks.try_emplace(seen.track, fresh).first->second;
  ++landmark.active_observations;
  if (++landmark.observations == 2 && !landmark.is_measured) {
    landmark.parameters.z() =
        triangulated(anchor_of(landmark), landmark.parameters, landmark.depth_sigma,
                     keyframes.back().world_from_camera, point);
  }
  keyframes.back().observations.emplace_back(seen);
  return landmark;
}

void Reconstruction::observe_again(std::size_t keyframe,
                                   std::span<const Observation> observations) {
  const std::vector<Observation>& old = keyframes[keyframe].observations;
  for (const Observation& seen : observations) {
    if (keyframes[keyframe].find(seen.landmark) == nullptr) {
      Landmark& landmark = landmarks.at(seen.landmark);
      ++landmark.observations;
      landmark.active_observations += keyframe < first_active ? 0 : 1;
    }
  }
  std::vector<Observation> all;
  all.reserve(old.size() + observations.size());  // And no more, in a long drive.
  std::ranges::set_union(old, observations, std::back_inserter(all), {}, &Observation::landmark,
                         &Observation::landmark);
  keyframes[keyframe].observations = std::move(all);
}

void Reconstruction::merge(std::span<const Twin> twins) {
  struct Move {
    std::uint64_t into = 0;
    Point2 offset;  ///< For an inverse depth of 1.
  };
  std::unordered_map<std::uint64_t, Move> moves;
  std::unordered_set<std::uint64_t> staying;
  for (const auto& [k, kept, other] : twins) {
    const Observation* own = keyframes[k].find(other);
    const double inverse_depth = own == nullptr ? 0.0 : inverse_depth_in(keyframes[k], *own);
    if (inverse_depth > 0.0 && !staying.contains(other) && !moves.contains(kept.landmark)) {
      moves.emplace(other,
                    Move{kept.landmark, (kept.measured() - own->measured()) / inverse_depth});
      staying.insert(kept.landmark);
    }
  }
  for (std::size_t k = 0; k < keyframes.size(); ++k) {
    std::map<std::uint64_t, Observation> moved;
    std::erase_if(keyframes[k].observations, [&](Observation seen) {
      const auto move = moves.find(seen.landmark);
      if (move != moves.end()) {
        seen.point += (inverse_depth_in(keyframes[k], seen) * move->second.offset).cast<float>();
        seen.landmark = move->second.into;
        moved.emplace(seen.landmark, seen);
      }
      return move != moves.end();
    });
    std::vector<Observation> renamed;
    std::ranges::copy(std::views::values(moved), std::back_inserter(renamed));
    if (!renamed.empty()) {
      observe_again(k, renamed);
    }
  }
  for (const auto& [id, move] : moves) {
    landmarks.erase(id);
  }
}

void Reconstruction::cut_at(std::size_t keyframe) {
  for (std::size_t k = keyframe; k < keyframes.size(); ++k) {
    ++keyframes[k].map;
    std::erase_if(keyframes[k].observations, [&](const Observation& seen) {
      Landmark& landmark = landmarks.at(seen.landmark);
      landmark.observations -= landmark.anchor < keyframe ? 1 : 0;
      return landmark.anchor < keyframe;
    });
  }
}

std::vector<std::uint64_t> Reconstruction::cull(double limit_px) {
  std::vector<std::uint64_t> culled;
  std::vector<std::uint64_t> erased;
  std::size_t oldest_anchor = last_keyframe();
  for (const Observation& seen : keyframes.back().observations) {
    if (error_px(keyframes.back(), seen) <= limit_px) {
      continue;
    }
    culled.push_back(seen.landmark);
    Landmark& landmark = landmarks.at(seen.landmark);
    ++landmark.misses;
    if (--landmark.observations < tuning::kProvenObservations) {
      oldest_anchor = std::min(oldest_anchor, landmark.anchor);
      erased.push_back(seen.landmark);
      landmarks.erase(seen.landmark);
    } else {
      release(*this, seen.landmark);
    }
  }
  for (std::size_t k = oldest_anchor; k < last_keyframe(); ++k) {
    erase_observations(keyframes[k], erased);
  }
  erase_observations(keyframes.back(), culled);
  return culled;
}

void Reconstruction::transform(std::size_t first,
                               std::span<const Similarity> world_from_keyframes) {
  const auto scale_of = [&](std::size_t keyframe) {
    return keyframe < first ? 1.0 : world_from_keyframes[keyframe - first].scale;
  };
  for (std::size_t k = first; k < keyframes.size(); ++k) {
    keyframes[k].world_from_camera = world_from_keyframes[k - first].pose;
    keyframes[k].inverse_depth /= scale_of(k);
    keyframes[k].velocity.tail<3>() *= scale_of(k);
  }
  for (Frame& frame : frames) {
    frame.relative.translation *= frame.keyframe ? scale_of(*frame.keyframe) : 1.0;
  }
  for (auto& [id, landmark] : landmarks) {
    landmark.parameters.z() /= scale_of(landmark.anchor);
    landmark.depth_sigma /= scale_of(landmark.anchor);
  }
}

Reconstruction Reconstruction::part(
    std::size_t first, std::size_t end,
    const std::function<bool(std::uint64_t, const Landmark&)>& is_chosen) const {
  Reconstruction copy{focal_px, intrinsics, refines_lens, is_metric, median_error_px};
  copy.refines_readout = refines_readout;
  copy.depth_bias = depth_bias;
  for (std::size_t k = first; k < end; ++k) {
    const Keyframe& whole = keyframes[k];
    Keyframe& own = copy.keyframes.emplace_back(Keyframe{
        whole.frame, whole.world_from_camera, whole.map, whole.inverse_depth, whole.velocity});
    for (const Observation& seen : whole.observations) {
      const Landmark& landmark = landmarks.at(seen.landmark);
      if (!is_chosen(seen.landmark, landmark)) {
        continue;
      }
      const auto [kept, is_new] = copy.landmarks.try_emplace(seen.landmark);
      if (is_new) {  // Its anchor may be left out.
        const Eigen::Vector3d point = seen_from(whole.world_from_camera, landmark);
        kept->second = {k - first,
                        Eigen::Vector3d(point.x(), point.y(), landmark.parameters.z()) / point.z(),
                        landmark.depth_sigma};
      }
      kept->second.active_observations = ++kept->second.observations;
      kept->second.is_measured = kept->second.is_measured || seen.has_depth();
      own.observations.push_back(seen);
    }
  }
  return copy;
}

Reconstruction Reconstruction::thinned(std::size_t first, std::size_t end,
                                       std::size_t most_observations) const {
  std::size_t count = 0;
  for (std::size_t k = first; k < end; ++k) {
    count += keyframes[k].observations.size();
  }
  const std::size_t stride = 1 + count / most_observations;
  return part(first, end, [stride](std::uint64_t id, const Landmark&) { return id % stride == 0; });
}

}  // namespace oneac::detail
