#include <oneac/robust/estimator.hpp>

#include <oneac/geometry/require.hpp>
#include <oneac/geometry/upright.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/distinct.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/standstill.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_two_point.hpp>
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
  require((solver.solve != nullptr || solver.callback != nullptr) && solver.sample_size > 0 &&
              solver.sample_size <= kMaxSampleSize,
          "the solver needs a function, and a sample size from 1 to 8");
  require(options.mode != Mode::voting || solver.sample_size == 1,
          "voting needs a solver that takes one correspondence");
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

/// For problems that have passed `check`.
Estimate estimate_checked(std::span<const AffineCorrespondence> correspondences,
                          const Camera& camera, std::span<const PixelSpread> spreads,
                          const MinimalSolver& solver, const std::optional<Vertical>& vertical,
                          const EstimatorOptions& options) {
  if (correspondences.size() < (solver.is_automatic ? 1 : solver.sample_size)) {
    return {.status = Status::sparse};
  }
  const detail::RestingMatches resting(correspondences);
  if (std::optional<Estimate> still = resting.standstill()) {
    return *std::move(still);
  }
  Observations observations(correspondences, camera, spreads);
  if (options.protocol == Protocol::paper) {
    return detail::estimate_as_paper({observations, solver, vertical, options});
  }
  if (!detail::has_affinities(correspondences)) {
    observations = observations.weighted(detail::prior_weights(observations));
  }
  if (const std::vector<float> weights = resting.weights(); !weights.empty()) {
    observations = observations.weighted(weights);
  }
  const detail::Problem problem{observations, solver, vertical, options, resting.are_many_fixed()};
  Estimate estimate = detail::estimate_refined(problem);
  return vertical ? detail::check_vertical(problem, std::move(estimate)) : estimate;
}

Estimate estimate_upright(std::span<const AffineCorrespondence> correspondences,
                          const Camera& camera, std::span<const PixelSpread> spreads,
                          const std::optional<Vertical>& vertical,
                          const EstimatorOptions& options) {
  const MinimalSolver& solver =
      options.solver != nullptr ? *options.solver
                                : default_solver(correspondences, vertical.has_value(), options);
  require(may_search(options) || !solver.is_automatic,
          "auto needs the refined protocol and RANSAC");
  const Camera known =
      solver.estimates_focal ? Camera{kPixelUnit, kPixelUnit, camera.cx, camera.cy} : camera;
  check(solver, known, vertical, options);
  spreads = solver.estimates_focal ? spreads.first(0) : spreads;
  const std::optional<detail::DistinctMatches> distinct =
      options.protocol == Protocol::refined ? detail::distinct_matches(correspondences)
                                            : std::nullopt;
  if (!distinct) {
    return estimate_checked(correspondences, known, spreads, solver, vertical, options);
  }
  const UndistortedMatches some =
      Observations(correspondences, known, spreads).subset(distinct->chosen);
  Estimate estimate = estimate_checked(some.pixels, known, some.spreads, solver, vertical, options);
  estimate.inliers = distinct->among_all(estimate.inliers);
  return estimate;
}

/// Turns the problem upright, and its answer back.
Estimate estimate_for(std::span<const AffineCorrespondence> correspondences, const Camera& camera,
                      std::span<const PixelSpread> spreads, const std::optional<Vertical>& vertical,
                      const EstimatorOptions& options) {
  if (options.quarter_turns % 4 == 0) {
    return estimate_upright(correspondences, camera, spreads, vertical, options);
  }
  const Eigen::Matrix3d turn = detail::upright_from_camera(options.quarter_turns);
  const Affinity flat = turn.topLeftCorner<2, 2>();
  const Point2 focal = flat.cwiseAbs() * Point2(camera.fx, camera.fy);
  const Point2 centre = flat * Point2(camera.cx, camera.cy);
  std::vector<AffineCorrespondence> turned;
  for (const AffineCorrespondence& ac : correspondences) {
    turned.push_back({flat * ac.p1, flat * ac.p2, flat * ac.affinity * flat.transpose()});
  }
  std::vector<PixelSpread> turned_spreads;
  for (const PixelSpread& s : spreads) {
    turned_spreads.push_back(
        options.quarter_turns % 2 == 0 ? s : PixelSpread{s[2], -s[1], s[0], s[5], -s[4], s[3]});
  }
  require(!vertical || vertical->is_valid(), "a down vector is zero or not finite");
  Estimate estimate = estimate_upright(
      turned, {focal.x(), focal.y(), centre.x(), centre.y()}, turned_spreads,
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
  return estimate_for(correspondences, camera, {}, vertical, options);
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
  Estimate estimate =
      estimate_for(matches.pixels, matches.camera, matches.spreads, vertical, options);
  for (std::size_t& inlier : estimate.inliers) {
    inlier = matches.indices[inlier];
  }
  return estimate;
}

}  // namespace oneac
