#pragma once

#include <oneac/odometry/drive.hpp>

namespace oneac {

/// A focal length and one radial coefficient, with the principal point at the image's centre unless
/// the drive shows it elsewhere. The pixels have the shape that a video states, and are otherwise
/// square.
struct SelfCalibration {
  Camera camera{};
  Distortion distortion{};
  /// From the noise, the tracks' drift, and how far the image's two halves disagree.
  double focal_sigma_px = 0.0;
  double radial_sigma = 0.0;
};

/// Runs odometry from a guess, adjusts the stretch with the most turning together with the camera,
/// and repeats until that settles. The input's own camera is not used. Throws `InputError` if the
/// drive does not fix the focal length, as on a straight road.
[[nodiscard]] SelfCalibration calibrate_from_drive(OdometryInput input,
                                                   const PipelineOptions& options);

}  // namespace oneac
