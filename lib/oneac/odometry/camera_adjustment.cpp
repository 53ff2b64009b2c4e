#include <oneac/odometry/camera_adjustment.hpp>

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/manifold.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

namespace oneac::detail {
namespace {

/// The step is a turn in the camera's own axes, and a move in the world's.
struct PixelCost {
  const Pose& pose;
  const Pose& anchor;
  const Point2& pixel;

  template <class T>
  bool operator()(const T* step, const T* point, const T* camera, T* residual) const {
    std::array<T, 3> world;
    for (Eigen::Index i = 0; i < 3; ++i) {
      world[static_cast<std::size_t>(i)] =
          anchor.rotation(i, 0) * point[0] + anchor.rotation(i, 1) * point[1] +
          anchor.rotation(i, 2) +
          point[2] * (anchor.translation[i] - pose.translation[i] - step[3 + i]);
    }
    std::array<T, 3> unturned;
    for (Eigen::Index i = 0; i < 3; ++i) {
      unturned[static_cast<std::size_t>(i)] = pose.rotation(0, i) * world[0] +
                                              pose.rotation(1, i) * world[1] +
                                              pose.rotation(2, i) * world[2];
    }
    std::array<T, 3> seen;
    ceres::AngleAxisRotatePoint(step, unturned.data(), seen.data());
    const T depth = seen[2] > 1e-3 ? seen[2] : T(1e-3);
    const T x = seen[0] / depth;
    const T y = seen[1] / depth;
    const T gain = camera[0] * (1.0 + camera[1] * (x * x + y * y));
    residual[0] = gain * x - pixel.x();
    residual[1] = gain * y - pixel.y();
    return true;
  }
};

}  // namespace

CameraAdjustment::CameraAdjustment(std::span<const KeyView> views,
                                   const std::map<int, Pose>& world_from_camera,
                                   const CameraModel& camera)
    : steps_(views.size(), Eigen::Matrix<double, 6, 1>::Zero()),
      camera_{camera.pinhole().fx, camera.distortion().coefficients[0]} {
  constexpr std::size_t kEnoughSightings = 60'000;
  const Point2 centre{camera.pinhole().cx, camera.pinhole().cy};
  const Point2 to_square{1.0, camera.pinhole().fx / camera.pinhole().fy};
  std::size_t total = 0;
  for (const KeyView& view : views) {
    total += view.points.size();
  }
  std::map<std::uint64_t, std::size_t> point_of_track;
  for (const KeyView& view : views) {
    poses_.push_back(world_from_camera.at(view.frame));
    for (const KeyView::Point& point : view.points) {
      if (point.inverse_depth <= 0.0 || point.track % (1 + total / kEnoughSightings) != 0) {
        continue;
      }
      const auto [at, is_new] = point_of_track.try_emplace(point.track, points_.size());
      if (is_new) {
        points_.push_back({poses_.back(), {point.seen.x(), point.seen.y(), point.inverse_depth}});
      }
      ++points_[at->second].sightings;
      seen_.push_back({poses_.size() - 1, at->second,
                       (camera.project(point.seen).point - centre).cwiseProduct(to_square)});
    }
  }
  std::erase_if(seen_, [this](const Seen& seen) { return points_[seen.point].sightings < 3; });
}

double CameraAdjustment::adjust(Half half, bool holds_focal) {
  constexpr double kLossPx = 0.5;
  ceres::CauchyLoss loss(kLossPx);
  ceres::Problem::Options ownership;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  ceres::Solver::Options options;
  // Ceres orders a group's blocks by address, so each array is a group.
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (const Seen& seen : seen_) {
    Landmark& point = points_[seen.point];
    if (half == Half::both || (half == Half::left) == (point.parameters.x() < 0.0)) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<PixelCost, 2, 6, 3, 2>(new PixelCost{
                                   poses_[seen.view], point.world_from_anchor, seen.pixel}),
                               &loss, steps_[seen.view].data(), point.parameters.data(),
                               camera_.data());
      options.linear_solver_ordering->AddElementToGroup(point.parameters.data(), 0);
      options.linear_solver_ordering->AddElementToGroup(steps_[seen.view].data(), 1);
    }
  }
  if (problem.NumResidualBlocks() == 0) {
    camera_[0] = NAN;
    return NAN;
  }
  options.linear_solver_ordering->AddElementToGroup(camera_.data(), 2);
  if (holds_focal) {
    problem.SetManifold(camera_.data(), new ceres::SubsetManifold(2, {0}));
  }
  // The damping alone holds the world's place and unit.
  options.linear_solver_type = ceres::SPARSE_SCHUR;
  options.max_num_iterations = 60;
  options.use_nonmonotonic_steps = true;  // The focal length lies along a curved valley.
  options.function_tolerance = 1e-4;
  options.initial_trust_region_radius = 1e6;
  options.max_trust_region_radius = 1e9;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  camera_[0] = summary.IsSolutionUsable() ? camera_[0] : NAN;
  return summary.final_cost;
}

Intrinsics CameraAdjustment::solve() {
  cost_ = adjust(Half::both, false);
  return {camera_[0], camera_[1]};
}

Intrinsics CameraAdjustment::sigmas() const {
  constexpr double kOffset = 0.03;
  CameraAdjustment held = *this;
  held.camera_[0] *= 1.0 + kOffset;
  const double rise = held.adjust(Half::both, true) - cost_;
  const double noise2 = cost_ / static_cast<double>(seen_.size());
  const double sigmas_off = std::sqrt(std::max(2.0 * rise / noise2, 1e-6));
  CameraAdjustment left = *this;
  CameraAdjustment right = *this;
  left.adjust(Half::left, false);
  right.adjust(Half::right, false);
  if (!std::isfinite(left.camera_[0] + right.camera_[0] + held.camera_[0])) {
    return {INFINITY, INFINITY};
  }
  const auto sigma = [&](std::size_t i) {
    return std::hypot(
        (held.camera_[i] - camera_[i]) / sigmas_off,
        std::max(std::abs(left.camera_[i] - camera_[i]), std::abs(right.camera_[i] - camera_[i])));
  };
  // Tracks drift a little as their patches grow, in both halves alike.
  constexpr double kTrackingShare = 0.01;
  return {std::hypot(sigma(0), kTrackingShare * camera_[0]), sigma(1)};
}

}  // namespace oneac::detail
