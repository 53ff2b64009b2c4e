#pragma once

#include <oneac/frames/depth_source.hpp>

namespace oneac::detail {

/// For `DepthSource::content_id`. It takes in every partner's frame and size, and a few kilobytes
/// of each map or of some of the second camera's files.
[[nodiscard]] std::string hash_partners(const DepthSource& source);

}  // namespace oneac::detail
