#include <oneac/io/folder_lock.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// False if the last holder removed the file between our opening and locking it.
bool is_still_named(int file, const fs::path& path) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(file, &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder, Use use) : path_(folder / ".lock") {
  make_writable_folder(folder);
  file_ = ::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file_ < 0) {
    throw std::system_error(errno, std::generic_category(), path_.string() + ": cannot write");
  }
  // Some cluster file systems have no locks. A run there goes ahead unguarded.
  const bool is_held = ::flock(file_, (use == Use::alone ? LOCK_EX : LOCK_SH) | LOCK_NB) != 0 &&
                       errno == EWOULDBLOCK;
  if (is_held || (use == Use::alone && !is_still_named(file_, path_))) {
    ::close(file_);
    throw InputError(
        fmt::format("{}: another kitti-eval is writing here. Wait for it, or choose another --out",
                    folder.string()));
  }
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (use == Use::alone && is_draft(entry.path())) {
      fs::remove(entry.path(), ignored);
    }
  }
}

FolderLock::~FolderLock() {
  if (::flock(file_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) {
    ::unlink(path_.c_str());  // The last to leave removes it.
  }
  ::close(file_);
}

}  // namespace oneac
