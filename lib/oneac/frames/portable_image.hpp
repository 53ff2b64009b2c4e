#pragma once

// Image files from which every reader gets the same pixels. Some readers turn an image by its EXIF
// or XMP tag, give a palette's indices, or take transparency for a mask, and others do not.

#include <optional>
#include <string>
#include <string_view>

namespace oneac::detail {

// Each gives a sound file without what readers differ on, and with its coded pixels as they are.
// Nothing if it is of another format, or has to be encoded again for that.
[[nodiscard]] std::optional<std::string> portable_png(std::string_view bytes);
[[nodiscard]] std::optional<std::string> portable_jpeg(std::string_view bytes);

}  // namespace oneac::detail
