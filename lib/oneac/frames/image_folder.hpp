#pragma once

// Which of a folder's images are the frames of one camera.

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace oneac {

/// Some of these cannot be read, and then get a message that says how to convert them.
[[nodiscard]] bool is_image_name(const std::filesystem::path& file);

/// The frames, in the order of their names. Depth images and masks are left out. So are the files
/// of any but the commonest format, unless they are further frames of its series.
[[nodiscard]] std::vector<std::filesystem::path> image_files(const std::filesystem::path& folder);

/// Names the folder's images that are not among `frames`, and frames that seem to be of several
/// series.
void warn_of_other_images(const std::filesystem::path& folder,
                          const std::map<int, std::filesystem::path>& frames,
                          std::vector<std::string>& warnings);

}  // namespace oneac
