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

}  // namespace oneac
