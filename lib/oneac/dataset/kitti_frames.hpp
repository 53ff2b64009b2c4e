#pragma once

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/dataset/options.hpp>
#include <oneac/dataset/sequence.hpp>

namespace oneac {

[[nodiscard]] bool has_frames(const SequenceFolders& folders, const DatasetOptions& options);

/// A sequence with its name, its camera, and its images or correspondence files. Throws
/// `InputError` if it has none.
[[nodiscard]] Sequence find_frames(const SequenceFolders& folders, const DatasetOptions& options);

}  // namespace oneac
