#include <oneac/evaluation/pair_evaluation.hpp>

#include <oneac/evaluation/own_solver.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/random.hpp>

#include <Eigen/Geometry>
#include <numeric>

namespace oneac {

std::optional<Pose> true_pose(const Sequence& sequence, int first, int second) {
  if (!sequence.truth.contains(first) || !sequence.truth.contains(second)) {
    return std::nullopt;
  }
  return inverse(sequence.truth.at(second)) * sequence.truth.at(first);
}

std::optional<Vertical> vertical_of(const Sequence& sequence, int first, int second) {
  if (!sequence.down.contains(first) || !sequence.down.contains(second)) {
    return std::nullopt;
  }
  return Vertical(sequence.down.at(first), sequence.down.at(second));
}

std::uint64_t pair_seed(std::uint64_t seed, std::string_view sequence, int frame,
                        std::string_view method) {
  return derive_seed(derive_seed(derive_seed(seed, sequence), static_cast<std::uint64_t>(frame)),
                     method);
}

EstimatorOptions options_for_pair(const RunSettings& settings, const Sequence& sequence, int first,
                                  int second, const Method& method) {
  EstimatorOptions options = settings.estimator;
  options.seed = pair_seed(options.seed, sequence.name, first, detail::seed_name(method));
  options.quarter_turns = sequence.framing.quarter_turns;
  if (settings.trusts_imu_noise()) {
    options.vertical_sigma_deg =
        sequence.vertical_sigma_deg(first, second).value_or(options.vertical_sigma_deg);
  }
  return options;
}

Estimate run_method(const Method& method, std::span<const AffineCorrespondence> correspondences,
                    const Camera& camera, const std::optional<Vertical>& vertical,
                    EstimatorOptions options) {
  UndistortedMatches matches{camera, {correspondences.begin(), correspondences.end()}};
  matches.indices.resize(correspondences.size());
  std::iota(matches.indices.begin(), matches.indices.end(), 0);
  return run_method(method, matches, vertical, options);
}

Estimate run_method(const Method& method, const UndistortedMatches& matches,
                    const std::optional<Vertical>& vertical, EstimatorOptions options) {
  if (method.solver == nullptr) {
    return {.status = Status::ok, .pose = {.translation = {0.0, 0.0, -1.0}}};
  }
  options.solver = method.solver;
  options.mode = method.mode;
  options.votes_plainly = method.votes_plainly;
  return estimate_from_undistorted(matches, method.needs_vertical() ? vertical : std::nullopt,
                                   options);
}

Errors measure_errors(const Estimate& estimate, const Pose& truth, double stationary_step_m) {
  constexpr double kFailedDeg = 180.0;
  const PoseErrors measured = pose_errors(estimate.pose, truth);
  const bool has_moved = truth.translation.norm() >= stationary_step_m;
  const bool has_failed = has_moved ? !estimate.has_translation() : !estimate.has_rotation();
  Errors errors;
  errors[kRotation] = has_failed ? kFailedDeg : measured.rotation_deg;
  errors[kYaw] = has_failed ? kFailedDeg : measured.yaw_deg;
  if (has_moved) {
    errors[kTranslation] = has_failed ? kFailedDeg : measured.translation_deg;
    errors[kHeading] = has_failed ? kFailedDeg : measured.heading_deg;
  }
  return errors;
}

PairResult to_result(const Estimate& estimate, const std::optional<Pose>& truth,
                     double stationary_step_m) {
  PairResult result{.status = std::string(name_of(estimate.status)),
                    .focal_px = estimate.focal_px,
                    .rotation_sigma_deg = estimate.rotation_sigma_deg(),
                    .translation_sigma_deg = estimate.translation_sigma_deg()};
  if (truth) {
    result.errors = measure_errors(estimate, *truth, stationary_step_m);
  }
  if (estimate.has_rotation()) {
    const Eigen::Quaterniond q(estimate.pose.rotation);
    const double sign = std::copysign(1.0, q.w());
    result.quaternion = {sign * q.w(), sign * q.x(), sign * q.y(), sign * q.z()};
  }
  if (estimate.has_translation()) {
    const Eigen::Vector3d& t = estimate.pose.translation;
    result.translation = {t.x(), t.y(), t.z()};
  }
  if (estimate.has_rotation() && estimate.step_m) {
    result.step_m = estimate.step_m;
    if (truth) {
      result.translation_m =
          (*estimate.step_m * estimate.pose.translation - truth->translation).norm();
    }
  }
  return result;
}

}  // namespace oneac
