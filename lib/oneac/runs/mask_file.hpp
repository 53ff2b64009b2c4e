#pragma once

// SEQ.mask.png, which shows what was left out, and which --mask reads.

#include <oneac/dataset/sequence.hpp>
#include <oneac/features/mask.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/runs/output_folder.hpp>

namespace oneac::detail {

/// A folder of masks has no one picture.
inline bool has_mask_file(const Sequence& sequence) {
  return sequence.framing.mask && sequence.framing.mask->series() == nullptr;
}

inline void plan_mask_file(const Sequence& sequence, FolderPlan& plan) {
  if (has_mask_file(sequence)) {
    plan.files.push_back(sequence.name + ".mask.png");
  }
}

inline void write_mask_file(const Sequence& sequence, const std::filesystem::path& folder) {
  if (has_mask_file(sequence)) {
    write_png(folder / (sequence.name + ".mask.png"), sequence.framing.mask->picture());
  }
}

}  // namespace oneac::detail
