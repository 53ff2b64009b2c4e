#pragma once

// What COLMAP's text, its binary file and the dictionaries of its Python users share.

#include <oneac/calibration/intrinsics.hpp>

#include <map>

namespace oneac::calib {

struct ColmapRow {
  std::string model;
  Numbers numbers;  ///< The width, the height and the parameters.
};

/// The parameters are one or two focal lengths, cx, cy, and the coefficients.
struct ColmapModel {
  std::string_view name;
  std::size_t focal_lengths = 0;
  std::size_t coefficients = 0;
  /// The lens whose first coefficients these are, if we have it.
  std::optional<Distortion::Model> model{};
};

/// In the order of COLMAP's model ids.
inline constexpr std::array<ColmapModel, 17> kColmapModels{{
    {"SIMPLE_PINHOLE", 1, 0, Distortion::Model::none},
    {"PINHOLE", 2, 0, Distortion::Model::none},
    {"SIMPLE_RADIAL", 1, 1, Distortion::Model::radial_tangential},
    {"RADIAL", 1, 2, Distortion::Model::radial_tangential},
    {"OPENCV", 2, 4, Distortion::Model::radial_tangential},
    {"OPENCV_FISHEYE", 2, 4, Distortion::Model::equidistant},
    {"FULL_OPENCV", 2, 8, Distortion::Model::radial_tangential},
    {"FOV", 2, 1},
    {"SIMPLE_RADIAL_FISHEYE", 1, 1, Distortion::Model::equidistant},
    {"RADIAL_FISHEYE", 1, 2, Distortion::Model::equidistant},
    {"THIN_PRISM_FISHEYE", 2, 8},
    {"RAD_TAN_THIN_PRISM_FISHEYE", 2, 12},
    {"SIMPLE_DIVISION", 1, 1},
    {"DIVISION", 2, 1},
    {"SIMPLE_FISHEYE", 1, 0, Distortion::Model::equidistant},
    {"FISHEYE", 2, 0, Distortion::Model::equidistant},
    {"EUCM", 2, 2},
}};

/// The wanted one of some cameras, by their ids. There must be at least one.
[[nodiscard]] Calibration choose_colmap_camera(const std::map<std::int64_t, ColmapRow>& rows,
                                               const Request& request);

}  // namespace oneac::calib
