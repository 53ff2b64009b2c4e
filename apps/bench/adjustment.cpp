// Our bundle adjustment beside Ceres, on the problems that odometry gives it.

#include "bench.hpp"

#include <oneac/io/stopwatch.hpp>
#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/finished_drive.hpp>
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
using oneac::detail::Reconstruction;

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
double adjust_by_ceres(const Bundle& bundle, int steps, ceres::LinearSolverType solver) {
  const Reconstruction& scene = bundle.scene;
  std::vector<std::array<double, 6>> moves(scene.keyframes.size());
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
    if (v < bundle.first_free) {
      problem.SetParameterBlockConstant(moves[v].data());
    }
  }
  for (const Bundle::Point& point : bundle.points) {
    Eigen::Vector3d& parameters = point.landmark->parameters;
    for (const auto& [keyframe, seen] : bundle.sights_of(point)) {
      problem.AddResidualBlock(
          new ceres::AutoDiffCostFunction<CeresResidual, 2, 6, 3>(
              new CeresResidual{inverse(scene.keyframes[keyframe].world_from_camera) *
                                    scene.anchor_of(*point.landmark),
                                scene.focal_px * seen->weight.cast<double>(), seen->measured()}),
          &loss, moves[keyframe].data(), parameters.data());
    }
    const double sigma = oneac::detail::tuning::kDepthPrior *
                         scene.keyframes[bundle.sights_of(point).back().keyframe].inverse_depth;
    // Two rows, so that Ceres can use its code for blocks of one size.
    ceres::Matrix prior = ceres::Matrix::Zero(2, 3);
    prior(0, 2) = sigma > 0.0 ? 1.0 / sigma : 0.0;
    problem.AddResidualBlock(new ceres::NormalPrior(prior, parameters), nullptr, parameters.data());
    options.linear_solver_ordering->AddElementToGroup(parameters.data(), 0);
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

/// The least of a few times in milliseconds, and the cost that the work gives for a copy of the
/// scene.
template <class Work>
std::array<double, 2> timed(const Reconstruction& scene, std::size_t free_views, const Work& work) {
  std::array<double, 2> best{INFINITY, 0.0};
  for (int repeat = 0; repeat < 3 && !(repeat > 0 && best[0] > 1e3); ++repeat) {
    Reconstruction copy = scene;
    const oneac::Stopwatch stopwatch;
    Bundle bundle(copy, copy.keyframes.size() - free_views);
    best[1] = work(bundle);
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
    Reconstruction scene = oneac::detail::reconstruct({.images = sequence.images,
                                                       .image_size = sequence.image_size,
                                                       .camera = camera,
                                                       .keeps_views = true},
                                                      {.features = plan.settings.features})
                               .scene;
    if (scene.keyframes.size() <= kWindow) {
      continue;
    }
    scene.intrinsics = Reconstruction().intrinsics;
    for (const bool is_window : {true, false}) {
      const std::size_t free_views = is_window ? kWindow : scene.last_keyframe();
      const int steps = is_window ? 1 : kDriveSteps;
      const auto by_hand = [&](int most_steps) {
        return timed(scene, free_views, [&](Bundle& bundle) {
          return adjust(bundle, {kAdjustmentLossPx, most_steps});
        });
      };
      const auto ours = by_hand(steps);
      const auto theirs = timed(scene, free_views, [&](const Bundle& bundle) {
        return adjust_by_ceres(bundle, steps, is_window ? ceres::DENSE_SCHUR : ceres::SPARSE_SCHUR);
      });
      grid.add_row({sequence.name, is_window ? "window" : "whole drive", std::to_string(free_views),
                    std::to_string(steps), oneac::fixed(ours[0], 1), oneac::fixed(theirs[0], 1),
                    oneac::fixed(theirs[0] / ours[0], 1), oneac::fixed(by_hand(0)[1], 0),
                    oneac::fixed(ours[1], 0), oneac::fixed(theirs[1], 0)});
    }
  }
  return {grid};
}

}  // namespace bench
