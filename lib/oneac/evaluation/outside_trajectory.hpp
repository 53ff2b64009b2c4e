#pragma once

#include <oneac/dataset/sequence.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/poses/pair_table.hpp>

namespace oneac::detail {

/// The motions of another program's trajectory, by their first frames. Only one that is denser than
/// the frames is interpolated. `doubt` gets a few words if it seems misread. Throws `InputError`
/// rather than guess which row is which frame.
[[nodiscard]] std::map<int, GivenPose> pairs_of_trajectory(const PoseFile& file,
                                                           const Sequence& sequence,
                                                           const RunSettings& settings,
                                                           std::vector<std::string>& warnings,
                                                           std::string& doubt);

}  // namespace oneac::detail
