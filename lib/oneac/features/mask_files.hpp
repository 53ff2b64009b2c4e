#pragma once

// Masks as COLMAP reads them: a pixel of 0 is left out, and any other is kept.

#include <oneac/features/mask.hpp>

namespace oneac::detail {

/// `source` is one picture for all frames, or a folder with NAME.png for each of `images`. Null,
/// with a warning, if nothing is left out. Throws `InputError`.
[[nodiscard]] std::shared_ptr<const Mask> read_masks(
    const std::filesystem::path& source, const std::map<int, std::filesystem::path>& images,
    ImageSize size, std::vector<std::string>& warnings);

/// With that frame's own mask, where each has one. Throws `InputError` if its file has gone.
[[nodiscard]] Framing framing_of_frame(Framing framing, int number);

}  // namespace oneac::detail
