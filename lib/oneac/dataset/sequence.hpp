#pragma once

#include <oneac/calibration/calibration.hpp>
#include <oneac/pipeline/correspondence_file.hpp>
#include <oneac/poses/plausibility.hpp>
#include <oneac/poses/pose_file.hpp>
#include <oneac/poses/time_pairing.hpp>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace oneac {

/// One drive seen by one camera. Everything is keyed by the frame's number, and may have gaps.
struct Sequence {
  std::string name;
  int camera = 0;
  Calibration calibration;
  int length = 0;  ///< The frames in the whole drive, of which this may be a clip.

  std::map<int, std::filesystem::path> images;
  ImageSize image_size;
  /// In place of images, by a pair's first frame.
  std::map<int, std::filesystem::path> correspondence_files;
  Provenance provenance;
  std::vector<double> times_s;

  /// World-from-camera. It is for measuring errors, and must never reach an estimator.
  std::map<int, Pose> truth;
  /// The down vector in the camera's frame, and where it came from: "ground-truth" or "oxts".
  std::map<int, Eigen::Vector3d> down;
  std::string vertical_source;

  std::filesystem::path frame_folder;
  std::filesystem::path calibration_file;
  std::filesystem::path truth_source;  ///< Empty without ground truth.
  PoseOrigin truth_origin{};
  TimePairing truth_pairing{};
  bool truth_has_rotations = true;  ///< If not, it gives only an ATE.

  std::optional<int> bits{};  ///< That 16-bit frames fill.
  std::vector<std::string> frame_warnings{};
  /// "kitti" for the benchmark's own data, which alone has published figures, or "kitti-layout".
  std::string family = "kitti";
};

}  // namespace oneac
