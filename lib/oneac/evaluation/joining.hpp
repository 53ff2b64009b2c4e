#pragma once

#include <oneac/evaluation/trajectory.hpp>

#include <span>

namespace oneac::detail {

/// A reference and an estimate under the same keys.
struct JoinedPoses {
  std::array<Trajectory, 2> both{};
  /// Both files have times and the frames' are unknown, so the keys are the reference's rows.
  bool is_by_row = false;

  /// By frame. As in evo, frames that are unknown are the moments that both files have.
  [[nodiscard]] std::array<Trajectory, 2> by_frame() const;
};

[[nodiscard]] JoinedPoses join_files(const PoseFile& reference, const PoseFile& estimate,
                                     const JoinHints& hints, std::vector<std::string>& warnings);

/// Leaves each estimate of one reference only the poses that all have.
void keep_common_frames(std::span<JoinedPoses* const> all);

}  // namespace oneac::detail
