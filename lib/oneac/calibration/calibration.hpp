#pragma once

#include <oneac/frames/image_header.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/io/text_reader.hpp>

#include <array>
#include <filesystem>
#include <optional>
#include <string>

namespace oneac {

struct Calibration {
  Camera camera;
  /// Ground truth describes camera 0. A point's coordinates in this camera are those plus `offset`.
  Eigen::Vector3d offset = Eigen::Vector3d::Zero();
  Distortion distortion{};
  ImageSize size{};  ///< Of the images that were calibrated. Empty if the file does not say.
  /// The body is the IMU, where there is one.
  std::optional<Pose> body_from_camera{};
  double time_shift_s = 0.0;  ///< The IMU's clock minus the camera's.

  [[nodiscard]] CameraModel model() const { return {camera, distortion}; }
};

struct KittiCamera {
  double fx = 0.0;
  ImageSize size;
};

/// Those of sequences 00 to 02, of 03, and of 04 to 10.
inline constexpr std::array<KittiCamera, 3> kKittiCameras{
    {{718.856, {1241, 376}}, {721.5377, {1242, 375}}, {707.0912, {1226, 370}}}};

/// Camera 0 to 3 from an odometry calib.txt (`P0`) or a raw calib_cam_to_cam.txt (`P_rect_00`).
/// Keys may come in any order and case. Throws `InputError`.
[[nodiscard]] Calibration parse_calibration(const TextReader& reader, int camera);

/// R_rect_00 * velo_to_cam * imu_to_velo, from the three files in a raw drive's date folder.
[[nodiscard]] Pose read_camera0_from_imu(const std::filesystem::path& folder);

/// Says why, if frames of this size seem to have been resized or cropped since the calibration.
[[nodiscard]] std::optional<std::string> size_mismatch(const Camera& camera, ImageSize size);

/// That, or that the numbers are in another unit than pixels, with the mend. `size` may be empty.
[[nodiscard]] std::optional<std::string> camera_warning(const Camera& camera, ImageSize size);

/// That, or that the file states another size than the frames'.
[[nodiscard]] std::optional<std::string> calibration_warning(const Calibration& calibration,
                                                             ImageSize size);

}  // namespace oneac
