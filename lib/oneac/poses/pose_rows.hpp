#pragma once

// From the rows that a reader found to a file's poses, in order and in the camera's convention.

#include <oneac/poses/pose_file.hpp>

namespace oneac::detail {

/// Beyond any map projection, and small enough that no sum of squares overflows.
inline constexpr double kMaxPositionM = 1e12;

/// A row, and where it stood in its file.
struct PlacedRow {
  PoseRow row;           ///< Its `time_s` holds its time or its frame number.
  std::size_t line = 0;  ///< 0 in a binary file.
  std::string image{};
  bool has_pose = true;
};

/// Images are named by their frame's number or their time. If they are not, or share numbers as a
/// rig's do, they count in natural order. Throws `InputError` for a name that is there twice.
[[nodiscard]] PoseFile::Key key_from_images(const std::string& name, std::vector<PlacedRow>& rows);

/// Fills in the rows of a file that has its name, key and format. Throws `InputError`.
void arrange_rows(std::vector<PlacedRow> rows, std::optional<double> stated_unit_s, PoseFile& file);

/// The opposite of `convert_poses`.
void restore_poses(const PoseFormat& format, std::vector<PoseRow>& rows);

}  // namespace oneac::detail
