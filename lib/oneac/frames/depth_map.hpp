#pragma once

// What the start of a depth map's file says, so that all of a sequence's can be checked at once.

#include <oneac/frames/image_header.hpp>

#include <string>

namespace oneac::detail {

struct DepthMapHeader {
  ImageSize size{};
  bool has_floats = false;
  std::string defect{};  ///< Why a sound file is no depth map, with the mend. Empty if it is one.
};

/// Needs only the first `kMaxNpyHeaderBytes`. Throws `InputError` if they are damaged.
[[nodiscard]] DepthMapHeader parse_depth_map_header(std::string_view bytes,
                                                    const std::string& name);

/// True if one size is the other resized, to the rounding of its sides.
[[nodiscard]] bool has_same_shape(ImageSize map, ImageSize frames);

/// Throws `InputError` for a defect, or unless the map has the frames' shape, or that on its side.
void require_depth_map(const DepthMapHeader& header, const std::string& name, bool is_sideways,
                       ImageSize frames);

}  // namespace oneac::detail
