#include <oneac/robust/conclusion.hpp>
#include <oneac/robust/search.hpp>
#include <oneac/robust/verdict.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/two_affine.hpp>

namespace oneac {

constinit const MinimalSolver kAutomaticSolver{
    .sample_size = 5,
    .solve = [](std::span<const AffineCorrespondence> sample, const Vertical& /*vertical*/,
                Hypotheses& found) { append(solve_five_point(sample.first<5>()), found); }};

namespace detail {
namespace {

/// So few points fit many poses, and only their affinities can choose.
constexpr std::size_t kHandful = 8;

/// Points alone need five inliers in one sample, which among 70% of outliers takes thousands.
std::size_t most_samples(const Problem& problem) {
  constexpr std::size_t kWithoutAffinities = 10'000;
  const auto is_similarity = [](const AffineCorrespondence& ac) {
    return ac.affinity(0, 0) == ac.affinity(1, 1) && ac.affinity(0, 1) == -ac.affinity(1, 0);
  };
  return !problem.options.iterations &&
                 std::ranges::all_of(problem.observations.pixels(), is_similarity)
             ? kWithoutAffinities
             : problem.options.resolved_iterations();
}

/// Looks for a second motion among the correspondences that the best pose rejects.
std::optional<Candidate> search_the_rest(const Problem& problem, Search& search, Random& random) {
  constexpr std::size_t kMaxSamples = 24;
  const Candidate best = search.minima()[0];
  const std::size_t enough = std::max<std::size_t>(best.score.inliers / 5, 8);
  if (problem.observations.size() - best.score.inliers < enough) {
    return std::nullopt;
  }
  const double threshold_px = problem.options.resolved_threshold_px();
  const Measurements measured = problem.observations.measure(best.hypothesis);
  std::vector<std::size_t> rejected;
  for (std::size_t i = 0; i < problem.observations.size(); ++i) {
    if (!(squared_residual(measured, i) <= threshold_px * threshold_px)) {
      rejected.push_back(i);
    }
  }
  const UndistortedMatches others = problem.observations.subset(std::move(rejected));
  const Observations rest(others);
  Search second(problem, rest, random);
  second.run(kMaxSamples, enough);
  if (second.minima().empty() || second.minima()[0].score.inliers < enough) {
    return std::nullopt;
  }
  search.offer(second.minima()[0]);
  return search.policy().rate(second.minima()[0].hypothesis);
}

/// The refined protocol's, with the loss widened for noisy matches, and a point's pull bounded only
/// well beyond this pair's own parallax.
std::pair<PolishModel, PolishStage> final_polish(const Observations& observations,
                                                 const RefinedPolicy& policy,
                                                 const Hypothesis& start) {
  // A quarter of Gaussian noise lies within 0.32 sigma, and the loose inliers of a repeated pattern
  // hardly move that.
  constexpr double kScalePerQuartile = 4.0;
  constexpr double kLongPerMedian = 3.0;
  constexpr std::size_t kEnoughPoints = 64;
  PolishModel model;
  PolishStage stage = policy.final_stage();
  const Measurements measured = observations.measure(start);
  std::vector<std::size_t> near = inliers_of(measured, stage.cutoff_px);
  const auto at_share = [&near](const std::vector<float>& values, double share) {
    std::vector<float> some;
    for (std::size_t i = 0; i < near.size(); i += 1 + near.size() / kEnoughPoints) {
      some.push_back(std::abs(values[near[i]]));
    }
    const auto at =
        some.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(some.size()));
    std::nth_element(some.begin(), at, some.end());
    return static_cast<double>(*at);
  };
  if (!near.empty()) {
    stage.loss_scale_px =
        std::max(stage.loss_scale_px, kScalePerQuartile * at_share(measured.distance_px, 0.25));
    model.long_parallax_rad =
        std::max(model.long_parallax_rad,
                 kLongPerMedian * at_share(measured.parallax_px, 0.5) / observations.camera().fx);
  }
  return {model, stage};
}

/// True if the points that only a distinct other pose explains are not clearly outnumbered by those
/// that only this one does.
bool has_rival(const Problem& problem, const Search& search, const Hypothesis& best,
               const Measurements& measured) {
  const double limit = std::pow(problem.options.resolved_threshold_px(), 2);
  // Poses closer than this are one answer.
  constexpr double kDistinctDeg = 5.0;
  // An object that crosses the view may own two thirds of the points. So a rival with other points
  // must be outnumbered by far, while one that reads the same points differently need only lose.
  constexpr double kOutnumbering = 2.2;
  constexpr double kSeparateShare = 2.0 / 3.0;
  const std::size_t inliers = search.minima()[0].score.inliers;
  // Some outliers fit either pose by chance.
  const double least_lead =
      1.2 + 0.2 * std::sqrt(static_cast<double>(problem.observations.size() - inliers));
  constexpr double kLeastShare = 0.25;
  for (const Candidate& other : search.minima()) {
    const Pose& pose = other.hypothesis.pose;
    if (std::max(rotation_error_deg(pose.rotation, best.pose.rotation),
                 direction_error_deg(pose.translation, best.pose.translation)) < kDistinctDeg ||
        other.score.support < kLeastShare * search.minima()[0].score.support) {
      continue;
    }
    const Measurements theirs = problem.observations.measure(other.hypothesis);
    double own = 0.0;
    double rivals = 0.0;
    for (std::size_t i = 0; i < problem.observations.size(); ++i) {
      const double here = std::min(squared_residual(measured, i) / limit, 1.0);
      const double there = std::min(squared_residual(theirs, i) / limit, 1.0);
      own += std::max(there - here, 0.0);
      rivals += std::max(here - there, 0.0);
    }
    const double separateness =
        std::min(own / (kSeparateShare * static_cast<double>(inliers)), 1.0);
    if (own < std::lerp(1.0, kOutnumbering, separateness) * rivals + least_lead) {
      return true;
    }
  }
  return false;
}

/// True if a second motion has a third of the best one's support, and the two leave few matches
/// over. Then neither is a chance of false matches, and either might be the background's.
bool shares_the_view(const Problem& problem, const Candidate& second, const Candidate& best,
                     const Measurements& measured) {
  constexpr double kRivalShare = 1.0 / 3.0;
  constexpr double kExplainedShare = 0.85;
  const double limit = std::pow(problem.options.resolved_threshold_px(), 2);
  const Measurements theirs = problem.observations.measure(second.hypothesis);
  double explained = 0.0;
  double only_theirs = 0.0;
  for (std::size_t i = 0; i < problem.observations.size(); ++i) {
    const bool is_ours = squared_residual(measured, i) <= limit;
    const bool is_theirs = squared_residual(theirs, i) <= limit;
    explained += is_ours || is_theirs ? 1.0 : 0.0;
    only_theirs += is_theirs && !is_ours ? 1.0 : 0.0;
  }
  return second.score.support > kRivalShare * best.score.support &&
         only_theirs > 0.5 * static_cast<double>(second.score.inliers) &&
         explained > kExplainedShare * static_cast<double>(problem.observations.size());
}

constexpr double kLeastErrorPx = 0.2;
constexpr double kLargestSigmaDeg = 2.0;

/// The sigma knows only the noise. A calibration is seldom better than a fifth of a pixel, and a
/// pose that such an error would turn by degrees is not fixed, however exact the matches are.
bool is_uncertain(const Observations& observations, const Estimate& estimate,
                  const Measurements& measured) {
  constexpr double kSigmaPerMedian = 1.48;
  constexpr double kExactPx = 1e-3;
  const double sigma_deg =
      std::max(estimate.translation_sigma_deg(), estimate.rotation_sigma_deg()).value_or(0.0);
  if (sigma_deg * kLeastErrorPx < kLargestSigmaDeg * kExactPx) {
    return false;
  }
  // The covariance leaves out the affinities, which can fix the pose of a handful of matches.
  constexpr double kExactAffinity = 0.002;
  if (estimate.inliers.size() <= kHandful &&
      std::ranges::all_of(estimate.inliers, [&](std::size_t i) {
        return affinity_agrees(observations.calibrated(i), essential_matrix(estimate.pose), 1.0,
                               kExactAffinity);
      })) {
    return false;
  }
  std::vector<std::size_t> some;
  for (std::size_t i = 0; i < estimate.inliers.size(); i += 1 + estimate.inliers.size() / 64) {
    some.push_back(estimate.inliers[i]);
  }
  const double noise_px = std::max(kSigmaPerMedian * median_distance_px(measured, some), kExactPx);
  return !(sigma_deg * std::max(kLeastErrorPx / noise_px, 1.0) <= kLargestSigmaDeg);
}

}  // namespace

Estimate estimate_automatically(const Problem& problem) {
  const Observations& observations = problem.observations;
  if (observations.size() <= kHandful) {
    Estimate few =
        estimate_refined({observations, kTwoAffineSolver, std::nullopt, problem.options});
    if (few.status == Status::ok &&
        !is_uncertain(observations, few, observations.measure({few.pose}))) {
      return few;
    }
  }
  Random random(problem.options.seed);
  Search search(problem, observations, random);
  const RefinedPolicy& policy = search.policy();
  search.run(most_samples(problem));
  if (search.minima().empty()) {
    return without_solution(problem, search.samples(), random);
  }
  const std::optional<Candidate> second = search_the_rest(problem, search, random);
  search.weigh_twin();
  Candidate winner = search.minima()[0];
  if (!policy.is_clean(winner.score)) {
    winner = policy.escape_false_minima(winner, random);
  }
  const auto [model, stage] = final_polish(observations, policy, winner.hypothesis);
  const Hypothesis best = polish(observations, model, stage, winner.hypothesis);
  const Measurements measured = observations.measure(best);
  Estimate estimate = conclude(problem, best, measured, search.samples(), random);
  if (!estimate.has_translation()) {
    return estimate;
  }
  // A general search of a thousand samples finds this many among chance matches.
  constexpr std::size_t kLuckyInliers = 10;
  if (estimate.inliers.size() <= std::min(kLuckyInliers, observations.size() / 2)) {
    return {.status = Status::inconsistent, .iterations = search.samples()};
  }
  estimate.covariance = polish_covariance(observations, model, stage, best, measured);
  if (estimate.status == Status::ok && is_uncertain(observations, estimate, measured)) {
    estimate.status = Status::uncertain;
  } else if (estimate.status == Status::ok &&
             (has_rival(problem, search, best, measured) ||
              (second && shares_the_view(problem, *second, winner, measured)))) {
    estimate.status = Status::ambiguous;
  }
  return estimate;
}

Estimate check_vertical(const Problem& problem, Estimate estimate) {
  constexpr double kLeastTiltDeg = 1.0;
  constexpr double kSigmas = 5.0;
  // A wrong vertical loses inliers, unless the points have overruled it.
  constexpr double kEnoughShare = 0.85;
  constexpr double kMoreInliers = 1.5;
  constexpr std::size_t kGlanceSamples = 20;
  const Vertical& vertical = problem.vertical.value();
  const auto is_tilted = [&](const Estimate& other) {
    return other.has_translation() &&
           direction_error_deg(other.pose.rotation * vertical.down1(), vertical.down2()) >
               std::max(kLeastTiltDeg,
                        kSigmas * std::hypot(problem.options.vertical_sigma_deg,
                                             other.rotation_sigma_deg().value_or(0.0)));
  };
  const bool is_named = problem.options.solver != nullptr;
  const auto inliers = static_cast<double>(estimate.inliers.size());
  const bool is_overruled = is_tilted(estimate);
  if (estimate.status != Status::stationary && estimate.status != Status::sparse &&
      (is_overruled || inliers < kEnoughShare * static_cast<double>(problem.observations.size()))) {
    EstimatorOptions options = problem.options;
    options.iterations = estimate.has_translation() && !is_overruled
                             ? kGlanceSamples
                             : options.resolved_iterations();
    Estimate free =
        estimate_automatically({problem.observations, kAutomaticSolver, std::nullopt, options});
    if (free.status == Status::ok && is_tilted(free) &&
        (is_overruled || static_cast<double>(free.inliers.size()) > kMoreInliers * inliers)) {
      if (is_named && !estimate.has_translation()) {
        return estimate;
      }
      (is_named ? estimate : free).status = Status::contradicted;
      return is_named ? estimate : free;
    }
  }
  if (!is_named && estimate.status == Status::ok &&
      is_uncertain(problem.observations, estimate, problem.observations.measure({estimate.pose}))) {
    // That scales the whole sigma up to the least error, but the vertical's share of it stays put.
    const Estimate floored{.covariance =
                               RefinedPolicy(problem, problem.observations, 1)
                                   .covariance({estimate.pose}, estimate.inliers.size(),
                                               problem.observations.measure({estimate.pose}),
                                               kLeastErrorPx)};
    if (std::max(floored.translation_sigma_deg(), floored.rotation_sigma_deg()) >
        kLargestSigmaDeg) {
      estimate.status = Status::uncertain;
    }
  }
  return estimate;
}

}  // namespace detail
}  // namespace oneac
