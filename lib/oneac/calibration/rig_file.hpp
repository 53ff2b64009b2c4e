#pragma once

// The second camera of a rig, and where it sits, from the files that docs/depth.md lists.

#include <oneac/calibration/calibration.hpp>

#include <vector>

namespace oneac::calib {

struct RigCamera {
  std::string name{};  ///< Of its file.
  std::string bytes{};
  int number = 0;      ///< Among the file's cameras.
  ImageSize frames{};  ///< Empty if their size is not known.
};

struct RigCalibration {
  Calibration second{};
  Pose second_from_first{};  ///< In metres.
  std::string name{};        ///< Of the file that places the second camera.
};

/// The two cameras may have one file or one each. `extrinsics` is a further file that may hold R
/// and T, unless it has no name. Throws `InputError`, also if nothing places the second camera or
/// the baseline cannot be in metres.
[[nodiscard]] RigCalibration parse_rig(const RigCamera& first, const RigCamera& second,
                                       const RigCamera& extrinsics,
                                       std::vector<std::string>& warnings);

/// The same from the files that the cameras name. Without a name, the second's is the first's, or
/// the one beside it whose name says so, such as right.yaml beside left.yaml.
[[nodiscard]] RigCalibration read_rig(RigCamera first, RigCamera second,
                                      std::vector<std::string>& warnings);

}  // namespace oneac::calib
