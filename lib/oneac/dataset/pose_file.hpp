#pragma once

#include <oneac/geometry/pose.hpp>
#include <oneac/io/text_reader.hpp>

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
};

/// Reads rows of 12 or 16 numbers (a matrix, row by row), 13 or 17 (after a frame number) or 8
/// (TUM: time tx ty tz qx qy qz qw). Throws `InputError`.
[[nodiscard]] PoseFile parse_poses(TextReader reader);

/// Reads one time in seconds for each frame. Throws `InputError`.
[[nodiscard]] std::vector<double> parse_times(TextReader reader);

/// For each of the ascending `times` that has a row at the same moment, that row by its index.
[[nodiscard]] std::map<int, PoseRow> join_on_time(const PoseFile& file,
                                                  const std::vector<double>& times);

/// A line of the 12-column format, with every digit.
[[nodiscard]] std::string format_kitti_pose(const Pose& world_from_camera);
[[nodiscard]] std::string format_tum_pose(double time_s, const Pose& world_from_camera);

}  // namespace oneac
