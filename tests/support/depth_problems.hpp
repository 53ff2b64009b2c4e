#pragma once

// Matches with depths, built from planes and projection alone.

#include "support/problems.hpp"

#include <oneac/solvers/affine_depth.hpp>
#include <oneac/solvers/three_point_depth.hpp>

namespace oneac::test {

struct DepthNoises {
  Noise image{};
  double inverse = 0.0;  ///< Per metre.
  double slant = 0.0;    ///< Of the gradient by calibrated coordinates, over the inverse depth.
};

/// A stereo rig like KITTI's that aligns patches to a fifth of a pixel, with rough normals.
inline constexpr DepthNoises kStereo{{0.2, 0.01}, 0.2 / (710.0 * 0.54), 0.5};

/// Matches in the pixels of `kCamera`.
struct DepthScene {
  std::vector<AffineCorrespondence> pixels;
  std::vector<MatchDepth> depths;

  /// From a calibrated match.
  void add(const AffineCorrespondence& ac, MatchDepth depth, const DepthNoises& noise,
           Random& random) {
    pixels.push_back(disturbed(to_pixels(ac, kCamera), noise.image, random));
    depth.gradient +=
        depth.inverse * Point2{random.normal(noise.slant), random.normal(noise.slant)};
    depths.push_back(
        {depth.inverse + random.normal(noise.inverse), noise.inverse, depth.gradient / kCamera.fx});
  }

  /// Points 4 to 40 m away.
  void add_inliers(const Pose& pose, int count, const DepthNoises& noise, Random& random) {
    for (int i = 0; i < count; ++i) {
      const auto [ac, depth] = detail::random_match_with_depth(pose, random);
      add(ac, depth, noise, random);
    }
  }

  void add_at_infinity(const Pose& pose, int count, const DepthNoises& noise, Random& random) {
    for (int i = 0; i < count; ++i) {
      const Point2 p1{random.uniform(-0.8, 0.8), random.uniform(-0.25, 0.25)};
      add(through_homography(pose.rotation, p1), {0.0, 0.0, Point2::Zero()}, noise, random);
    }
  }

  /// With sound depths, since those come from the first view alone.
  void add_outliers(int count, const DepthNoises& noise, Random& random) {
    for (int i = 0; i < count; ++i) {
      add_inliers({}, 1, noise, random);
      pixels.back() = random_outlier(random);
    }
  }

  [[nodiscard]] Estimate estimate(const EstimatorOptions& options = {},
                                  const std::optional<Vertical>& vertical = {}) const {
    return estimate_from_undistorted(undistort_with_depths(pixels, depths, kCamera, kCamera),
                                     vertical, options);
  }
};

/// Between the two translations, and infinite without a step.
inline double error_m(const Estimate& estimate, const Pose& truth) {
  return estimate.step_m ? (*estimate.step_m * estimate.pose.translation - truth.translation).norm()
                         : double{INFINITY};
}

}  // namespace oneac::test
