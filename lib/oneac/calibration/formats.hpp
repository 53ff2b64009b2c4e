#pragma once

// One reader for each family of formats. Each gives nothing if the content is not of its family.

#include <oneac/calibration/camera_keys.hpp>

namespace oneac::calib {

[[nodiscard]] std::optional<Calibration> read_kitti(const std::string& text,
                                                    const Request& request);
[[nodiscard]] std::optional<Calibration> read_colmap(const std::string& text,
                                                     const Request& request);
[[nodiscard]] std::optional<Calibration> read_colmap_binary(std::string_view bytes,
                                                            const Request& request);
[[nodiscard]] std::optional<Calibration> read_dso(const std::string& text, const Request& request);
[[nodiscard]] std::optional<Calibration> read_zed(const std::string& text, const Request& request);

/// A bare K or P, or a line of numbers.
[[nodiscard]] std::optional<Calibration> read_bare(const std::string& text, const Request& request);

/// fx fy cx cy [k1 k2 p1 p2 [k3 [k4 k5 k6]]], or K or P on one line.
[[nodiscard]] Calibration read_number_line(const Numbers& line,
                                           std::optional<Distortion::Model> model,
                                           const Request& request);

/// The keys of a file that holds XML, YAML or JSON. Empty for any other format.
[[nodiscard]] Entry parse_document(const std::string& bytes, const Request& request);

/// Finds the camera in a document, and gives it to one of the readers below.
[[nodiscard]] std::optional<Calibration> read_document(const Entry& root, const Request& request);

// Each of these reads a map for which its test is true.

/// `intrinsics` as fx fy cx cy: a camera of Kalibr's camchain, or EuRoC's sensor.yaml.
[[nodiscard]] bool is_kalibr(const Entry& map);
[[nodiscard]] Calibration read_kalibr(const Entry& map, const Request& request);

/// A camera matrix, or a stereo pair's: OpenCV's files, and ROS's camera_info.
[[nodiscard]] bool is_opencv(const Entry& map);
[[nodiscard]] Calibration read_opencv(const Entry& map, const Request& request);

/// A key for each number: ORB-SLAM's Camera.fx, or a plain fx.
[[nodiscard]] bool is_orb_slam(const Entry& map);
[[nodiscard]] Calibration read_orb_slam(const Entry& map, const Request& request);

}  // namespace oneac::calib
