#pragma once

#include <filesystem>

namespace oneac {

/// Keeps other processes from writing into an output folder. The system lets go when the process
/// ends, however it ends.
class FolderLock {
 public:
  enum class Use { alone, shared };
  /// Makes the folder, and clears away drafts that a killed process left in it. Throws `InputError`
  /// if it cannot be written, or another process holds it.
  explicit FolderLock(const std::filesystem::path& folder, Use use = Use::alone);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  std::filesystem::path path_;
  int file_ = -1;
};

}  // namespace oneac
