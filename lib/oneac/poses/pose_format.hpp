#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <string_view>

namespace oneac {

/// What a pose file cannot say of itself. The defaults are world-from-camera poses in camera axes.
struct PoseFormat {
  /// The order of a quaternion whose columns have no names. By default, that of the file's layout.
  std::optional<bool> w_first{};
  /// Where the body's x, y and z point: right or left, down or up, forward or back.
  std::string axes = "rdf";
  bool is_inverse = false;          ///< Each row is camera-from-world.
  bool is_steps = false;            ///< Each row is the motion since the row before.
  bool is_transposed = false;       ///< The rotation alone is inverted, as by JPL's quaternions.
  bool is_body = false;             ///< The poses are those of the body that the calibration names.
  bool counts_frames = false;       ///< The time column holds frame numbers.
  std::optional<double> unit_s{};   ///< Of the time column.
  bool has_true_rotations = false;  ///< They are no placeholders, even if they never change.
  /// The poses were chained from steps that should have been inverted first.
  bool has_inverse_steps = false;
  /// For Euler angles: "intrinsic-" or "extrinsic-", and their three axes in the order of turning.
  std::string euler{};
  std::optional<double> angle_unit_rad{};

  bool operator==(const PoseFormat&) const = default;
};

inline constexpr std::string_view kPoseFormatWords =
    "wxyz or xyzw; the body's axes, such as flu (forward, left, up), frd, rub or ruf; inverse; "
    "transposed; steps; rechain; body; rotations; frames, s, ms, us or ns; Euler angles as rpy, "
    "intrinsic-zyx, extrinsic-xyz or the like, with deg or rad";

/// From those words, between commas. Nothing if one is unknown.
[[nodiscard]] std::optional<PoseFormat> parse_pose_format(std::string_view words);

/// The words that give this format. Empty for the default.
[[nodiscard]] std::string to_words(const PoseFormat& format);

/// The rotation whose columns are the three axes. Nothing unless they are right-handed.
[[nodiscard]] std::optional<Eigen::Matrix3d> camera_from_axes(std::string_view axes);

/// The seconds in "s", "ms", "us" or "ns".
[[nodiscard]] std::optional<double> time_unit_s(std::string_view word);

namespace detail {

/// As `camera_from_axes`, and a reflection for left-handed ones.
[[nodiscard]] std::optional<Eigen::Matrix3d> axes_matrix(std::string_view axes);

}  // namespace detail
}  // namespace oneac
