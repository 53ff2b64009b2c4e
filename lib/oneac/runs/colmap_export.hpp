#pragma once

// SEQ.colmap/: the keyframes in images/, and COLMAP's text model in sparse/0/.

#include <oneac/dataset/sequence.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

/// All that it may write. The run settles which of these frames are keyframes.
[[nodiscard]] std::vector<std::string> colmap_files(const Sequence& sequence,
                                                    std::span<const int> frames);

/// Of a scene that `fit_plain_camera` has given this camera.
void write_colmap(const Reconstruction& scene, const CameraModel& camera, const Sequence& sequence,
                  int threads, const std::filesystem::path& folder);

}  // namespace oneac::detail
