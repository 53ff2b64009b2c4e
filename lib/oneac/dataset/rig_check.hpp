#pragma once

// Whether the images of two cameras agree with their rig.

#include <oneac/dataset/sequence.hpp>
#include <oneac/frames/depth_source.hpp>

namespace oneac::detail {

/// Matches a few of the `chosen` frames with their partners, and stops at the first that fits while
/// the rig moves. Throws `InputError` if the cameras are swapped, the same or out of step, or the
/// images contradict the file that `name` names.
void check_rig(const Sequence& first, const Sequence& second, const Rig& rig,
               const std::map<int, int>& partners, const std::optional<std::pair<int, int>>& chosen,
               const std::string& name, std::vector<std::string>& warnings);

}  // namespace oneac::detail
