#pragma once

// What another program's file says of a sequence's pairs, and whether that is believable.

#include <oneac/dataset/sequence.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/poses/pair_table.hpp>

namespace oneac::detail {

using GivenPoses = std::map<int, GivenPose>;

/// The motions of a trajectory, by their first frames. Only one that is denser than the frames is
/// interpolated. `warning` gets a few words if it seems misread. Throws `InputError`.
[[nodiscard]] GivenPoses pairs_of_trajectory(const PoseFile& file, const Sequence& sequence,
                                             const RunSettings& settings,
                                             std::vector<std::string>& warnings,
                                             std::string& warning);

/// How a table's poses seem misread, or empty.
[[nodiscard]] std::string table_warning(const GivenPoses& poses, const Sequence& sequence, int gap);

}  // namespace oneac::detail
