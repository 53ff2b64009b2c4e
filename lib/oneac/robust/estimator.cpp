#include <oneac/robust/estimator.hpp>

#include <oneac/geometry/require.hpp>
#include <oneac/geometry/upright.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/distinct.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/standstill.hpp>
#include <oneac/solvers/affine_depth.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_two_point.hpp>
#include <oneac/solvers/three_point_depth.hpp>
#include <oneac/solvers/vertical.hpp>
#include <oneac/solvers/vertical_three_point.hpp>

#include <cmath>

namespace oneac {
namespace {

/// Stands in for an unknown focal length. It only brings coordinates near 1, and no result depends
/// on it.
constexpr double kPixelUnit = 1024.0;

using detail::require;

void check(const MinimalSolver& solver, const Camera& camera,
           const std::optional<Vertical>& vertical, const EstimatorOptions& options) {
  require(is_valid(camera), "the camera needs finite values and positive focal lengths");
  require(!vertical || vertical->is_valid(), "a down vector is zero or not finite");
  require(vertical || solver.motion != Motion::vertical, "this solver needs the vertical");
  require((solver.solve != nullptr || solver.callback != nullptr ||
           solver.solve_with_depths != nullptr) &&
              solver.sample_size > 0 && solver.sample_size <= kMaxSampleSize,
          "the solver needs a function, and a sample size from 1 to 8");
  require(options.mode != Mode::voting || solver.sample_size == 1,
          "voting needs a solver that takes one correspondence");
  require(options.mode != Mode::voting || solver.solve_with_depths == nullptr,
          "a solver that takes depths cannot vote");
  require(!options.votes_plainly || (solver.motion == Motion::planar && !solver.estimates_focal),
          "plain voting needs a planar solver that knows the focal length");
  require(options.resolved_iterations() > 0, "iterations must be at least 1");
  require(options.resolved_threshold_px() > 0.0 && std::isfinite(options.resolved_threshold_px()),
          "threshold_px must be positive and finite");
  require(options.vertical_sigma_deg > 0.0, "vertical_sigma_deg must be positive");
}

bool may_search(const EstimatorOptions& options) {
  return options.protocol == Protocol::refined && options.mode == Mode::ransac;
}

const MinimalSolver& default_solver(std::span<const AffineCorrespondence> correspondences,
                                    bool has_vertical, const EstimatorOptions& options) {
  const bool takes_points =
      options.mode == Mode::ransac && detail::are_points_alone(correspondences);
  if (has_vertical) {
    return takes_points ? kVerticalThreePointSolver : kVerticalSolver;
  }
  if (may_search(options)) {
    return kAutomaticSolver;
  }
  return takes_points ? kPlanarTwoPointSolver : kPlanarSolver;
}

/// The matches of one call, wherever they are kept.
struct MatchView {
  std::span<const AffineCorrespondence> pixels;
  Camera camera;
  std::span<const PixelSpread> spreads{};
  std::span<const MatchDepth> depths{};
};

MatchView view_of(const UndistortedMatches& matches) {
  return {matches.pixels, matches.camera, matches.spreads, matches.depths};
}

/// Five degrees of freedom, whatever depths there are.
Estimate estimate_up_to_scale(const MatchView& matches, const MinimalSolver& solver,
                              const std::optional<Vertical>& vertical,
                              const EstimatorOptions& options) {
  if (matches.pixels.size() < (solver.is_automatic ? 1 : solver.sample_size)) {
    return {.status = Status::sparse};
  }
  const detail::RestingMatches resting(matches.pixels);
  if (std::optional<Estimate> still = resting.standstill()) {
    return *std::move(still);
  }
  Observations observations(matches.pixels, matches.camera, matches.spreads);
  if (options.protocol == Protocol::paper) {
    return detail::estimate_as_paper({observations, solver, vertical, options});
  }
  std::vector<std::size_t> coherent;
  if (!detail::has_affinities(matches.pixels)) {
    coherent = detail::coherent_matches(matches.pixels);
    observations = observations.weighted(detail::prior_weights(observations, coherent));
  }
  if (const std::vector<float> weights = resting.weights(); !weights.empty()) {
    observations = observations.weighted(weights);
  }
  const detail::Problem problem{observations, solver, vertical, options, resting.are_many_fixed(),
                                coherent};
  Estimate estimate = detail::estimate_refined(problem);
  return vertical ? detail::check_vertical(problem, std::move(estimate)) : estimate;
}

/// All six. Matches at rest need no care: a standstill is a pose like any other, and a depth tells
/// a point at infinity from one that is fixed in the image.
Estimate estimate_to_scale(const MatchView& matches, const MinimalSolver& solver,
                           const std::optional<Vertical>& vertical,
                           const EstimatorOptions& options) {
  const Observations observations(matches.pixels, matches.camera, matches.spreads, matches.depths);
  const detail::Problem problem{observations, solver, vertical, options};
  return options.protocol == Protocol::paper ? detail::estimate_as_paper(problem)
                                             : detail::estimate_with_depths(problem);
}

const MinimalSolver& default_depth_solver(const MatchView& matches,
                                          const EstimatorOptions& options) {
  return may_search(options) ? kAutomaticSolver
         : detail::are_points_alone(matches.pixels) ||
                 std::ranges::none_of(matches.depths, &MatchDepth::has_gradient)
             ? kThreePointDepthSolver
             : kAffineDepthSolver;
}

/// For problems that have passed `check`. Left to choose, it tries the depths, and does without
/// them if they give no step.
Estimate estimate_checked(const MatchView& matches, const MinimalSolver& solver,
                          const std::optional<Vertical>& vertical,
                          const EstimatorOptions& options) {
  if (solver.solve_with_depths != nullptr) {
    return estimate_to_scale(matches, solver, vertical, options);
  }
  if (matches.depths.empty() || options.mode == Mode::voting ||
      (options.solver != nullptr && !solver.is_automatic)) {
    return estimate_up_to_scale(matches, solver, vertical, options);
  }
  Estimate metric =
      estimate_to_scale(matches, default_depth_solver(matches, options), vertical, options);
  if (metric.step_m) {
    return metric;
  }
  Estimate estimate = estimate_up_to_scale(matches, solver, vertical, options);
  estimate.iterations += metric.iterations;
  const auto with_depth = static_cast<std::size_t>(std::ranges::count_if(
      estimate.inliers, [&](std::size_t i) { return matches.depths[i].is_known(); }));
  if (estimate.has_translation() && with_depth >= detail::kVerdict.lucky_inliers &&
      (metric.status == Status::contradicted || metric.status == Status::inconsistent)) {
    estimate.status = Status::contradicted;
  }
  return estimate;
}

Estimate estimate_upright(MatchView matches, const std::optional<Vertical>& vertical,
                          const EstimatorOptions& options) {
  const MinimalSolver& solver = options.solver != nullptr
                                    ? *options.solver
                                    : default_solver(matches.pixels, vertical.has_value(), options);
  require(may_search(options) || !solver.is_automatic,
          "auto needs the refined protocol and RANSAC");
  if (solver.estimates_focal) {
    matches = {matches.pixels, {kPixelUnit, kPixelUnit, matches.camera.cx, matches.camera.cy}};
  }
  check(solver, matches.camera, vertical, options);
  require(solver.solve_with_depths == nullptr || matches.depths.size() == matches.pixels.size(),
          "this solver needs depths, and the correspondences come without any");
  const std::optional<detail::DistinctMatches> distinct =
      options.protocol == Protocol::refined ? detail::distinct_matches(matches.pixels)
                                            : std::nullopt;
  if (!distinct) {
    return estimate_checked(matches, solver, vertical, options);
  }
  const UndistortedMatches some =
      Observations(matches.pixels, matches.camera, matches.spreads, matches.depths)
          .subset(distinct->chosen);
  Estimate estimate = estimate_checked(view_of(some), solver, vertical, options);
  estimate.inliers = distinct->among_all(estimate.inliers);
  return estimate;
}

/// Turns the problem upright, and its answer back.
Estimate estimate_for(const MatchView& matches, const std::optional<Vertical>& vertical,
                      const EstimatorOptions& options) {
  if (options.quarter_turns % 4 == 0) {
    return estimate_upright(matches, vertical, options);
  }
  const Eigen::Matrix3d turn = detail::upright_from_camera(options.quarter_turns);
  const Affinity flat = turn.topLeftCorner<2, 2>();
  const Point2 focal = flat.cwiseAbs() * Point2(matches.camera.fx, matches.camera.fy);
  const Point2 centre = flat * Point2(matches.camera.cx, matches.camera.cy);
  UndistortedMatches turned{{focal.x(), focal.y(), centre.x(), centre.y()}};
  for (const AffineCorrespondence& ac : matches.pixels) {
    turned.pixels.push_back({flat * ac.p1, flat * ac.p2, flat * ac.affinity * flat.transpose()});
  }
  for (const PixelSpread& s : matches.spreads) {
    turned.spreads.push_back(
        options.quarter_turns % 2 == 0 ? s : PixelSpread{s[2], -s[1], s[0], s[5], -s[4], s[3]});
  }
  for (const MatchDepth& depth : matches.depths) {
    turned.depths.push_back({depth.inverse, depth.sigma, flat * depth.gradient});
  }
  require(!vertical || vertical->is_valid(), "a down vector is zero or not finite");
  Estimate estimate = estimate_upright(
      view_of(turned),
      vertical ? std::optional(Vertical(turn * vertical->down1(), turn * vertical->down2()))
               : std::nullopt,
      options);
  estimate.pose = Pose{turn.transpose()} * estimate.pose * Pose{turn};
  if (estimate.covariance) {
    PoseCovariance both = PoseCovariance::Zero();
    both.topLeftCorner<3, 3>() = both.bottomRightCorner<3, 3>() = turn;
    estimate.covariance = both.transpose() * *estimate.covariance * both;
  }
  return estimate;
}

}  // namespace

Estimate estimate_relative_pose(std::span<const AffineCorrespondence> correspondences,
                                const Camera& camera, const std::optional<Vertical>& vertical,
                                const EstimatorOptions& options) {
  return estimate_for({correspondences, camera}, vertical, options);
}

Estimate estimate_relative_pose(std::span<const AffineCorrespondence> correspondences,
                                const CameraModel& camera, const std::optional<Vertical>& vertical,
                                const EstimatorOptions& options) {
  return estimate_from_undistorted(undistort(correspondences, camera, camera), vertical, options);
}

Estimate estimate_between_cameras(std::span<const AffineCorrespondence> correspondences,
                                  const CameraModel& first, const CameraModel& second,
                                  const std::optional<Vertical>& vertical,
                                  const EstimatorOptions& options) {
  return estimate_from_undistorted(undistort(correspondences, first, second), vertical, options);
}

std::optional<double> Estimate::rotation_sigma_deg() const {
  return covariance
             ? std::optional(to_degrees(std::sqrt(covariance->topLeftCorner<3, 3>().trace())))
             : std::nullopt;
}

std::optional<double> Estimate::translation_sigma_deg() const {
  return covariance
             ? std::optional(to_degrees(std::sqrt(covariance->bottomRightCorner<3, 3>().trace())))
             : std::nullopt;
}

Estimate estimate_from_undistorted(const UndistortedMatches& matches,
                                   const std::optional<Vertical>& vertical,
                                   const EstimatorOptions& options) {
  require(matches.indices.size() == matches.pixels.size() &&
              (matches.spreads.empty() || matches.spreads.size() == matches.pixels.size()),
          "undistorted matches need an index for each, and a spread for each or for none");
  require(matches.depths.empty() || matches.depths.size() == matches.pixels.size(),
          "undistorted matches need a depth for each or for none");
  Estimate estimate = estimate_for(view_of(matches), vertical, options);
  for (std::size_t& inlier : estimate.inliers) {
    inlier = matches.indices[inlier];
  }
  return estimate;
}

}  // namespace oneac
