#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace oneac {

/// A file's name without the endings of pose files: 07 for 07.txt and 07.kitti.txt.
[[nodiscard]] std::string pose_file_stem(const std::filesystem::path& file);

/// The stems of a folder's pose files, in order and each once.
[[nodiscard]] std::vector<std::string> pose_file_stems(const std::filesystem::path& folder);

/// The pose file for a sequence, or empty. Odometry writes each trajectory with times and without,
/// and only the first says where a part of a drive belongs.
[[nodiscard]] std::filesystem::path find_pose_file(const std::filesystem::path& folder,
                                                   const std::string& sequence, bool prefers_times);

}  // namespace oneac
