#pragma once

#include <oneac/dataset/family.hpp>

namespace oneac {

struct FoundSequence {
  SequenceFolders folders;
  const Family* family = nullptr;
};

struct Discovery {
  std::vector<FoundSequence> sequences;  ///< Sorted by name.
  bool is_one_sequence = false;          ///< The path was a sequence or its image folder.
  std::optional<int> camera;             ///< The path was this camera's image folder.
};

/// The sequences of every family at or under a path. Throws `InputError` if there is none.
[[nodiscard]] Discovery discover(const std::filesystem::path& dataset);

/// The same, and failing that or if asked a sequence for each file of KITTI's poses/, which the
/// path is or holds.
[[nodiscard]] Discovery discover_without_images(const std::filesystem::path& dataset,
                                                bool adds_to_others);

}  // namespace oneac
