// Our bundle adjustment beside Ceres, on the problems that odometry gives it.

#include "bench.hpp"

#include <oneac/io/stopwatch.hpp>
#include <oneac/odometry/drive.hpp>
#include <oneac/odometry/drive_bundle.hpp>
#include <oneac/odometry/settings.hpp>

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>
#include <fmt/format.h>

namespace bench {
namespace {

using oneac::detail::Bundle;

constexpr double kAdjustmentLossPx = oneac::detail::tuning::kLossPx;

/// The residual of `Bundle`, with a plain lens and no rolling shutter.
struct CeresResidual {
  oneac::Pose camera_from_anchor;
  Eigen::Matrix2d weight;
  oneac::Point2 seen;

  template <class T>
  bool operator()(const T* step, const T* point, T* residual) const {
    const auto& [r, t] = camera_from_anchor;
    std::array<T, 3> moved;
    for (int i = 0; i < 3; ++i) {
      moved.data()[i] =
          r(i, 0) * point[0] + r(i, 1) * point[1] + r(i, 2) + point[2] * (t[i] - step[3 + i]);
    }
    std::array<T, 3> turned;
    ceres::AngleAxisRotatePoint(step, moved.data(), turned.data());
    const T x = turned[0] / turned[2] - seen.x();
    const T y = turned[1] / turned[2] - seen.y();
    residual[0] = weight(0, 0) * x + weight(0, 1) * y;
    residual[1] = weight(1, 0) * x + weight(1, 1) * y;
    return true;
  }
};

/// Gives the cost, in squared pixels.
double adjust_by_ceres(Bundle bundle, int steps, ceres::LinearSolverType solver) {
  std::vector<std::array<double, 6>> moves(bundle.views.size());
  ceres::CauchyLoss loss(kAdjustmentLossPx);
  ceres::Problem::Options ownership;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.disable_all_safety_checks = true;
  ceres::Problem problem(ownership);
  ceres::Solver::Options options;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (std::size_t v = 0; v < moves.size(); ++v) {
    problem.AddParameterBlock(moves[v].data(), 6);
    options.linear_solver_ordering->AddElementToGroup(moves[v].data(), 1);
    if (!bundle.views[v].is_free) {
      problem.SetParameterBlockConstant(moves[v].data());
    }
  }
  for (Bundle::Point& point : bundle.points) {
    for (const Bundle::Observation& seen : bundle.observations_of(point)) {
      problem.AddResidualBlock(
          new ceres::AutoDiffCostFunction<CeresResidual, 2, 6, 3>(
              new CeresResidual{inverse(bundle.views[seen.view].pose) * *point.anchor,
                                bundle.focal_px * seen.weight.cast<double>(), seen.point}),
          &loss, moves[seen.view].data(), point.parameters.data());
    }
    // Two rows, so that Ceres can use its code for blocks of one size.
    ceres::Matrix prior = ceres::Matrix::Zero(2, 3);
    prior(0, 2) = point.depth_prior > 0.0 ? 1.0 / point.depth_prior : 0.0;
    problem.AddResidualBlock(new ceres::NormalPrior(prior, point.parameters), nullptr,
                             point.parameters.data());
    options.linear_solver_ordering->AddElementToGroup(point.parameters.data(), 0);
  }
  options.linear_solver_type = solver;
  options.max_num_iterations = steps;
  options.function_tolerance = 0.0;
  options.initial_trust_region_radius = 1e7;  // As our damping starts.
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return 2.0 * summary.final_cost;
}

/// Each point keeps the anchor that it starts with, which `anchors` holds.
Bundle problem_of(std::span<const oneac::KeyView> views, const oneac::OdometryOutput& output,
                  double focal_px, std::size_t free_views, std::vector<oneac::Pose>& anchors) {
  Bundle bundle = oneac::detail::DriveBundle(views, output.world_from_camera, focal_px).bundle;
  bundle.intrinsics = oneac::detail::intrinsics_of({});
  for (std::size_t v = 0; v < views.size(); ++v) {
    anchors.push_back(bundle.views[v].pose);
    bundle.views[v].is_free = v > 0 && v + free_views >= views.size();
  }
  for (Bundle::Point& point : bundle.points) {
    point.anchor = &anchors[bundle.observations[point.first].view];
  }
  std::erase_if(bundle.points, [&bundle](const Bundle::Point& point) {
    return !bundle.views[bundle.observations[point.end - 1].view].is_free;
  });
  return bundle;
}

/// The least of a few times in milliseconds, and what the work gives.
template <class Work>
std::array<double, 2> timed(const Work& work) {
  std::array<double, 2> best{INFINITY, 0.0};
  for (int repeat = 0; repeat < 3; ++repeat) {
    const oneac::Stopwatch stopwatch;
    best[1] = work();
    best[0] = std::min(best[0], 1e3 * stopwatch.seconds());
  }
  return best;
}

}  // namespace

std::vector<oneac::Grid> adjustment(const Options& options) {
  constexpr std::size_t kWindow = oneac::detail::tuning::kFreeKeyframes;
  constexpr int kDriveSteps = 8;
  const std::vector<std::string> both{"ours", "Ceres"};
  oneac::Grid grid{
      .title = "Bundle adjustment on one thread, with setting up",
      .label_columns = 2,
      .groups = {{"sequence"},
                 {"problem"},
                 {"free views"},
                 {"steps"},
                 {"ms", both},
                 {"speed-up"},
                 {"cost at the start"},
                 {"at the end", both}},
      .notes = {"Ceres has automatic derivatives, and its dense or its sparse Schur solver."}};
  const oneac::Plan plan = oneac::plan_run(settings_for(options, oneac::FeatureKind::tracked));
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    const oneac::Sequence& sequence = planned.sequence;
    const oneac::Camera& camera = sequence.calibration.camera;
    const oneac::OdometryOutput output = oneac::run_odometry({.images = sequence.images,
                                                              .image_size = sequence.image_size,
                                                              .camera = camera,
                                                              .keeps_views = true},
                                                             {.features = plan.settings.features});
    if (output.views.size() <= kWindow) {
      continue;
    }
    for (const bool is_window : {true, false}) {
      const std::size_t free_views = is_window ? kWindow : output.views.size() - 1;
      const int steps = is_window ? 1 : kDriveSteps;
      std::vector<oneac::Pose> anchors;
      const Bundle bundle = problem_of(output.views, output, camera.fx, free_views, anchors);
      const auto by_hand = [&bundle](int most_steps) {
        Bundle copy = bundle;
        return adjust(copy, {kAdjustmentLossPx, most_steps});
      };
      const auto ours = timed([&] { return by_hand(steps); });
      const auto theirs = timed([&] {
        return adjust_by_ceres(bundle, steps, is_window ? ceres::DENSE_SCHUR : ceres::SPARSE_SCHUR);
      });
      grid.add_row({sequence.name, is_window ? "window" : "whole drive", std::to_string(free_views),
                    std::to_string(steps), oneac::fixed(ours[0], 1), oneac::fixed(theirs[0], 1),
                    oneac::fixed(theirs[0] / ours[0], 1), oneac::fixed(by_hand(0), 0),
                    oneac::fixed(ours[1], 0), oneac::fixed(theirs[1], 0)});
    }
  }
  return {grid};
}

}  // namespace bench
