#pragma once

// The polish of a pose in metres, and the noise by which it weighs points against depths.

#include <oneac/robust/depth_observations.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/robust/polish.hpp>

namespace oneac::detail {

/// A Cauchy loss whose scale is two sigmas of the noise.
struct DepthStage {
  DepthNoise noise;
  double cutoff_px = 1.0;
  int max_steps = 1;

  [[nodiscard]] PolishStage loss() const { return {2.0 * noise.point_px, cutoff_px, max_steps}; }
};

/// Minimises the loss over all six degrees of freedom, and over every match's inverse depth.
[[nodiscard]] Pose polish_with_depths(const DepthObservations& observations,
                                      const DepthStage& stage, const Pose& start,
                                      const std::optional<VerticalPrior>& prior = {});

/// The noise that the residuals show. The error across the epipolar lines gives that of the points,
/// and what it leaves unexplained along them says how far the depths' sigmas are off.
[[nodiscard]] DepthNoise noise_of_fit(const DepthObservations& observations, const Pose& pose,
                                      const DepthNoise& guess, double threshold_px);

/// What all inverse depths lack, per metre, with the pose that goes with it. No rig's calibration
/// is exact, and half a pixel of disparity makes a step through a far scene several percent too
/// long. Nothing unless the fit gains far more than noise would give.
[[nodiscard]] std::optional<std::pair<double, Pose>> fit_offset(
    const DepthObservations& observations, const DepthStage& stage, const Pose& pose);

/// Of (w, dt) with dt in metres, if the noise is what the stage says.
[[nodiscard]] PoseCovariance expected_covariance(const DepthObservations& observations,
                                                 const DepthStage& stage, const Pose& pose);

/// The same with the size of the noise taken from the residuals: the sandwich of an M-estimator.
[[nodiscard]] PoseCovariance measured_covariance(const DepthObservations& observations,
                                                 const DepthStage& stage, const Pose& pose);

}  // namespace oneac::detail
