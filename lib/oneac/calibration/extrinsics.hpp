#pragma once

// The keys by which each tool places a rig's right camera against its left one.

#include <oneac/calibration/document.hpp>

namespace oneac::calib {

/// Right-from-left, in the file's own unit. `left` is the number of the left camera, and `camera`
/// its calibration. Nothing if the document does not say.
[[nodiscard]] std::optional<Pose> stated_extrinsics(const Entry& root, int left,
                                                    const Calibration& camera,
                                                    const Request& request);

/// Camera-from-rig by the R and P of ROS's camera_info. The rig has the axes of the rectified
/// cameras. Nothing without P.
[[nodiscard]] std::optional<Pose> camera_from_rectified(const Entry& root, const Request& request);

}  // namespace oneac::calib
