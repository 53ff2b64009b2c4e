#pragma once

// What tells one source of depth from another, so that their results are never mixed.

#include <oneac/dataset/sequence.hpp>

namespace oneac::detail {

/// The second camera's file or the map that gives a frame its depths. Empty if it has none.
[[nodiscard]] std::filesystem::path partner_file(const Sequence& sequence, int frame);

/// The folder of those files, or the second camera's video. Empty if no frame has a partner.
[[nodiscard]] std::filesystem::path partner_source(const Sequence& sequence);

/// A hash of the rig or of the maps' scale, and of the partners' content. It holds no path, and is
/// the same for any choice of frames. For correspondence files, the one that they state. Empty
/// without depth.
[[nodiscard]] std::string depth_id(const Sequence& sequence);

}  // namespace oneac::detail
