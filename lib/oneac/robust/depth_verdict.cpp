#include <oneac/robust/depth_verdict.hpp>

#include <oneac/geometry/cholesky.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/robust/noise.hpp>
#include <oneac/robust/refined_policy.hpp>
#include <oneac/robust/thresholds.hpp>
#include <oneac/robust/verdict.hpp>
#include <oneac/solvers/five_point.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// From the covariance of (w, t) to that of (w, t / |t|).
PoseCovariance of_direction(const PoseCovariance& covariance, const Eigen::Vector3d& step) {
  const Eigen::Vector3d direction = step.normalized();
  PoseCovariance jacobian = PoseCovariance::Identity();
  jacobian.bottomRightCorner<3, 3>() =
      (Eigen::Matrix3d::Identity() - direction * direction.transpose()) / step.norm();
  return jacobian * covariance * jacobian.transpose();
}

/// How well the matches fix a pose.
struct Sharpness {
  double sigma_deg;   ///< The larger of the rotation's and the direction's.
  double step_sigma;  ///< As a share of the step.
  double chi_square;  ///< Of the step, against none.

  [[nodiscard]] bool is_sharp() const {
    return sigma_deg <= kVerdict.largest_sigma_deg && step_sigma <= kVerdict.largest_step_sigma;
  }
};

/// What the matches and their depths say of one fit.
class DepthEvidence {
 public:
  DepthEvidence(const Problem& problem, const DepthObservations& observations, const DepthFit& fit)
      : problem_(problem),
        observations_(observations),
        fit_(fit),
        threshold_px_(
            std::max(problem.options.resolved_threshold_px(), 3.0 * fit.stage.noise.point_px)),
        noise_(DepthNoise::within(threshold_px_, std::max(fit.stage.noise.sigma_factor, 1.0))),
        measured_(observations.measure(fit.pose, noise_)),
        inliers_(measured_.within(threshold_px_)),
        with_depth_(count_with_depth(inliers_)) {}

  [[nodiscard]] Estimate verdict(const DepthObservations& fitted, Random& random) const {
    if (!is_beyond_chance()) {
      return {.status = Status::inconsistent, .iterations = fit_.iterations};
    }
    const Sharpness sharpness = sharpness_in(fitted);
    const bool is_sure = sharpness.is_sharp() && !depths_miss_by(kVerdict.doubtful_miss);
    const bool is_contradicted = (!is_sure && depths_miss_by(kVerdict.contradicting_miss)) ||
                                 epipolar_pose_explains_more(!is_sure, random);
    const auto near = static_cast<std::size_t>(std::ranges::count_if(
        inliers_, [this](std::size_t i) { return observations_.is_near(i); }));
    const bool is_unconfirmed = near < kVerdict.confirming_depths;
    // Near points that hardly move bound the step, even if they cannot fix it to a share of itself.
    const bool is_short =
        !is_contradicted && (!is_unconfirmed || near == inliers_.size()) && !shows_parallax();
    Estimate estimate = to_metric_estimate(
        fit_.pose, is_short && sharpness.chi_square < kVerdict.still_chi_square, fit_.iterations);
    estimate.inliers = measured_.within(problem_.options.resolved_threshold_px());
    if (is_contradicted || !depths_exceed_noise() ||
        !(is_short || sharpness.step_sigma < kVerdict.useless_step_sigma)) {
      estimate.step_m.reset();
    }
    if (estimate.status == Status::stationary) {
      return estimate;
    }
    estimate.covariance =
        of_direction(measured_covariance(fitted, fit_.stage, fit_.pose), fit_.pose.translation);
    estimate.status = is_contradicted || fit_.is_tilted             ? Status::contradicted
                      : is_unconfirmed || has_competitor()          ? Status::ambiguous
                      : !is_sure                                    ? Status::uncertain
                      : is_a_patch(observations_.plain(), inliers_) ? Status::ambiguous
                                                                    : Status::ok;
    return estimate;
  }

 private:
  /// The residuals do not show the errors of a calibration, so this assumes some.
  [[nodiscard]] Sharpness sharpness_in(const DepthObservations& fitted) const {
    const double least_px = std::max(fit_.stage.noise.point_px, kVerdict.least_error_px);
    const PoseCovariance covariance = expected_covariance(
        fitted, {{least_px, noise_.sigma_factor}, std::max(threshold_px_, 3.0 * least_px)},
        fit_.pose);
    const Eigen::Vector3d& step = fit_.pose.translation;
    const Eigen::Matrix3d of_step = covariance.bottomRightCorner<3, 3>();
    return {larger_sigma_deg({.covariance = of_direction(covariance, step)}),
            std::sqrt(step.dot(of_step * step)) / step.squaredNorm(),
            step.dot(solve_by_cholesky(of_step, step))};
  }

  [[nodiscard]] std::size_t count_with_depth(std::span<const std::size_t> chosen) const {
    return static_cast<std::size_t>(std::ranges::count_if(
        chosen, [this](std::size_t i) { return observations_.has_depth(i); }));
  }

  [[nodiscard]] bool is_beyond_chance() const {
    // A depth gives a match a second equation, but the pose a sixth unknown.
    return inliers_.size() == observations_.size() ||
           beats_chance(measured_.squared_px, inliers_.size() + with_depth_ / 2, threshold_px_);
  }

  /// Noise about infinity looks like a scene to the covariance, and would seem to fix the step.
  [[nodiscard]] bool depths_exceed_noise() const {
    constexpr double kLeastSigmas = 2.0;  // As a root mean square.
    double squares = 0.0;
    for (const std::size_t i : inliers_) {
      const double sigmas = measured_.parallax_px[i] / measured_.blur_px[i];
      squares += sigmas * sigmas;
    }
    return squares > kLeastSigmas * kLeastSigmas * static_cast<double>(with_depth_);
  }

  /// Whether the nearest tenth of the inliers is seen to move by more than a rotation explains.
  [[nodiscard]] bool shows_parallax() const {
    const auto moving = std::ranges::count_if(inliers_, [this](std::size_t i) {
      return std::abs(measured_.parallax_px[i] - measured_.along_px[i]) > threshold_px_;
    });
    return 10 * static_cast<std::size_t>(moving) > inliers_.size();
  }

  /// Of the matches on their epipolar lines, most of those whose depths predict a clear parallax
  /// miss it by more than a share of it, and by more than their sigmas explain. They must also have
  /// most of the parallax, since a rig's small offset in disparity makes all far points miss.
  [[nodiscard]] bool depths_miss_by(double share) const {
    constexpr double kClearSigmas = 10.0;
    const double noise_px = fit_.stage.noise.point_px;
    std::size_t telling = 0;
    std::size_t missing = 0;
    double lead_px = 0.0;
    for (std::size_t i = 0; i < observations_.size(); ++i) {
      const double parallax_px = measured_.parallax_px[i];
      if (std::abs(measured_.across_px[i]) <= threshold_px_ &&
          parallax_px > kClearSigmas * noise_px && observations_.plain().is_used(i)) {
        const double sigma_px = std::max<double>(noise_px, measured_.blur_px[i]);
        const double allowed_px = std::max(2.0 * sigma_px, share * parallax_px);
        const bool misses = std::abs(measured_.along_px[i]) > allowed_px;
        ++telling;
        missing += misses ? 1U : 0U;
        lead_px += misses ? parallax_px : -parallax_px;
      }
    }
    return missing >= kVerdict.free_inliers && 2 * missing > telling && lead_px > 0.0;
  }

  /// Wrong depths can also bend the pose until few matches are on their lines, or shrink the step
  /// until a rotation stands in for it. A pose without the depths then explains many more at the
  /// matches' own noise. It is looked for from this one, and in a search that doubt makes longer.
  [[nodiscard]] bool epipolar_pose_explains_more(bool is_in_doubt, Random& random) const {
    const std::size_t samples = RefinedPolicy::round_size() * (is_in_doubt ? 4 : 1);
    const Observations& plain = observations_.plain();
    const auto enough_within = [&](double limit_px) {
      const std::size_t ours = count_with_depth(
          observations_.measure(fit_.pose, DepthNoise::within(limit_px, noise_.sigma_factor))
              .within(limit_px));
      return static_cast<std::size_t>(kVerdict.contradicting_depths * static_cast<double>(ours)) +
             kVerdict.free_inliers;
    };
    const double least_px = problem_.options.resolved_threshold_px() / 3.0;
    const std::size_t least = enough_within(least_px);
    if (least > plain.size()) {
      return false;
    }
    EstimatorOptions options = problem_.options;
    options.threshold_px = threshold_px_;
    const RefinedPolicy policy({plain, kFivePointSolver, std::nullopt, options}, plain, samples,
                               least_px);
    const auto explains_more = [&](const std::optional<Candidate>& free) {
      if (!free || free->score.inliers < least) {
        return false;
      }
      const Measurements theirs = plain.measure(free->hypothesis);
      const double noise_px = noise_among(theirs, inliers_of(theirs, threshold_px_));
      const double limit_px = std::clamp(3.0 * noise_px, least_px, threshold_px_);
      return count_with_depth(inliers_of(theirs, limit_px)) >= enough_within(limit_px);
    };
    const Pose direction{fit_.pose.rotation, fit_.pose.translation.normalized()};
    return (fit_.pose.translation.norm() > 0.0 &&
            explains_more(policy.optimise({{direction}, {}}))) ||
           explains_more(ransac(plain, kFivePointSolver, Vertical(), policy, random).best);
  }

  /// A second motion of other matches, or a distinct pose that explains the same ones as well.
  [[nodiscard]] bool has_competitor() const {
    constexpr double kAsWell = 0.9;
    if (fit_.second) {
      const std::vector<std::size_t> theirs =
          observations_.measure(*fit_.second, noise_).within(threshold_px_);
      const auto own = std::ranges::count_if(theirs, [this](std::size_t i) {
        return !(measured_.squared_px[i] <= threshold_px_ * threshold_px_);
      });
      if (is_second_motion(static_cast<double>(inliers_.size()), static_cast<double>(own),
                           static_cast<double>(observations_.size()))) {
        return true;
      }
    }
    return std::ranges::any_of(fit_.minima, [this](const Candidate& other) {
      const Pose& pose = other.hypothesis.pose;
      return static_cast<double>(other.score.inliers) >
                 kAsWell * static_cast<double>(inliers_.size()) &&
             rotation_error_deg(pose.rotation, fit_.pose.rotation) > kVerdict.distinct_deg;
    });
  }

  const Problem& problem_;
  const DepthObservations& observations_;
  const DepthFit& fit_;
  double threshold_px_;  ///< The one that was given, unless the matches are too noisy for that.
  DepthNoise noise_;
  DepthMeasurements measured_;
  std::vector<std::size_t> inliers_;
  std::size_t with_depth_;
};

}  // namespace

Estimate judge_with_depths(const Problem& problem, const DepthObservations& observations,
                           const DepthObservations& fitted, const DepthFit& fit, Random& random) {
  return DepthEvidence(problem, observations, fit).verdict(fitted, random);
}

}  // namespace oneac::detail
