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

/// A world that is the first camera's frame has y down, and the camera's y stays near the world's.
/// A body's does too while it heads along x in a world with z up. But a camera turns about y, or
/// travels along its own z, far more than along y.
int likely_vertical_axis(const Trajectory& reference) {
  constexpr double kUprightCosine = 0.9;
  constexpr double kTurnedCosine = 0.8;
  constexpr double kSteepestRoad = 0.2;
  const Pose& first = reference.begin()->second;
  Eigen::Vector3d before = first.translation;
  Eigen::Vector3d travelled = Eigen::Vector3d::Zero();
  Eigen::Vector3d extent = Eigen::Vector3d::Zero();
  double upright = 0.0;
  bool turns = false;
  for (const auto& [frame, pose] : reference) {
    travelled += pose.rotation.transpose() * (pose.translation - before);
    before = pose.translation;
    extent = extent.cwiseMax(travelled.cwiseAbs());
    upright += std::abs(pose.rotation(1, 1)) / static_cast<double>(reference.size());
    turns = turns || pose.rotation.col(2).dot(first.rotation.col(2)) < kTurnedCosine;
  }
  const bool leads_along_z =
      extent.z() > 2.0 * extent.y() && extent.z() > kSteepestRoad * extent.x();
  return upright > kUprightCosine && (turns || leads_along_z) ? 1 : 2;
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

std::optional<ErrorSpread> snippet_errors(const Trajectory& reference, const Trajectory& estimate,
                                          const Points& points, std::size_t length) {
  std::vector<double> errors;
  Eigen::Matrix3Xd truth(3, std::min(length, points.size()));
  Eigen::Matrix3Xd found(3, truth.cols());
  for (std::size_t start = 0; start + length <= points.size(); ++start) {
    const int first = points[start].frame;
    if (points[start + length - 1].frame - first >= truth.cols()) {
      continue;
    }
    for (int i = 0; i < truth.cols(); ++i) {
      truth.col(i) = (inverse(reference.at(first)) * reference.at(first + i)).translation;
      found.col(i) = (inverse(estimate.at(first)) * estimate.at(first + i)).translation;
    }
    const double squares = found.squaredNorm();
    const double scale = squares > 0.0 ? truth.cwiseProduct(found).sum() / squares : 0.0;
    errors.push_back((scale * found - truth).norm() / static_cast<double>(length));
  }
  return spread_of(errors);
}

/// All that needs the rotations. `errors` has its points and its scale.
void add_pose_errors(const Trajectory& reference, const Trajectory& estimate,
                     const Eigen::Matrix3d& alignment, TrajectoryErrors& errors) {
  const TrajectoryOptions& options = errors.options;
  const Points& points = errors.points;
  std::vector<double> degrees;
  RelativeErrors relative(reference, estimate, errors.scale);
  for (auto point = points.begin(); point != points.end(); ++point) {
    degrees.push_back(rotation_error_deg(alignment * estimate.at(point->frame).rotation,
                                         reference.at(point->frame).rotation));
    if (const std::optional<int> partner = partner_of(point, points, options);
        partner && (point->frame - points.front().frame) % options.step_frames == 0) {
      relative.add(point->frame, *partner);
    }
  }
  errors.ate_deg = spread_of(degrees);
  errors.rpe_m = spread_of(relative.metres);
  errors.rpe_deg = spread_of(relative.degrees);
  errors.drift = segment_drift(reference, estimate, errors.scale);
  for (int length_m = 100; errors.drift && length_m <= 800; length_m += 100) {
    if (const auto drift = segment_drift(reference, estimate, errors.scale, length_m, length_m)) {
      errors.drift_by_length.emplace(length_m, *drift);
    }
  }
  if (options.snippet_frames) {
    errors.snippet_ate_m = snippet_errors(reference, estimate, points,
                                          static_cast<std::size_t>(*options.snippet_frames));
  }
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
  if (options.snippet_frames.value_or(2) < 2) {
    throw InputError("a snippet must have at least 2 frames");
  }
  if (options.positions_only &&
      (options.snippet_frames || options.alignment == Alignment::origin)) {
    throw InputError(fmt::format("{} needs rotations, and one of the files has positions alone",
                                 options.snippet_frames ? "--snippet" : "--align origin"));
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
  const auto aligning = [&](Alignment alignment) {
    const int first = points.front().frame;
    return alignment == Alignment::origin
               ? detail::Similarity{reference.at(first) * inverse(estimate.at(first))}
               : fit_alignment(points, alignment, axis);
  };
  const auto ate_after = [&](Alignment alignment) {
    const detail::Similarity align = aligning(alignment);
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
  if (options.alignment == Alignment::origin) {
    errors.origin_ate_m = ate_after(Alignment::origin);
  }
  const detail::Similarity align = aligning(options.alignment);
  errors.scale = align.scale;
  for (TrajectoryErrors::Point& point : points) {
    point.aligned = align(point.aligned);
  }
  if (!options.positions_only) {
    add_pose_errors(reference, estimate, align.pose.rotation, errors);
  }
  return errors;
}

}  // namespace oneac
