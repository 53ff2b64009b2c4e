#pragma once

// Frames in their own colours, for an export. Matching needs only grey.

#include <opencv2/core.hpp>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace oneac::detail {

/// An image file as 8-bit BGR or grey, which no tag has turned. Transparency is not read. `bits` is
/// how many of 16 are filled. Throws `InputError`.
[[nodiscard]] cv::Mat decode_colour(std::string_view bytes, std::string_view name, int bits);

/// How many of 16 bits the channels of a sequence's images fill, by a few of them. A strong colour
/// may fill more than its brightness does.
[[nodiscard]] int colour_bits(const std::map<int, std::filesystem::path>& files);

/// Why a video's decoded colours are not those that a player shows, if they are not.
[[nodiscard]] std::optional<std::string> video_colour_fault(const std::filesystem::path& path);

}  // namespace oneac::detail
