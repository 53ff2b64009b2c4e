#pragma once

// A drive's keyframes and maps, as COLMAP and the trainers of Gaussian splatting read them.

#include <oneac/dataset/sequence.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

struct ColmapOptions {
  bool undistorts = false;  ///< The images are then RGB, and those of a centred pinhole.
  int threads = 0;
};

struct ColmapOutcome {
  std::vector<std::string> warnings{};
  std::string advice{};  ///< Why a trainer may need --undistort. Empty if none does.
};

/// Writes SEQ.colmap/ into the folder, from a scene that has kept its retired keyframes, and the
/// camera that odometry was given. Throws `InputError` if a keyframe can no longer be read.
[[nodiscard]] ColmapOutcome write_colmap(Reconstruction scene, const CameraModel& given,
                                         const Sequence& sequence, const ColmapOptions& options,
                                         const std::filesystem::path& folder);

}  // namespace oneac::detail
