#pragma once

// Kept for programs written against 0.1.0. `open_dataset` does all of this, for every family.

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/dataset/options.hpp>
#include <oneac/dataset/sequence.hpp>

namespace oneac {

[[nodiscard]] bool has_frames(const SequenceFolders& folders, const DatasetOptions& options);

/// A sequence with its name, its camera, and its images or correspondence files.
[[nodiscard]] Sequence find_frames(const SequenceFolders& folders, const DatasetOptions& options);

/// The pose file or OXTS folder that holds a sequence's ground truth.
[[nodiscard]] std::optional<std::filesystem::path> find_truth(const SequenceFolders& folders,
                                                              const std::filesystem::path& poses);

/// Fills in the times, length, truth and vertical of a sequence that has its frames, calibration
/// and `truth_source`.
void load_ground_truth(const SequenceFolders& folders, std::string_view vertical,
                       Sequence& sequence, std::vector<std::string>& warnings);

}  // namespace oneac
