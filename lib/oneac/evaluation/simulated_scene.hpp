#pragma once

#include <oneac/evaluation/exact_problems.hpp>
#include <oneac/evaluation/simulation.hpp>

namespace oneac {

/// 640 x 480 pixels.
inline constexpr Camera kSimulatedCamera{.fx = 400.0, .fy = 400.0, .cx = 320.0, .cy = 240.0};

namespace detail {

/// Between the two cameras of the rig that measures the depths.
inline constexpr double kSimulatedRigM = 1.0;

}  // namespace detail

struct SimulatedTrial {
  Pose truth;         ///< With a baseline of 2 m.
  Vertical vertical;  ///< As measured, with any pitch or roll noise.
  std::vector<AffineCorrespondence> pixels;
  std::vector<MatchDepth> depths{};  ///< Of each, as measured.
};

/// Fifty points on the ground and fifty on planes of their own, 10 to 20 m ahead. Each affinity is
/// the derivative of a homography through four noisy points. Unless `noise` is the image noise
/// itself, that is 1 px. Depths come from a rig whose disparities have the same noise, and each
/// gradient from a plane through the disparities of those four points.
[[nodiscard]] SimulatedTrial simulate_trial(SimulatedMotion motion, NoiseKind noise, double level,
                                            double patch_m, Random& random);

}  // namespace oneac
