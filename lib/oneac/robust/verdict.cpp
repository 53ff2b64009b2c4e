#include <oneac/robust/verdict.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/robust/coherence.hpp>
#include <oneac/robust/standstill.hpp>
#include <oneac/robust/thresholds.hpp>

#include <Eigen/LU>
#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

double share_of(std::size_t part, std::size_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

/// Up to `free_inliers` of them, at different places.
std::vector<std::size_t> some_distinct(const Observations& observations,
                                       std::span<const std::size_t> inliers) {
  std::vector<std::size_t> distinct;
  for (const std::size_t i : inliers) {
    const auto is_repeat = [&](std::size_t j) {
      const AffineCorrespondence& a = observations.pixels()[i];
      const AffineCorrespondence& b = observations.pixels()[j];
      return std::min((a.p1 - b.p1).squaredNorm(), (a.p2 - b.p2).squaredNorm()) < 1.0;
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
    if (!is_beyond_chance()) {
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
                       : is_a_patch(observations_, estimate_.inliers) || has_competitor()
                           ? Status::ambiguous
                           : Status::ok;
    return estimate_.status == Status::sparse
               ? Estimate{.status = Status::sparse, .iterations = fit_.iterations}
               : std::move(estimate_);
  }

 private:
  [[nodiscard]] bool is_beyond_chance() const {
    std::vector<float> squared_px(observations_.size());
    for (std::size_t i = 0; i < squared_px.size(); ++i) {
      squared_px[i] = squared_residual(measured_, i);
    }
    return estimate_.inliers.size() == squared_px.size() ||
           beats_chance(squared_px, estimate_.inliers.size(), threshold_px_);
  }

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
    const double least_px = fit_.magnification * kVerdict.least_error_px;
    const double growth = std::max(least_px / (kSigmaPerMedian * median_px_), 1.0);
    if (growth * larger_sigma_deg(estimate_) <= kVerdict.largest_sigma_deg) {
      return false;
    }
    PolishModel floored = fit_.model;
    floored.least_noise_px = least_px;
    return !(larger_sigma_deg({.covariance = polish_covariance(observations_, floored, fit_.stage,
                                                               fit_.hypothesis, measured_)}) <=
             kVerdict.largest_sigma_deg);
  }

  [[nodiscard]] bool has_competitor() const {
    return std::ranges::any_of(fit_.minima, [this](const Candidate& other) {
      const PoseErrors apart = pose_errors(other.hypothesis.pose, estimate_.pose);
      if (std::max(apart.rotation_deg, apart.translation_deg) < kVerdict.distinct_deg ||
          share_of(other.score.inliers, estimate_.inliers.size()) < kVerdict.second_motion_share) {
        return false;
      }
      const Measurements theirs = observations_.measure(other.hypothesis);
      return moves_others(theirs) || !leads_clearly(other, theirs) || !leads_widely(other);
    });
  }

  [[nodiscard]] bool moves_others(const Measurements& theirs) const {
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
    return is_second_motion(ours, only_theirs, all);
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
    const auto scale_px = static_cast<float>(
        std::max(fit_.magnification * kVerdict.wide_loss_px, fit_.stage.loss_scale_px));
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

bool beats_chance(std::span<const float> squared_px, std::size_t inliers, double threshold_px) {
  const auto from = static_cast<float>(std::pow(kVerdict.near_misses_from * threshold_px, 2));
  const auto to = static_cast<float>(std::pow(kVerdict.near_misses_to * threshold_px, 2));
  int near_misses = 0;
  for (const float residual2 : squared_px) {
    near_misses += static_cast<int>(residual2 > from) - static_cast<int>(residual2 > to);
  }
  const double by_chance = near_misses / (kVerdict.near_misses_to - kVerdict.near_misses_from);
  const auto lucky = static_cast<double>(squared_px.size() >= 2 * inliers ? kVerdict.lucky_inliers
                                                                          : kVerdict.free_inliers);
  return static_cast<double>(inliers) >=
         lucky + by_chance + kVerdict.chance_sigmas * std::sqrt(by_chance);
}

double larger_sigma_deg(const Estimate& estimate) {
  return std::max(estimate.translation_sigma_deg(), estimate.rotation_sigma_deg()).value_or(0.0);
}

bool is_a_patch(const Observations& observations, std::span<const std::size_t> inliers) {
  if (share_of(inliers.size(), observations.size()) >= kVerdict.patch_inlier_share) {
    return false;
  }
  // The determinant of these moments is that of the points' covariance, times their count cubed.
  const auto extent_of = [&](std::span<const std::size_t> chosen, auto end) {
    Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
    for (const std::size_t i : chosen) {
      const Eigen::Vector3d point = ray(observations.pixels()[i].*end);
      moments += point * point.transpose();
    }
    return std::pow((moments / moments(2, 2)).determinant(), 0.25);
  };
  std::vector<std::size_t> all(observations.size());
  std::iota(all.begin(), all.end(), 0);
  std::erase_if(all, [&](std::size_t i) { return !observations.is_used(i); });
  const auto is_small = [&](auto end) {
    return extent_of(inliers, end) < kVerdict.patch_extent_share * extent_of(all, end);
  };
  return is_small(&AffineCorrespondence::p1) || is_small(&AffineCorrespondence::p2);
}

bool is_second_motion(double ours, double only_theirs, double all) {
  return only_theirs > ours * (ours + only_theirs > kVerdict.few_outliers_share * all
                                   ? kVerdict.second_motion_share
                                   : kVerdict.second_motion_share_among_outliers);
}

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

}  // namespace oneac::detail
