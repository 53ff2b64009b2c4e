#include <oneac/robust/verdict.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/standstill.hpp>

#include <Eigen/LU>
#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

double share_of(std::size_t part, std::size_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

/// A standstill among the `chosen` points, whose median Sampson distance is `noise_px`. Its status
/// is `ambiguous` if the points at rest are a distinct minority.
std::optional<Estimate> find_standstill(const Observations& observations,
                                        std::span<const std::size_t> chosen, double focal,
                                        double noise_px, Random& random) {
  const double limit_px = kVerdict.nearly_all_at_rest * (noise_px + kVerdict.rounding_px);
  const std::optional<PureRotation> found =
      chosen.size() < kVerdict.least_at_rest
          ? std::nullopt
          : fit_pure_rotation(observations, chosen, focal, limit_px, random);
  if (!found) {
    return std::nullopt;
  }
  Estimate still{Status::stationary, {found->rotation}};
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (found->errors_px[i] < limit_px) {
      still.inliers.push_back(chosen[i]);
    }
  }
  const auto share_within = [&](double px) {
    return static_cast<double>(
               std::ranges::count_if(found->errors_px, [px](double e) { return e < px; })) /
           static_cast<double>(chosen.size());
  };
  if (still.inliers.size() < kVerdict.least_at_rest) {
    return std::nullopt;
  }
  if (share_within(kVerdict.most_at_rest * (noise_px + kVerdict.rounding_px)) > 0.5) {
    return still;
  }
  const double share = share_within(limit_px);
  return share > kVerdict.minority_at_rest &&
                 share_within(3.0 * limit_px) < kVerdict.apart_at_rest * share
             ? std::optional(Estimate{Status::ambiguous})
             : std::nullopt;
}

bool moves_under(const AffineCorrespondence& ac, double px) {
  return (ac.p2 - ac.p1).squaredNorm() < px * px;
}

bool beats_chance(const Measurements& measured, std::size_t inliers, double threshold_px) {
  const auto from = static_cast<float>(std::pow(kVerdict.near_misses_from * threshold_px, 2));
  const auto to = static_cast<float>(std::pow(kVerdict.near_misses_to * threshold_px, 2));
  const std::size_t count = measured.distance_px.size();
  int near_misses = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const float residual2 = squared_residual(measured, i);
    near_misses += static_cast<int>(residual2 > from) - static_cast<int>(residual2 > to);
  }
  const double by_chance = near_misses / (kVerdict.near_misses_to - kVerdict.near_misses_from);
  const auto lucky =
      static_cast<double>(count >= 2 * inliers ? kVerdict.lucky_inliers : kVerdict.free_inliers);
  return inliers == count || static_cast<double>(inliers) >=
                                 lucky + by_chance + kVerdict.chance_sigmas * std::sqrt(by_chance);
}

/// Up to `free_inliers` of them, at different places.
std::vector<std::size_t> some_distinct(const Observations& observations,
                                       std::span<const std::size_t> inliers) {
  std::vector<std::size_t> distinct;
  for (const std::size_t i : inliers) {
    const auto is_repeat = [&](std::size_t j) {
      return (observations.pixels()[i].p1 - observations.pixels()[j].p1).squaredNorm() < 1.0;
    };
    if (std::ranges::none_of(distinct, is_repeat)) {
      distinct.push_back(i);
    }
    if (distinct.size() == kVerdict.free_inliers) {
      break;
    }
  }
  return distinct;
}

double larger_sigma_deg(const Estimate& estimate) {
  return std::max(estimate.translation_sigma_deg(), estimate.rotation_sigma_deg()).value_or(0.0);
}

/// What the matches say of one fit.
class Evidence {
 public:
  Evidence(const Problem& problem, const Fit& fit)
      : observations_(problem.observations),
        fit_(fit),
        has_many_fixed_(problem.has_many_fixed),
        threshold_px_(problem.options.resolved_threshold_px()),
        measured_(observations_.measure(fit.hypothesis)),
        estimate_(to_estimate(problem, fit.hypothesis, fit.iterations)) {
    estimate_.inliers = inliers_of(measured_, threshold_px_);
    constexpr std::size_t kEnoughPoints = 256;  // For a tenth, which a standstill needs.
    median_px_ = typical_size(measured_.distance_px, estimate_.inliers, 0.5, kEnoughPoints);
  }

  [[nodiscard]] Estimate verdict(Random& random) && {
    if (!beats_chance(measured_, estimate_.inliers.size(), threshold_px_)) {
      return {.status = Status::inconsistent, .iterations = fit_.iterations};
    }
    std::optional<Estimate> still = find_standstill(observations_, estimate_.inliers,
                                                    fit_.hypothesis.focal, median_px_, random);
    if (still && still->status == Status::stationary) {
      still->iterations = fit_.iterations;
      return *std::move(still);
    }
    estimate_.covariance =
        polish_covariance(observations_, fit_.model, fit_.stage, fit_.hypothesis, measured_);
    const std::vector<std::size_t> distinct = some_distinct(observations_, estimate_.inliers);
    estimate_.status = distinct.size() < kVerdict.free_inliers ? status_of_few(distinct)
                       : still || has_many_fixed_              ? Status::ambiguous
                       : is_uncertain()                        ? Status::uncertain
                       : is_a_patch() || has_competitor()      ? Status::ambiguous
                                                               : Status::ok;
    return estimate_.status == Status::sparse
               ? Estimate{.status = Status::sparse, .iterations = fit_.iterations}
               : std::move(estimate_);
  }

 private:
  /// Any such points would fit. With its affinity each gives three equations, for five unknowns.
  [[nodiscard]] Status status_of_few(std::span<const std::size_t> distinct) const {
    const auto all_agree = [&](double tolerance) {
      return std::ranges::all_of(distinct, [&](std::size_t i) {
        return affinity_agrees(observations_.calibrated(i), essential_matrix(estimate_.pose),
                               fit_.hypothesis.focal, tolerance);
      });
    };
    if (are_points_alone(observations_.pixels()) || !all_agree(kVerdict.agreeing_affinity)) {
      return distinct.size() > 5 ? Status::ambiguous : Status::sparse;
    }
    return distinct.size() <= 2                                    ? Status::ambiguous
           : all_agree(kVerdict.exact_affinity) || !is_uncertain() ? Status::ok
                                                                   : Status::uncertain;
  }

  [[nodiscard]] bool is_uncertain() const {
    constexpr double kSigmaPerMedian = 1.48;
    // A sigma grows at most as the error does, which mostly settles it.
    const double growth = std::max(kVerdict.least_error_px / (kSigmaPerMedian * median_px_), 1.0);
    if (growth * larger_sigma_deg(estimate_) <= kVerdict.largest_sigma_deg) {
      return false;
    }
    PolishModel floored = fit_.model;
    floored.least_noise_px = kVerdict.least_error_px;
    return !(larger_sigma_deg({.covariance = polish_covariance(observations_, floored, fit_.stage,
                                                               fit_.hypothesis, measured_)}) <=
             kVerdict.largest_sigma_deg);
  }

  [[nodiscard]] bool is_a_patch() const {
    if (share_of(estimate_.inliers.size(), observations_.size()) >= kVerdict.patch_inlier_share) {
      return false;
    }
    // The determinant of these moments is that of the points' covariance, times their count cubed.
    const auto extent_of = [this](std::span<const std::size_t> chosen) {
      Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
      for (const std::size_t i : chosen) {
        const Eigen::Vector3d point = ray(observations_.pixels()[i].p1);
        moments += point * point.transpose();
      }
      return std::pow((moments / moments(2, 2)).determinant(), 0.25);
    };
    return extent_of(estimate_.inliers) <
           kVerdict.patch_extent_share * extent_of(inliers_of(measured_, 1e9));
  }

  [[nodiscard]] bool has_competitor() const {
    return std::ranges::any_of(fit_.minima, [this](const Candidate& other) {
      const PoseErrors apart = pose_errors(other.hypothesis.pose, estimate_.pose);
      if (std::max(apart.rotation_deg, apart.translation_deg) < kVerdict.distinct_deg ||
          share_of(other.score.inliers, estimate_.inliers.size()) < kVerdict.second_motion_share) {
        return false;
      }
      const Measurements theirs = observations_.measure(other.hypothesis);
      return is_second_motion(theirs) || !leads_clearly(other, theirs) || !leads_widely(other);
    });
  }

  [[nodiscard]] bool is_second_motion(const Measurements& theirs) const {
    const auto limit = static_cast<float>(threshold_px_ * threshold_px_);
    const float* weights = observations_.columns().used;
    float all = 0.0F;
    float ours = 0.0F;
    float only_theirs = 0.0F;
    for (std::size_t i = 0; i < observations_.size(); ++i) {
      all += weights[i];
      if (squared_residual(measured_, i) <= limit) {
        ours += weights[i];
      } else if (squared_residual(theirs, i) <= limit) {
        only_theirs += weights[i];
      }
    }
    return only_theirs > ours * (ours + only_theirs > kVerdict.few_outliers_share * all
                                     ? kVerdict.second_motion_share
                                     : kVerdict.second_motion_share_among_outliers);
  }

  /// Vuong's test: the sum of the points' differences in loss, over the root of their squares' sum.
  [[nodiscard]] bool leads_clearly(const Candidate& other, const Measurements& theirs) const {
    // No point's support is over 1, which bounds that root, and spares most pairs the logarithms.
    const double best = fit_.minima[0].score.support;
    if (best - other.score.support >
        kVerdict.least_lead_sigmas * std::sqrt(best + other.score.support)) {
      return true;
    }
    const auto scale2 = static_cast<float>(std::pow(fit_.stage.loss_scale_px, 2));
    const auto cutoff2 = static_cast<float>(std::pow(fit_.stage.cutoff_px, 2));
    const float* weights = observations_.columns().used;
    double sum = 0.0;
    double squares = 0.0;
    for (std::size_t i = 0; i < observations_.size(); ++i) {
      const double lead =
          weights[i] * std::log((scale2 + std::min(cutoff2, squared_residual(theirs, i))) /
                                (scale2 + std::min(cutoff2, squared_residual(measured_, i))));
      sum += lead;
      squares += lead * lead;
    }
    return sum > kVerdict.least_lead_sigmas * std::sqrt(squares);
  }

  [[nodiscard]] bool leads_widely(const Candidate& other) const {
    const auto scale_px =
        static_cast<float>(std::max(kVerdict.wide_loss_px, fit_.stage.loss_scale_px));
    const auto rate = [&](const Hypothesis& hypothesis) {
      return rate_points(observations_.columns(), observations_.model(hypothesis), scale_px,
                         scale_px, 3.0F * scale_px);
    };
    const ScoreSums ours = rate(fit_.hypothesis);
    return ours.support - rate(other.hypothesis).support >
           kVerdict.least_wide_lead * ours.support / ours.inliers;
  }

  const Observations& observations_;
  const Fit& fit_;
  bool has_many_fixed_;
  double threshold_px_;
  Measurements measured_;
  Estimate estimate_;
  double median_px_ = 0.0;  ///< Of the inliers' Sampson distances.
};

}  // namespace

Estimate judge(const Problem& problem, const Fit& fit, Random& random) {
  return Evidence(problem, fit).verdict(random);
}

Estimate judge_without_pose(const Problem& problem, std::size_t iterations, Random& random) {
  std::vector<std::size_t> all(problem.observations.size());
  std::iota(all.begin(), all.end(), 0);
  const std::optional<Estimate> still =
      find_standstill(problem.observations, all, 1.0, 0.0, random);
  Estimate estimate =
      still && still->status == Status::stationary ? *still : Estimate{Status::degenerate};
  estimate.iterations = iterations;
  return estimate;
}

RestingMatches::RestingMatches(std::span<const AffineCorrespondence> correspondences)
    : correspondences_(correspondences) {
  std::size_t fixed = 0;
  std::size_t slow = 0;
  for (const AffineCorrespondence& ac : correspondences) {
    if (moves_under(ac, 3.0 * kVerdict.fixed_px)) {
      ++slow;
      fixed += moves_under(ac, kVerdict.fixed_px) ? 1U : 0U;
      still_ += moves_under(ac, kVerdict.still_px) ? 1U : 0U;
    }
  }
  const bool stand_apart = fixed >= kVerdict.least_at_rest && 2 * fixed <= correspondences.size() &&
                           share_of(slow, fixed) < kVerdict.apart_when_fixed;
  fixed_ = stand_apart ? fixed : 0;
}

std::optional<Estimate> RestingMatches::standstill() const {
  if (2 * still_ <= correspondences_.size()) {
    return std::nullopt;
  }
  Estimate still{.status = Status::stationary};
  for (std::size_t i = 0; i < correspondences_.size(); ++i) {
    if (moves_under(correspondences_[i], kVerdict.still_px)) {
      still.inliers.push_back(i);
    }
  }
  return still;
}

bool RestingMatches::are_many_fixed() const {
  return share_of(fixed_, correspondences_.size()) > kVerdict.minority_at_rest;
}

std::vector<float> RestingMatches::weights() const {
  std::vector<float> weights;
  // Many keep their weight, so that a standstill in traffic is still found.
  if (fixed_ > 0 && !are_many_fixed()) {
    for (const AffineCorrespondence& ac : correspondences_) {
      weights.push_back(moves_under(ac, kVerdict.fixed_px) ? 1.0F / static_cast<float>(fixed_)
                                                           : 1.0F);
    }
  }
  return weights;
}

Estimate check_vertical(const Problem& problem, Estimate estimate) {
  constexpr std::size_t kQuickSamples = 20;
  const Vertical& vertical = problem.vertical.value();
  const auto is_tilted = [&](const Estimate& other) {
    return other.has_translation() &&
           direction_error_deg(other.pose.rotation * vertical.down1(), vertical.down2()) >
               std::max(
                   kVerdict.least_tilt_deg,
                   kVerdict.tilt_sigmas * std::hypot(problem.options.vertical_sigma_deg,
                                                     other.rotation_sigma_deg().value_or(0.0)));
  };
  const bool is_overruled = is_tilted(estimate);
  if (estimate.status == Status::stationary || estimate.status == Status::sparse ||
      (!is_overruled && share_of(estimate.inliers.size(), problem.observations.size()) >=
                            kVerdict.few_outliers_share)) {
    return estimate;
  }
  EstimatorOptions options = problem.options;
  options.mode = Mode::ransac;
  options.iterations =
      estimate.has_translation() && !is_overruled ? kQuickSamples : options.resolved_iterations();
  Estimate free = estimate_refined(
      {problem.observations, kAutomaticSolver, std::nullopt, options, problem.has_many_fixed});
  const bool is_contradicted =
      free.status == Status::ok && is_tilted(free) &&
      (is_overruled ||
       static_cast<double>(free.inliers.size()) >
           kVerdict.contradicting_inliers * static_cast<double>(estimate.inliers.size()));
  if (is_contradicted && problem.options.solver == nullptr) {
    estimate = std::move(free);
  }
  if (is_contradicted && estimate.has_translation()) {
    estimate.status = Status::contradicted;
  }
  return estimate;
}

bool affinity_agrees(const AffineCorrespondence& ac, const Eigen::Matrix3d& essential, double focal,
                     double tolerance) {
  const Eigen::Vector2d first = (essential.transpose() * ray(ac.p2 / focal)).head<2>();
  const Eigen::Vector2d second = (essential * ray(ac.p1 / focal)).head<2>();
  return (ac.affinity.transpose() * second + first).norm() < tolerance * first.norm();
}

}  // namespace oneac::detail
