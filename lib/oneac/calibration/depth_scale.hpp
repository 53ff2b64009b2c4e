#pragma once

// The settings of RGB-D systems state their depth maps' unit beside the camera.

#include <oneac/frames/image_header.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace oneac::calib {

/// Warns if a calibration that has been read states another unit than this one. Tools differ in
/// whether they give the units in a metre or the metres in a unit, so neither is taken.
void check_stated_depth_scale(const std::filesystem::path& file, std::optional<int> camera,
                              ImageSize frames, double units_per_metre,
                              std::vector<std::string>& warnings);

}  // namespace oneac::calib
