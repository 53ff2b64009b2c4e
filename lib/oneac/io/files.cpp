#include <oneac/io/files.hpp>

#include <oneac/io/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::string last_system_error() {
  return std::generic_category().message(errno);
}

}  // namespace

std::string read_file(const fs::path& path, std::size_t max_bytes) {
  const auto too_large = [&] {
    return InputError(fmt::format("{}: larger than the limit of {} MB for this kind of file",
                                  path.string(), max_bytes >> 20U));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) {
    throw InputError(fmt::format("{}: cannot open: {}", path.string(), last_system_error()));
  }
  std::string bytes;
  std::error_code unknown_size;
  if (const std::uintmax_t size = fs::file_size(path, unknown_size); !unknown_size) {
    if (size > max_bytes) {
      throw too_large();
    }
    bytes.reserve(size);
  }
  std::array<char, 1U << 16U> block;
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    if (bytes.size() + count > max_bytes) {
      throw too_large();
    }
    bytes.append(block.data(), count);
  }
  if (std::ferror(file.get()) != 0) {
    throw InputError(fmt::format("{}: cannot read: {}", path.string(), last_system_error()));
  }
  return bytes;
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::error_code reported_by_open;
  fs::create_directories(path.parent_path(), reported_by_open);
  // Random, since processes on different hosts may share the folder.
  const fs::path draft =
      path.parent_path() / fmt::format(".oneac-{:08x}.part", std::random_device()());
  const int file = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  int failure = file < 0 ? errno : 0;
  while (failure == 0 && !bytes.empty()) {
    const ssize_t count = ::write(file, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno != EINTR) {
      failure = errno;
    }
  }
  if (file >= 0 && ::close(file) != 0 && failure == 0) {
    failure = errno;
  }
  if (failure == 0 && std::rename(draft.c_str(), path.c_str()) != 0) {
    failure = errno;
  }
  if (failure != 0) {
    ::unlink(draft.c_str());
    throw std::system_error(failure, std::generic_category(), path.string() + ": cannot write");
  }
}

bool is_draft(const fs::path& path) {
  return path.filename().string().starts_with(".oneac-") && path.extension() == ".part";
}

void make_writable_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error || ::access(folder.c_str(), W_OK | X_OK) != 0) {
    throw InputError(fmt::format("{}: cannot write into this folder: {}. Choose another",
                                 folder.string(), error ? error.message() : last_system_error()));
  }
}

std::vector<fs::path> list_folder(const fs::path& folder) {
  std::vector<fs::path> entries;
  if (!is_folder(folder)) {
    return entries;
  }
  std::error_code error;
  for (fs::directory_iterator at(folder, error); !error && at != fs::directory_iterator();
       at.increment(error)) {
    if (!at->path().filename().string().starts_with('.')) {
      entries.push_back(at->path());
    }
  }
  if (error) {
    throw InputError(fmt::format("{}: cannot list: {}", folder.string(), error.message()));
  }
  std::sort(entries.begin(), entries.end());
  return entries;
}

bool is_folder(const fs::path& path) {
  std::error_code absent;
  return fs::is_directory(path, absent);
}

bool is_file(const fs::path& path) {
  std::error_code absent;
  return fs::exists(path, absent) && !is_folder(path);
}

}  // namespace oneac
