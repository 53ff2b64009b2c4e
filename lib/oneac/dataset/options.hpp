#pragma once

#include <oneac/poses/pose_format.hpp>
#include <oneac/poses/time_pairing.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace oneac {

struct DatasetOptions {
  std::filesystem::path root{};
  /// Names and ranges, such as "03" or "05-07". Empty for all that have ground truth.
  std::vector<std::string> sequences{};
  std::optional<int> camera{};  ///< By default 0, else 2.
  /// A pose file, a folder of them, "none" to do without, or empty to search.
  std::filesystem::path poses{};
  std::string vertical{};  ///< "ground-truth", "oxts", "imu", or empty for OXTS where there is one.
  std::filesystem::path correspondences{};  ///< A folder to read in place of the images.
  PoseFormat poses_format{};
  TimePairing pairing{};
  /// A calibration file, or fx,fy,cx,cy and a lens's coefficients. It wins over the dataset's.
  std::string calibration{};
  bool needs_calibration = true;  ///< If not, one that is there only places the ground truth.
  bool needs_images = true;  ///< If not, a sequence without any has the frames of its ground truth.
  /// A picture's file, "auto" or "none". Empty for "auto" on a video or a plain folder of images.
  std::string mask{};
  /// Which pixels the calibration describes: "stored" or "displayed". Empty to go by its size.
  std::string orientation{};
  bool needs_framing = true;  ///< If not, no frame is searched for a mask or for its detail.
  /// "stereo", "sensor" or a folder of depth maps. Empty to do without.
  std::string depth{};
  std::filesystem::path right{};        ///< The second camera's frames, if not the dataset's own.
  std::optional<double> depth_scale{};  ///< A depth map's units in a metre.
  /// The first and the last frame that need a depth, if not all do.
  std::optional<std::pair<int, int>> depth_frames{};
};

}  // namespace oneac
