#pragma once

#include <oneac/geometry/camera.hpp>
#include <oneac/geometry/keypoint.hpp>
#include <oneac/robust/options.hpp>
#include <oneac/robust/undistorted.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <optional>
#include <span>
#include <vector>

namespace oneac {

using PoseCovariance = Eigen::Matrix<double, 6, 6, Eigen::DontAlign>;

/// `auto`, for any motion: cheap hypotheses go first, and a general solver has the last word. It
/// needs the refined protocol, and uses depths where enough matches have one. Called as a solver on
/// its own, it is the five-point one.
extern const MinimalSolver kAutomaticSolver;

struct Estimate {
  Status status = Status::sparse;
  /// Second-from-first. The translation has length 1, or 0 where the status gives no direction.
  Pose pose{};
  std::vector<std::size_t> inliers{};  ///< Indices of correspondences, ascending.
  std::optional<double> focal_px{};    ///< From a solver that estimates it.
  std::size_t iterations = 0;          ///< Samples drawn, or votes cast.
  /// Of (w, dt), where the true pose is exp([w]x) R and t + dt. Since |t| = 1 it has rank 5. It
  /// covers the points' noise, and not a wrong calibration or a competing pose. Refined only, with
  /// a direction.
  std::optional<PoseCovariance> covariance{};
  /// The length of the step, if depths gave it. The translation in metres is this times that of
  /// `pose`. It is 0 at a standstill, and empty if the depths do not fix it or are contradicted.
  std::optional<double> step_m{};

  /// The RMS angles that the covariance expects.
  [[nodiscard]] std::optional<double> rotation_sigma_deg() const;
  [[nodiscard]] std::optional<double> translation_sigma_deg() const;

  [[nodiscard]] bool has_translation() const {
    return status == Status::ok || status == Status::ambiguous || status == Status::uncertain ||
           status == Status::contradicted;
  }
  [[nodiscard]] bool has_rotation() const {
    return has_translation() || status == Status::stationary;
  }
};

/// The relative pose of two views of one camera, from affine correspondences in pixels.
///
/// The same input gives the same result. Poor data gives a status; an invalid camera, vertical or
/// option throws `std::invalid_argument`. A solver that estimates the focal length is given only
/// the camera's principal point.
[[nodiscard]] Estimate estimate_relative_pose(std::span<const AffineCorrespondence> correspondences,
                                              const Camera& camera,
                                              const std::optional<Vertical>& vertical = {},
                                              const EstimatorOptions& options = {});

/// The same through a lens. Correspondences, thresholds and inliers are those of the stored images.
[[nodiscard]] Estimate estimate_relative_pose(std::span<const AffineCorrespondence> correspondences,
                                              const CameraModel& camera,
                                              const std::optional<Vertical>& vertical = {},
                                              const EstimatorOptions& options = {});

/// The same for two different cameras.
[[nodiscard]] Estimate estimate_between_cameras(
    std::span<const AffineCorrespondence> correspondences, const CameraModel& first,
    const CameraModel& second, const std::optional<Vertical>& vertical = {},
    const EstimatorOptions& options = {});

/// The same after `undistort`, which several estimates may share, or after `undistort_with_depths`
/// for a step in metres. A solver that needs depths throws `std::invalid_argument` without them.
[[nodiscard]] Estimate estimate_from_undistorted(const UndistortedMatches& matches,
                                                 const std::optional<Vertical>& vertical = {},
                                                 const EstimatorOptions& options = {});

}  // namespace oneac
