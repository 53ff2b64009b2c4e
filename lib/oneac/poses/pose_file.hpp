#pragma once

#include <oneac/geometry/pose.hpp>
#include <oneac/io/text_reader.hpp>
#include <oneac/poses/pose_format.hpp>

#include <map>
#include <string>
#include <vector>

namespace oneac {

/// The largest entry of M'M - I, or infinity for a reflection.
[[nodiscard]] double rotation_defect(const Eigen::Matrix3d& m);

/// Lets through a rotation that was rounded to two decimals.
inline constexpr double kMaxRotationDefect = 0.02;

struct PoseRow {
  Pose world_from_camera;
  /// The rotation as the file has it, whose rows are the world's axes in the camera's frame.
  /// Projecting it would mix a little of the yaw into the vertical one.
  Eigen::Matrix3d world_axes = Eigen::Matrix3d::Identity();
  int frame = 0;  ///< The row's own number, unless the file gives one.
  double time_s = 0.0;
};

struct PoseFile {
  enum class Key { row, frame, time };  ///< What ties a row to its frame.

  std::string name;
  Key key = Key::row;
  std::vector<PoseRow> rows;
  double rounding = 0.0;  ///< The largest `rotation_defect`.

  bool has_rotations = true;  ///< If not, each is the identity.
  /// For quaternions whose columns have no names, the order that was assumed.
  std::optional<bool> assumed_w_first{};
  /// If not, the times are as the file has them, and `pair_by_time` settles their unit.
  bool has_known_unit = false;
  std::vector<std::string> images{};  ///< Each row's, if the file names them.
  PoseFormat format{};                ///< What the file was read with.
  std::vector<std::string> warnings{};
  /// They hold zeros or missing values, and are left out. The other rows keep their numbers.
  std::size_t rows_without_pose = 0;
  std::size_t position_decimals = 0;  ///< The most that a row's largest coordinate is written with.
};

/// Reads a table whose header names its columns, COLMAP's images.txt, or rows of 12 or 16 numbers
/// (a matrix, row by row), 13 or 17 (after a frame number), 8 or 9 (TUM), 7 (TUM without a time),
/// 11 (VINS), 17 (EuRoC), or 3 or 4 (positions). Throws `InputError`.
[[nodiscard]] PoseFile parse_poses(TextReader reader, const PoseFormat& format);
[[nodiscard]] PoseFile parse_poses(TextReader reader);

/// Turns rows that follow the axes, direction and steps of `format` into world-from-camera poses.
/// A world that is the first row's own frame is turned with the axes, and any other is kept.
void convert_poses(const PoseFormat& format, std::vector<PoseRow>& rows);

/// Reads one time in seconds for each frame. Throws `InputError`.
[[nodiscard]] std::vector<double> parse_times(TextReader reader);

/// For each of the ascending `times` that has a row within 10 ms, that row by its index. Both must
/// be in seconds on one clock; `pair_by_time` checks that.
[[nodiscard]] std::map<int, PoseRow> join_on_time(const PoseFile& file,
                                                  const std::vector<double>& times);

/// A line of the 12-column format, with every digit.
[[nodiscard]] std::string format_kitti_pose(const Pose& world_from_camera);
[[nodiscard]] std::string format_tum_pose(double time_s, const Pose& world_from_camera);

namespace detail {

/// With those that have no pose.
[[nodiscard]] inline std::size_t row_count(const PoseFile& file) {
  return file.rows.size() + file.rows_without_pose;
}

}  // namespace detail
}  // namespace oneac
