#pragma once

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/dataset/sequence.hpp>

namespace oneac {

/// The folder of a raw drive's OXTS records, if it has one.
[[nodiscard]] std::optional<std::filesystem::path> oxts_folder(const SequenceFolders& folders);

/// The pose file or OXTS folder that holds a sequence's ground truth. `poses` is the user's own
/// file or folder, or empty.
[[nodiscard]] std::optional<std::filesystem::path> find_truth(const SequenceFolders& folders,
                                                              const std::filesystem::path& poses);

/// Fills in the times, length, truth and vertical of a sequence that has its frames, calibration
/// and `truth_source`. `vertical` is "ground-truth", "oxts", or empty for OXTS where there is one.
/// Throws `InputError`.
void load_ground_truth(const SequenceFolders& folders, std::string_view vertical,
                       Sequence& sequence, std::vector<std::string>& warnings);

}  // namespace oneac
