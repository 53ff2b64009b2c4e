#pragma once

#include <oneac/calibration/calibration.hpp>

#include <vector>

namespace oneac {

/// A calibration is a few kilobytes, and OpenCV's sample adds a megabyte of corners.
inline constexpr std::size_t kMaxCalibrationBytes = std::size_t{8} << 20U;

/// Reads the formats that docs/cameras.md lists, such as KITTI's, OpenCV's, Kalibr's, ROS's and
/// COLMAP's, a bare K or P, or a line of numbers. The content tells them apart. `camera` picks
/// among several, from 0; without it, the first or only one is taken. Throws `InputError`, and for
/// a lens model that we lack, names it.
[[nodiscard]] Calibration parse_calibration_file(std::string bytes, const std::string& name,
                                                 std::optional<int> camera,
                                                 std::vector<std::string>& warnings);

/// `source` is such a file, or fx,fy,cx,cy[,k1,k2,p1,p2[,k3[,k4,k5,k6]]] itself.
[[nodiscard]] Calibration read_calibration(const std::string& source, std::optional<int> camera,
                                           std::vector<std::string>& warnings);

// The same two for frames of a known size. The size picks among the sections of a ZED file, and
// completes a transforms.json that gives only an angle of view. It may be empty.

[[nodiscard]] Calibration parse_calibration_for(std::string bytes, const std::string& name,
                                                std::optional<int> camera, ImageSize frames,
                                                std::vector<std::string>& warnings);
[[nodiscard]] Calibration read_calibration_for(const std::string& source, std::optional<int> camera,
                                               ImageSize frames,
                                               std::vector<std::string>& warnings);

}  // namespace oneac
