#include <oneac/evaluation/trajectory.hpp>

#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

struct Similarity {
  Pose motion{};
  double scale = 1.0;

  [[nodiscard]] Eigen::Vector3d operator()(const Eigen::Vector3d& p) const {
    return scale * (motion.rotation * p) + motion.translation;
  }
};

/// Umeyama's least-squares fit of each point's `aligned`, as yet unmoved, to its `reference`.
Similarity fit_alignment(const std::vector<TrajectoryErrors::Point>& points, Alignment alignment) {
  if (alignment == Alignment::none) {
    return {};
  }
  Eigen::Vector3d from = Eigen::Vector3d::Zero();
  Eigen::Vector3d to = Eigen::Vector3d::Zero();
  for (const auto& point : points) {
    from += point.aligned / static_cast<double>(points.size());
    to += point.reference / static_cast<double>(points.size());
  }
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
  double spread = 0.0;
  for (const auto& point : points) {
    correlation += (point.reference - to) * (point.aligned - from).transpose();
    spread += (point.aligned - from).squaredNorm();
  }
  const Eigen::Matrix3d rotation = nearest_rotation(correlation);
  const double scale = alignment == Alignment::sim3 && spread > 0.0
                           ? rotation.cwiseProduct(correlation).sum() / spread
                           : 1.0;
  return {{rotation, to - scale * (rotation * from)}, scale};
}

std::optional<ErrorSpread> spread_of(const std::vector<double>& errors) {
  if (errors.empty()) {
    return std::nullopt;
  }
  return ErrorSpread{root_mean_square(errors), mean(errors), median(errors).value(),
                     std::ranges::max(errors), errors.size()};
}

class RelativeErrors {
 public:
  RelativeErrors(const Trajectory& reference, const Trajectory& estimate, double scale)
      : reference_(reference), estimate_(estimate), scale_(scale) {}

  /// Adds the error of the motion from frame i to j, over `length`, if both trajectories have both.
  void add(int i, int j, double length = 1.0) {
    if (!reference_.contains(i) || !reference_.contains(j) || !estimate_.contains(i) ||
        !estimate_.contains(j)) {
      return;
    }
    const Pose truth = inverse(reference_.at(i)) * reference_.at(j);
    const Pose found = inverse(estimate_.at(i)) * estimate_.at(j);
    metres.push_back((scale_ * found.translation - truth.translation).norm() / length);
    degrees.push_back(rotation_error_deg(found.rotation, truth.rotation) / length);
  }

  std::vector<double> metres;
  std::vector<double> degrees;

 private:
  const Trajectory& reference_;
  const Trajectory& estimate_;
  double scale_;
};

/// From every tenth frame, to the first whose true path is longer by more than 100, 200, ... 800 m.
std::optional<Drift> segment_drift(const Trajectory& reference, const Trajectory& estimate,
                                   double scale, int shortest_m = 100, int longest_m = 800) {
  std::vector<int> frames;
  std::vector<double> along_m;
  for (const auto& [frame, pose] : reference) {
    along_m.push_back(
        frames.empty()
            ? 0.0
            : along_m.back() + (pose.translation - reference.at(frames.back()).translation).norm());
    frames.push_back(frame);
  }
  RelativeErrors errors(reference, estimate, scale);
  for (std::size_t start = 0; start < frames.size(); ++start) {
    for (int length_m = shortest_m; length_m <= longest_m && frames[start] % 10 == 0;
         length_m += 100) {
      if (const auto end = std::ranges::upper_bound(along_m, along_m[start] + length_m);
          end != along_m.end()) {
        errors.add(frames[start], frames[static_cast<std::size_t>(end - along_m.begin())],
                   length_m);
      }
    }
  }
  if (errors.metres.empty()) {
    return std::nullopt;
  }
  return Drift{100.0 * mean(errors.metres), 100.0 * mean(errors.degrees), errors.metres.size()};
}

}  // namespace

TrajectoryErrors compare_trajectories(const Trajectory& reference, const Trajectory& estimate,
                                      const TrajectoryOptions& options) {
  if (options.delta_frames < 1 || options.step_frames < 1) {
    throw InputError("the delta and the step of RPE must be at least 1 frame");
  }
  TrajectoryErrors errors{.options = options};
  std::vector<TrajectoryErrors::Point>& points = errors.points;
  for (const auto& [frame, pose] : estimate) {
    if (!reference.contains(frame)) {
      continue;
    }
    const Eigen::Vector3d& truth = reference.at(frame).translation;
    if (!points.empty()) {
      errors.reference_length_m += (truth - points.back().reference).norm();
      errors.estimate_length += (pose.translation - points.back().aligned).norm();
    }
    points.push_back({frame, errors.reference_length_m, truth, pose.translation});
  }
  if (points.size() < 2) {
    throw InputError(
        fmt::format("the two trajectories share {} frames, and need two. Check their frame numbers "
                    "or times, or give --max-time-diff or --time-offset",
                    points.size()));
  }
  for (const Alignment alignment : {Alignment::none, Alignment::se3, Alignment::sim3}) {
    const Similarity align = fit_alignment(points, alignment);
    std::vector<double> distances;
    for (const auto& point : points) {
      distances.push_back((align(point.aligned) - point.reference).norm());
    }
    errors.ate_m.at(static_cast<std::size_t>(alignment)) = spread_of(distances).value();
  }
  const Similarity align = fit_alignment(points, options.alignment);
  errors.scale = align.scale;
  RelativeErrors relative(reference, estimate, align.scale);
  for (auto& point : points) {
    point.aligned = align(point.aligned);
    if (!options.positions_only && points.back().frame - point.frame >= options.delta_frames &&
        (point.frame - points.front().frame) % options.step_frames == 0) {
      relative.add(point.frame, point.frame + options.delta_frames);
    }
  }
  errors.rpe_m = spread_of(relative.metres);
  errors.rpe_deg = spread_of(relative.degrees);
  errors.drift =
      options.positions_only ? std::nullopt : segment_drift(reference, estimate, align.scale);
  for (int length_m = 100; errors.drift && length_m <= 800; length_m += 100) {
    if (const auto drift = segment_drift(reference, estimate, align.scale, length_m, length_m)) {
      errors.drift_by_length.emplace(length_m, *drift);
    }
  }
  return errors;
}

}  // namespace oneac
