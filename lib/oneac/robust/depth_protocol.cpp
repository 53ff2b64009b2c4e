// The refined protocol in metres: search, look for a second motion, weigh the noise, and polish.

#include <oneac/geometry/errors.hpp>
#include <oneac/robust/depth_search.hpp>
#include <oneac/robust/depth_verdict.hpp>
#include <oneac/robust/noise.hpp>
#include <oneac/robust/thresholds.hpp>
#include <oneac/solvers/three_point_depth.hpp>

#include <cmath>
#include <utility>

namespace oneac::detail {
namespace {

/// Among the matches that a pose clearly rejects, with a score of those alone.
std::optional<Candidate> second_motion(const DepthObservations& observations, DepthSearch search,
                                       const Candidate& best, Random& random) {
  constexpr std::size_t kMostSamples = 24;
  search.max_samples = std::min(search.max_samples, kMostSamples);
  search.least_inliers = std::max(static_cast<std::size_t>(kVerdict.second_motion_share *
                                                           static_cast<double>(best.score.inliers)),
                                  kVerdict.free_inliers);
  if (observations.size() < best.score.inliers + search.least_inliers) {
    return std::nullopt;
  }
  const DepthObservations rest = observations.without(
      observations.measure(best.hypothesis.pose, DepthNoise::within(search.threshold_px))
          .within(kVerdict.near_misses_from * search.threshold_px));
  const std::optional<Candidate> second = search_with_depths(rest, search, random).best;
  return second && second->score.inliers >= search.least_inliers ? second : std::nullopt;
}

/// Weights and pose depend on each other, and two rounds settle both. Gives what the last one
/// fitted.
DepthObservations settle_weights(const DepthObservations& observations, double threshold_px,
                                 DepthFit& fit) {
  constexpr double kCutoffSigmas = 9.0;
  const auto settle = [&](const DepthNoise& guess, int steps) {
    const DepthNoise noise = noise_of_fit(observations, fit.pose, guess, threshold_px);
    fit.stage = {noise, std::max(threshold_px, kCutoffSigmas * noise.point_px), steps};
    DepthObservations fitted = observations.unbounded(fit.pose, noise, fit.stage.cutoff_px);
    fit.pose = polish_with_depths(fitted, fit.stage, fit.pose);
    return fitted;
  };
  settle(DepthNoise::within(threshold_px), 2);
  return settle(fit.stage.noise, 20);
}

/// Lets the vertical pull on the pose, unless the two disagree.
void heed_vertical(const Problem& problem, const DepthObservations& observations, DepthFit& fit) {
  const Vertical& vertical = problem.vertical.value();
  const double sigma_deg = problem.options.vertical_sigma_deg;
  fit.is_tilted = direction_error_deg(fit.pose.rotation * vertical.down1(), vertical.down2()) >
                  std::max(kVerdict.least_tilt_deg, kVerdict.tilt_sigmas * sigma_deg);
  if (!fit.is_tilted) {
    fit.pose = polish_with_depths(
        observations, fit.stage, fit.pose,
        VerticalPrior{vertical, to_radians(sigma_deg), fit.stage.loss().loss_scale_px});
  }
}

}  // namespace

Estimate estimate_with_depths(const Problem& problem) {
  DepthObservations observations(problem.observations);
  const bool is_automatic = problem.solver.is_automatic;
  if (observations.pool_for(is_automatic ? kThreePointDepthSolver : problem.solver).size() <
      (is_automatic ? kVerdict.confirming_depths : problem.solver.sample_size)) {
    return {.status = Status::sparse};
  }
  const double given_px = problem.options.resolved_threshold_px();
  const DepthSearch search{problem.solver,
                           WorkingThreshold(problem.observations, given_px).first_px(),
                           problem.options.resolved_iterations()};
  Random random(problem.options.seed);
  RansacReport report = search_with_depths(observations, search, random);
  if (!report.best) {
    return {.status = Status::degenerate, .iterations = report.iterations};
  }
  DepthFit fit{.pose = report.best->hypothesis.pose,
               .minima = std::move(report.optimised),
               .iterations = report.iterations};
  if (const auto second = second_motion(observations, search, *report.best, random)) {
    const Pose& other = second->hypothesis.pose;
    const Score score = observations.score(other, search.threshold_px);
    fit.second =
        score.support > report.best->score.support ? std::exchange(fit.pose, other) : other;
  }
  DepthObservations fitted = settle_weights(observations, given_px, fit);
  if (const auto found = fit_offset(fitted, fit.stage, fit.pose)) {
    observations = observations.with_offset(found->first);
    fit.pose = found->second;
    fitted = settle_weights(observations, given_px, fit);
  }
  if (problem.vertical) {
    heed_vertical(problem, fitted, fit);
  }
  return judge_with_depths(problem, observations, fitted, fit, random);
}

}  // namespace oneac::detail
