#include <oneac/odometry/dissolves.hpp>

#include <oneac/geometry/order_statistic.hpp>

#include <Eigen/Geometry>

namespace oneac::detail {
namespace {

std::optional<double> log_contrast_at(const cv::Mat& grey, const Point2& pixel) {
  constexpr int kRadius = 4;
  constexpr int kArea = (2 * kRadius + 1) * (2 * kRadius + 1);
  const auto column = static_cast<int>(std::lround(pixel.x()));
  const auto row = static_cast<int>(std::lround(pixel.y()));
  if (std::min({column, row, grey.cols - 1 - column, grey.rows - 1 - row}) < kRadius) {
    return std::nullopt;
  }
  int sum = 0;
  int squares = 0;
  for (int y = row - kRadius; y <= row + kRadius; ++y) {
    for (const int value : std::span(grey.ptr(y) + column - kRadius, 2 * kRadius + 1)) {
      sum += value;
      squares += value * value;
    }
  }
  return 0.5 * std::log(1.0 + kArea * squares - sum * sum);
}

/// True if many landmarks of the last keyframe before a frame should be in the newest frame's view,
/// at much the same size, and hardly any is.
bool has_lost_its_landmarks(const Reconstruction& scene, std::size_t frame,
                            std::span<const Track> tracks) {
  constexpr std::size_t kLeastExpected = 20;
  constexpr std::size_t kFew = 20;  // One in so many.
  constexpr double kMostGrowth = 1.5;
  constexpr double kLeastCosine =
      0.85;  // Few tracks cross over 30 degrees of the view in any case.
  const std::optional<std::size_t> own = scene.frames[frame].keyframe;
  if (!own || scene.keyframes[*own].map != scene.keyframes.back().map) {
    return false;
  }
  const Keyframe& keyframe = scene.keyframes[*own];
  const Pose now = scene.pose_of(scene.last_frame());
  Eigen::AlignedBox2d view;
  for (const Observation& seen : keyframe.observations) {
    view.extend(seen.measured());
  }
  std::size_t expected = 0;
  std::size_t alive = 0;
  for (const Observation& seen : keyframe.observations) {
    const Landmark& landmark = scene.landmarks.at(seen.landmark);
    const Eigen::Vector3d point = scene.seen_from(now, landmark);
    const double depth_then = scene.seen_from(keyframe.world_from_camera, landmark).z();
    const bool has_stayed =
        point.normalized().dot(ray(seen.measured()).normalized()) > kLeastCosine;
    expected +=
        has_stayed && kMostGrowth * point.z() > depth_then && view.contains(point.hnormalized())
            ? 1U
            : 0U;
    alive += std::ranges::binary_search(tracks, seen.landmark, {}, &Track::id) ? 1U : 0U;
  }
  return expected >= kLeastExpected && kFew * alive < expected;
}

}  // namespace

void DissolveWatch::add(const Reconstruction& scene, std::span<const Track> tracks,
                        const cv::Mat& grey) {
  constexpr std::size_t kLongestFrames = 150;
  // Photographs that far apart change their light and lose their landmarks anyway.
  constexpr double kJumpDeg = 4.0;
  constexpr std::uint64_t kOneTrackIn = 2;
  std::vector<std::pair<std::uint64_t, double>> now;
  std::vector<double> changes;
  auto before = log_contrasts_.begin();
  for (const Track& track : tracks) {
    if (const auto own =
            track.id % kOneTrackIn == 0 ? log_contrast_at(grey, track.pixel) : std::nullopt) {
      now.emplace_back(track.id, *own);
      before = std::lower_bound(before, log_contrasts_.end(), std::pair(track.id, -1.0));
      if (before != log_contrasts_.end() && before->first == track.id) {
        changes.push_back(*own - before->second);
      }
    }
  }
  log_contrasts_ = std::move(now);
  changes_.push_back(middle_of(std::move(changes)));
  if (changes_.size() > kLongestFrames) {
    changes_.pop_front();
  }
  frames_ = scene.frames.size();
  if (const std::optional<Dissolve> dissolve = dip();
      dissolve && scene.turn_rate_deg(dissolve->first, dissolve->last) < kJumpDeg &&
      has_lost_its_landmarks(scene, dissolve->first, tracks)) {
    found_.push_back(*dissolve);
    changes_.clear();
  }
}

std::optional<Dissolve> DissolveWatch::dip() const {
  // Half way through, each scene has half its contrast, whose logarithm is 0.7.
  constexpr double kLeastChange = 0.25;
  constexpr double kMostWavering = 1.25;
  constexpr std::size_t kLeastFrames = 2;
  const auto back = [this](std::size_t ago) { return changes_[changes_.size() - 1 - ago]; };
  double rise = 0.0;
  std::size_t rising = 0;
  double sum = 0.0;
  for (std::size_t ago = 0; ago < changes_.size(); ++ago) {
    if (sum += back(ago); sum > rise) {
      rise = sum;
      rising = ago + 1;
    }
  }
  const std::size_t frames = std::min(2 * rising + 1, changes_.size());
  double fall = 0.0;
  double travel = 0.0;
  for (std::size_t ago = 0; ago < frames; ++ago) {
    fall -= ago < rising ? 0.0 : back(ago);
    travel += std::abs(back(ago));
  }
  return rising >= kLeastFrames && frames < frames_ && std::min(rise, fall) > kLeastChange &&
                 travel < kMostWavering * (rise + fall)
             ? std::optional(Dissolve{frames_ - 1 - frames, frames_ - rising, frames_ - 1})
             : std::nullopt;
}

std::vector<Dissolve> cut_at_dissolves(std::span<const Dissolve> all, Reconstruction& scene) {
  std::vector<Dissolve> cut;
  for (const Dissolve& dissolve : all) {
    const auto k = static_cast<std::size_t>(
        std::ranges::lower_bound(scene.keyframes, dissolve.middle, {}, &Keyframe::frame) -
        scene.keyframes.begin());
    const auto next_break = std::ranges::upper_bound(scene.breaks, dissolve.first);
    if (next_break != scene.breaks.end() && *next_break <= dissolve.last) {
      continue;
    }
    scene.breaks.insert(next_break, dissolve.middle);
    cut.push_back(dissolve);
    // Every map has two keyframes.
    if (k >= 2 && k + 1 < scene.keyframes.size() &&
        scene.keyframes[k - 2].map == scene.keyframes[k + 1].map) {
      scene.cut_at(k);
    }
  }
  return cut;
}

}  // namespace oneac::detail
