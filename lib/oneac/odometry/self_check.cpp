#include <oneac/odometry/self_check.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/order_statistic.hpp>
#include <oneac/odometry/depth_check.hpp>
#include <oneac/odometry/model_test.hpp>
#include <oneac/odometry/settings.hpp>
#include <oneac/odometry/shutter.hpp>

#include <fmt/format.h>

#include <Eigen/LU>

namespace oneac::detail {
namespace {

/// The logarithm of the least growth of a view without parallax that counts as a zoom.
constexpr double kLeastZoom = 0.1;

double widest_turn_deg(std::span<const Keyframe> keyframes) {
  const auto from = [keyframes](const Keyframe& start) {
    return std::ranges::max_element(keyframes, {}, [&start](const Keyframe& other) {
      return -start.world_from_camera.rotation.col(2).dot(other.world_from_camera.rotation.col(2));
    });
  };
  const auto one_end = from(keyframes.front());
  return direction_error_deg(one_end->world_from_camera.rotation.col(2),
                             from(*one_end)->world_from_camera.rotation.col(2));
}

/// Of the calibrated points that lie furthest out.
double outer_squared_radius(const Reconstruction& scene) {
  std::vector<double> all;
  for (const Keyframe& keyframe : scene.keyframes) {
    for (const Observation& seen : keyframe.observations) {
      all.push_back(seen.measured().squaredNorm());
    }
  }
  return at_share(std::move(all), 0.99);
}

/// The logarithm of how much a keyframe's view has grown since the one before, if all its landmarks
/// are equally far and straight ahead. Else 0.
double flat_growth(const Reconstruction& scene, std::size_t k) {
  constexpr std::size_t kLeastLandmarks = 30;
  constexpr double kFlat = 0.1;
  constexpr double kHeadOn = 0.995;
  const Keyframe& keyframe = scene.keyframes[k];
  const Eigen::Vector3d step =
      (inverse(keyframe.world_from_camera) * scene.keyframes[k - 1].world_from_camera).translation;
  std::vector<double> near;
  for (const Observation& seen : keyframe.observations) {
    if (scene.landmarks.at(seen.landmark).observations > 2) {
      near.push_back(scene.inverse_depth_in(keyframe, seen));
    }
  }
  const double middle = middle_of(near);
  return !keyframe.depths.agrees() && near.size() >= kLeastLandmarks &&
                 std::abs(step.normalized().z()) > kHeadOn &&
                 at_share(near, 0.9) - at_share(near, 0.1) < kFlat * middle
             ? std::log(std::max(1.0 - step.z() * middle, kFlat))
             : 0.0;
}

/// The same for tracks that began in one frame: 0 unless all have grown alike, and by much.
double even_growth(std::span<const Track> tracks) {
  constexpr double kEven = 0.25;
  std::vector<double> growths;
  for (const Track& track : tracks) {
    growths.push_back(0.5 * std::log(track.affinity.determinant()));
  }
  const double middle = middle_of(growths);
  return tracks.size() >= kLeastTracks && std::abs(middle) > kLeastZoom &&
                 at_share(growths, 0.9) - at_share(growths, 0.1) < kEven * std::abs(middle)
             ? middle
             : 0.0;
}

/// Frames whose rotation is unknown count, and in a drive that has a map, any that are guessed.
std::optional<Suspicion> mostly_guessed(const Reconstruction& scene, std::span<const int> skipped,
                                        std::span<const std::size_t> lost) {
  constexpr std::size_t kLeastFrames = 10;
  constexpr std::size_t kOneIn = 4;
  std::vector<int> numbers(skipped.begin(), skipped.end());
  for (const std::size_t frame : scene.keyframes.empty() ? lost : std::span(scene.guessed)) {
    numbers.push_back(scene.frames[frame].number);
  }
  const std::size_t frames = scene.frames.size() + skipped.size();
  if (numbers.size() < kLeastFrames || kOneIn * numbers.size() < frames) {
    return std::nullopt;
  }
  const auto [first, last] = std::ranges::minmax(numbers);
  return Suspicion{
      "guessed",
      {first, last},
      fmt::format("{} of the {} poses are guessed, since tracking was lost from frame {} on, "
                  "up to frame {}. Choose the frames that can be tracked with --frames",
                  numbers.size(), frames, first, last)};
}

}  // namespace

void SelfCheck::add(const StateMachine& machine, const cv::Mat& grey) {
  constexpr std::size_t kStretch = 80;
  const Reconstruction& scene = machine.scene();
  // With depths, the test of those finds a dissolve, and takes no blurred turn for one.
  dissolves_.add(scene,
                 scene.keyframes.back().is_in_metres ? std::span<const Track>() : machine.tracks(),
                 grey);
  if (machine.is_lost()) {
    lost_frames_.push_back(scene.last_frame());
  }
  if (const double growth = machine.has_depth() ? 0.0 : even_growth(machine.tracks());
      growth != 0.0) {
    findings_.push_back(
        {Kind::zoom, scene.keyframes.back().frame, scene.last_frame(), std::exp(growth)});
  }
  // What is left for the end is then at least half a stretch, and every keyframe has left its
  // window.
  static_assert(2 * kStretch < tuning::kActiveKeyframes && kStretch > 2 * tuning::kFreeKeyframes);
  if (scene.keyframes.size() >= tested_ + kStretch + kStretch / 2) {
    test_up_to(scene, tested_ + kStretch);
  }
}

void SelfCheck::test_up_to(const Reconstruction& scene, std::size_t end) {
  constexpr std::size_t kLeastKeyframes = 4;
  for (std::size_t k = tested_ + 1; k <= end; ++k) {
    if (k == end || scene.keyframes[k].map != scene.keyframes[tested_].map) {
      find_flat_approach(scene, tested_, k);
      if (k - tested_ >= kLeastKeyframes) {
        test_camera(scene, tested_, k);
      }
      tested_ = k;
    }
  }
}

void SelfCheck::test_camera(const Reconstruction& scene, std::size_t first, std::size_t end) {
  constexpr double kMostSkewPx = 3.0;
  // Depths hold the scale, so a skew only shakes the path, by about its angle times the depth.
  constexpr double kMostSkewWithDepthsPx = 15.0;
  constexpr std::size_t kObservations = 4000;
  constexpr double kLeastTurnDeg = 15.0;  // Only a turn shows the focal length.
  // As shares of the focal length, and of an outer point's radius. Good calibrations reach half.
  constexpr double kMostFocalError = 0.055;
  constexpr double kMostBend = 0.05;
  const auto note = [&](Kind kind, double value, double weight) {
    findings_.push_back(
        {kind, scene.keyframes[first].frame, scene.keyframes[end - 1].frame, value, weight});
  };
  const double skew_px = unsteady_skew_px(scene, first, end);
  if (skew_px > kMostSkewPx) {
    if (!scene.keyframes[first].is_in_metres || skew_px > kMostSkewWithDepthsPx) {
      note(Kind::rolling_shutter, skew_px, skew_px);
    }
    return;
  }
  const std::size_t each = 1 + kObservations / (end - first);
  ModelTest test(scene, first, end, each, {kRadial});
  const auto focal_error = [&test] { return std::abs(std::log(test.intrinsics()[kZoom])); };
  const auto bend = [&test] {
    return std::abs(test.intrinsics()[kRadial]) * outer_squared_radius(test.scene());
  };
  Gain gain;
  if (widest_turn_deg(std::span(scene.keyframes).subspan(first, end - first)) > kLeastTurnDeg) {
    gain = test.free(kZoom, 3);
    if (focal_error() > 0.25 * kMostFocalError || bend() > 0.5 * kMostBend) {
      gain = test.free(kZoom, 16);
    }
  }
  const double zoom = test.intrinsics()[kZoom];
  // The bias of tracking may be significant, but it is never large.
  const double least_ratio = focal_error() > 2.0 * kMostFocalError ? 30.0 : 100.0;
  if (gain.is_significant(least_ratio) && focal_error() > kMostFocalError && bend() <= kMostBend) {
    note(Kind::focal_length, 1.0 / zoom, gain.share);
  } else if (bend() > kMostBend) {
    // Without a lens, the fit must be clearly worse.
    Reconstruction plain = test.scene();
    plain.intrinsics[kRadial] = 0.0;
    const double radial = -test.intrinsics()[kRadial] / (zoom * zoom);
    ModelTest lens(plain, 0, plain.keyframes.size(), each, {});
    if (const Gain of_lens = lens.free(kRadial, 8); of_lens.is_significant()) {
      // A map that a shake has bent takes on a false lens.
      const bool is_shaken = skew_px > 0.5 * kMostSkewPx;
      note(is_shaken ? Kind::rolling_shutter : Kind::lens, is_shaken ? skew_px : radial,
           of_lens.share);
    }
  }
}

/// A zoom from a tripod looks exactly like a drive towards a flat wall.
void SelfCheck::find_flat_approach(const Reconstruction& scene, std::size_t first,
                                   std::size_t end) {
  double growth = 0.0;
  for (std::size_t k = first + 1, start = first; k <= end; ++k) {
    if (const double more = k < end ? flat_growth(scene, k) : 0.0; more != 0.0) {
      growth += more;
      continue;
    }
    if (std::abs(growth) > kLeastZoom) {
      findings_.push_back({Kind::zoom, scene.keyframes[start].frame, scene.keyframes[k - 1].frame,
                           std::exp(growth)});
    }
    growth = 0.0;
    start = k;
  }
}

/// A zoom starts at a frame whose pose gains much from another focal length. The map soon takes it
/// for travel, so later frames gain less.
void SelfCheck::find_zooms(const Reconstruction& scene) {
  constexpr float kLeftAtItsStart = 0.45F;
  constexpr float kLeftLater = 0.8F;
  constexpr float kLeastGrowth = 0.002F;
  constexpr std::size_t kLongestPause = 6;
  // In a turn, a calibration that was a little off all along shows in the same way.
  constexpr double kQuickTurnDeg = 1.0;
  for (std::size_t i = 1; i < scene.frames.size(); ++i) {
    const FoundZoom& start = scene.frames[i].zoom;
    if (start.cost_left > kLeftAtItsStart || std::abs(start.log_growth) < kLeastGrowth ||
        scene.turn_rate_deg(i - std::min(i, kLongestPause), i) > kQuickTurnDeg) {
      continue;
    }
    Finding zoom{Kind::zoom, i - 1, i};
    for (; i < std::min(zoom.last_frame + kLongestPause + 1, scene.frames.size()); ++i) {
      const FoundZoom& later = scene.frames[i].zoom;
      zoom.last_frame = later.cost_left < kLeftLater && later.log_growth * start.log_growth > 0.0F
                            ? i
                            : zoom.last_frame;
    }
    i = zoom.last_frame;
    findings_.push_back(zoom);
  }
}

Suspicion SelfCheck::describe(const Reconstruction& scene, const Finding& finding) const {
  const std::array frames{scene.frames[finding.first_frame].number,
                          scene.frames[finding.last_frame].number};
  const std::string where = fmt::format("in frames {} to {}", frames[0], frames[1]);
  switch (finding.kind) {
    case Kind::rolling_shutter:
      return {
          "rolling_shutter", frames,
          fmt::format(
              "{}, a rolling shutter and a shaking camera skew the image by {:.1f} px more "
              "than the camera model can fit. Steady the camera, or film at a higher frame rate",
              where, finding.value)};
    case Kind::lens:
      return {
          "lens", frames,
          fmt::format(
              "{}, the footage shows distortion that the calibration lacks, as much as a further "
              "k1 of {:.2f}. If the lens is a wide one or a fisheye, give --calib a file with its "
              "coefficients",
              where, finding.value)};
    case Kind::zoom:
      return {"zoom", frames,
              fmt::format(
                  "{}, the focal length seems to change, and a zoom is taken for travel{}. Choose "
                  "frames without it with --frames, and give --calib their focal length",
                  where,
                  scene.has_measured_depths() ? ", unless the depths are wrong"
                  : finding.value == 0.0      ? ""
                                         : ", unless the camera heads straight for a flat wall")};
    case Kind::focal_length:
      break;
  }
  return {
      "focal_length", frames,
      fmt::format(
          "{}, the footage contradicts the calibration: a focal length of about {:.0f} px fits, "
          "and not {:.0f}. Correct it, or give --calib auto",
          where, finding.value * focal_px_, focal_px_)};
}

std::vector<Suspicion> SelfCheck::finish(Reconstruction& scene, std::span<const int> skipped) && {
  constexpr std::size_t kOneZoomFrames = 15;
  const std::vector<Dissolve> dissolves = cut_at_dissolves(dissolves_.found(), scene);
  test_up_to(scene, scene.keyframes.size());
  find_zooms(scene);
  std::ranges::sort(findings_, {},
                    [](const Finding& f) { return std::pair(f.kind, f.first_frame); });
  std::vector<Finding> kept;
  for (const Finding& finding : findings_) {
    // After a zoom, the focal length stays another.
    const auto explains = [&finding](const Finding& other) {
      return other.kind < finding.kind && other.first_frame <= finding.last_frame &&
             (other.kind == Kind::zoom || finding.first_frame <= other.last_frame);
    };
    if (std::ranges::any_of(kept, explains)) {
      continue;
    }
    if (Finding* last = kept.empty() ? nullptr : &kept.back();
        last != nullptr && last->kind == finding.kind &&
        (finding.kind != Kind::zoom || finding.first_frame < last->last_frame + kOneZoomFrames)) {
      last->last_frame = std::max(last->last_frame, finding.last_frame);
      last->value = finding.weight > last->weight ? finding.value : last->value;
      last->weight = std::max(last->weight, finding.weight);
    } else {
      kept.push_back(finding);
    }
  }
  std::vector<Suspicion> suspect = contradicted_depths(scene);
  // A map that wrong depths have bent fits a wrong camera better.
  std::erase_if(kept, [&](const Finding& f) {
    return f.kind != Kind::zoom && std::ranges::any_of(suspect, [&](const Suspicion& depths) {
             return depths.frames[0] <= scene.frames[f.last_frame].number &&
                    depths.frames[1] >= scene.frames[f.first_frame].number;
           });
  });
  std::ranges::transform(kept, std::back_inserter(suspect),
                         [&](const Finding& f) { return describe(scene, f); });
  for (const auto& [first, middle, last] : dissolves) {
    const std::array frames{scene.frames[first].number, scene.frames[last].number};
    suspect.push_back(
        {"dissolve", frames,
         fmt::format("in frames {} to {}, one scene dissolves into another, so neither the "
                     "position nor the scale carries over. Run each part by itself with --frames",
                     frames[0], frames[1])});
  }
  if (const std::optional<Suspicion> guessed = mostly_guessed(scene, skipped, lost_frames_)) {
    suspect.push_back(*guessed);
  }
  return suspect;
}

std::string doubt_of_scale(std::span<const Suspicion> suspect) {
  if (suspect.empty()) {
    return "";
  }
  std::string kind = suspect[0].kind;
  std::ranges::replace(kind, '_', ' ');
  return fmt::format("its scale is in doubt ({}, frames {} to {})", kind, suspect[0].frames[0],
                     suspect[0].frames[1]);
}

}  // namespace oneac::detail
