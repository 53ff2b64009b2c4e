#pragma once

// Two-view problems with a known answer, built from planes and projection alone.

#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <optional>
#include <utility>
#include <vector>

namespace oneac {

[[nodiscard]] Eigen::Vector3d random_direction(Random& random);

/// The calibrated correspondence of a point on the plane with this normal, or nothing if the second
/// camera cannot see it well.
[[nodiscard]] std::optional<AffineCorrespondence> observe(const Pose& pose,
                                                          const Eigen::Vector3d& point,
                                                          const Eigen::Vector3d& normal);

/// A point 4 to 40 steps away in a KITTI-like view, on a plane of any slant.
[[nodiscard]] AffineCorrespondence random_correspondence(const Pose& pose, Random& random);

namespace detail {

/// Of a point on the plane with this normal, with the gradient by calibrated coordinates.
[[nodiscard]] MatchDepth depth_on_plane(const Eigen::Vector3d& point,
                                        const Eigen::Vector3d& normal);

/// `random_correspondence`, and its depth.
[[nodiscard]] std::pair<AffineCorrespondence, MatchDepth> random_match_with_depth(const Pose& pose,
                                                                                  Random& random);

}  // namespace detail

struct Noise {
  double point_px = 0.0;
  double affinity = 0.0;
};

[[nodiscard]] AffineCorrespondence disturbed(AffineCorrespondence pixels, const Noise& noise,
                                             Random& random);

enum class Drive { any, zero_yaw, level_step, reverse, straight_ahead };

struct Scene {
  Pose pose;
  Vertical vertical;
};

/// A motion of the kind that a solver assumes. Unless it is planar, both views are tilted.
[[nodiscard]] Scene random_scene(Motion motion, Drive drive, Random& random,
                                 double max_tilt_deg = 20.0);

struct MinimalProblem {
  Scene scene;
  double focal = 1.0;
  std::vector<AffineCorrespondence> sample{};
  std::vector<MatchDepth> depths{};  ///< Of the sample, for a solver that needs them.
};

/// A sample that meets the solver's assumptions. For a planar solver with unknown focal length it
/// is 2 degrees or more from the critical motions, so the drive must be one that turns.
[[nodiscard]] MinimalProblem minimal_problem(const MinimalSolver& solver, Drive drive,
                                             Random& random);

/// The larger of the Frobenius distances between the rotations and between the translations.
[[nodiscard]] double pose_distance(const Pose& a, const Pose& b);

/// How far the nearest solution is from the truth, focal length included. Infinite if there is
/// none.
[[nodiscard]] double best_distance(const MinimalProblem& problem, const Hypotheses& found);

}  // namespace oneac
