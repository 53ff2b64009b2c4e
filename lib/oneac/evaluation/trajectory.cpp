#include <oneac/evaluation/trajectory.hpp>

#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/similarity.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

using Points = std::vector<TrajectoryErrors::Point>;

/// Fits each point's `aligned`, as yet unmoved, to its `reference`.
detail::Similarity fit_alignment(const Points& points, Alignment alignment, int vertical_axis) {
  std::vector<Eigen::Vector3d> from;
  std::vector<Eigen::Vector3d> to;
  for (const auto& point : points) {
    from.push_back(point.aligned);
    to.push_back(point.reference);
  }
  detail::FitFreedom freedom{.has_scale = alignment == Alignment::sim3};
  if (alignment == Alignment::posyaw) {
    freedom.only_axis = Eigen::Vector3d::Unit(vertical_axis);
  }
  return alignment == Alignment::none ? detail::Similarity() : fit_similarity(from, to, freedom);
}

/// A world that is the first camera's frame has y down. There the camera's y stays near the
/// world's, and the path leads along z, or at least far more so than along y. All other worlds have
/// z up.
int likely_vertical_axis(const Trajectory& reference) {
  constexpr double kUprightCosine = 0.9;
  constexpr double kSteepestRoad = 0.2;
  Eigen::Vector3d extent = Eigen::Vector3d::Zero();
  double upright = 0.0;
  for (const auto& [frame, pose] : reference) {
    extent = extent.cwiseMax((pose.translation - reference.begin()->second.translation).cwiseAbs());
    upright += std::abs(pose.rotation(1, 1)) / static_cast<double>(reference.size());
  }
  return upright > kUprightCosine && extent.z() > 2.0 * extent.y() &&
                 extent.z() > kSteepestRoad * extent.x()
             ? 1
             : 2;
}

/// The frame that RPE compares a point's with, if there is one.
std::optional<int> partner_of(Points::const_iterator point, const Points& points,
                              const TrajectoryOptions& options) {
  if (!options.delta_m) {
    return points.back().frame - point->frame >= options.delta_frames
               ? std::optional(point->frame + options.delta_frames)
               : std::nullopt;
  }
  constexpr double kTolerance = 0.1;  // As in evo.
  const double goal_m = point->along_m + *options.delta_m;
  // Of frames at one place, as while the car waits, the first counts.
  const auto first_at = [&](double along_m) {
    return std::ranges::lower_bound(point, points.end(), along_m, {},
                                    &TrajectoryErrors::Point::along_m);
  };
  auto nearest = first_at(goal_m);
  if (nearest == points.end() ||
      (nearest != point && goal_m - (nearest - 1)->along_m <= nearest->along_m - goal_m)) {
    nearest = first_at((nearest - 1)->along_m);
  }
  return nearest != point && std::abs(nearest->along_m - goal_m) <= kTolerance * *options.delta_m
             ? std::optional(nearest->frame)
             : std::nullopt;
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
  if (!(options.delta_m.value_or(1.0) > 0.0) || options.vertical_axis.value_or(0) < 0 ||
      options.vertical_axis > 2) {
    throw InputError("the distance of RPE must be positive, and the vertical axis 0, 1 or 2");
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
  const int axis = options.vertical_axis.value_or(likely_vertical_axis(reference));
  const auto ate_after = [&](Alignment alignment) {
    const detail::Similarity align = fit_alignment(points, alignment, axis);
    std::vector<double> distances;
    for (const auto& point : points) {
      distances.push_back((align(point.aligned) - point.reference).norm());
    }
    return spread_of(distances).value();
  };
  errors.ate_m = {ate_after(Alignment::none), ate_after(Alignment::se3),
                  ate_after(Alignment::sim3)};
  if (options.alignment == Alignment::posyaw) {
    errors.posyaw_ate_m = ate_after(Alignment::posyaw);
    errors.options.vertical_axis = axis;
  }
  const detail::Similarity align = fit_alignment(points, options.alignment, axis);
  errors.scale = align.scale;
  RelativeErrors relative(reference, estimate, align.scale);
  for (auto point = points.begin(); point != points.end(); ++point) {
    point->aligned = align(point->aligned);
    if (const std::optional<int> partner = partner_of(point, points, options);
        partner && !options.positions_only &&
        (point->frame - points.front().frame) % options.step_frames == 0) {
      relative.add(point->frame, *partner);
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
