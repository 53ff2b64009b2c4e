#pragma once

#include <oneac/dataset/sequence.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/poses/pair_table.hpp>

namespace oneac::detail {

/// The motions of another program's trajectory, by their first frames. No pose is interpolated.
/// Throws `InputError` rather than guess which row is which frame.
[[nodiscard]] std::map<int, GivenPose> pairs_of_trajectory(const PoseFile& file,
                                                           const Sequence& sequence,
                                                           const RunSettings& settings,
                                                           std::vector<std::string>& warnings);

}  // namespace oneac::detail
