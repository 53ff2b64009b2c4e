#pragma once

#include <oneac/dataset/sequence.hpp>
#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/robust/estimator.hpp>

namespace oneac {

/// Below this true step of a car, a direction is mostly the noise of the ground truth.
inline constexpr double kStationaryStepM = 0.01;

/// The true second-from-first pose in metres, if both frames have one.
[[nodiscard]] std::optional<Pose> true_pose(const Sequence& sequence, int first, int second);

[[nodiscard]] std::optional<Vertical> vertical_of(const Sequence& sequence, int first, int second);

/// A seed of each estimate's own, so that no result depends on what else is in the run.
[[nodiscard]] std::uint64_t pair_seed(std::uint64_t seed, std::string_view sequence, int frame,
                                      std::string_view method);

/// The settings' options, with the pair's own seed and uncertainty of the vertical.
[[nodiscard]] EstimatorOptions options_for_pair(const RunSettings& settings,
                                                const Sequence& sequence, int first, int second,
                                                const Method& method);

/// Runs a method. It takes no sequence, so no ground truth can reach it but the vertical, which
/// only a method that needs one is given.
[[nodiscard]] Estimate run_method(const Method& method,
                                  std::span<const AffineCorrespondence> correspondences,
                                  const Camera& camera, const std::optional<Vertical>& vertical,
                                  EstimatorOptions options);

[[nodiscard]] Estimate run_method(const Method& method, const UndistortedMatches& matches,
                                  const std::optional<Vertical>& vertical,
                                  EstimatorOptions options);

/// A failure counts as 180 degrees, and so does `stationary` when the car moved. A car that stood
/// still has no direction.
[[nodiscard]] Errors measure_errors(const Estimate& estimate, const Pose& truth,
                                    double stationary_step_m = kStationaryStepM);

/// The row for an estimate, without its frame and counts.
[[nodiscard]] PairResult to_result(const Estimate& estimate, const std::optional<Pose>& truth,
                                   double stationary_step_m = kStationaryStepM);

}  // namespace oneac
