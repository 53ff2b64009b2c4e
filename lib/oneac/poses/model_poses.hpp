#pragma once

// The cameras' poses in a reconstruction: COLMAP's binary model, and nerfstudio's transforms.json.
// Each function throws `InputError`.

#include <oneac/poses/pose_file.hpp>

#include <istream>

namespace oneac::detail {

/// It passes over the images' points, so the file may have any size.
[[nodiscard]] PoseFile parse_colmap_images(std::istream& bytes, const std::string& name,
                                           const PoseFormat& format);

[[nodiscard]] PoseFile parse_transforms(std::string bytes, const std::string& name,
                                        const PoseFormat& format);

/// The file with the poses, if a folder is a model or has one in sparse/0. Else empty.
[[nodiscard]] std::filesystem::path model_poses_in(const std::filesystem::path& folder);

/// One of those two, by its content, or any text that `parse_poses` reads.
[[nodiscard]] PoseFile read_pose_file(const std::filesystem::path& path, const PoseFormat& format);

}  // namespace oneac::detail
