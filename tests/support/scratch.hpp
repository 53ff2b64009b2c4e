#pragma once

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <string>

namespace oneac::test {

namespace fs = std::filesystem;

/// A temporary folder that is removed with all that it holds.
class Scratch {
 public:
  Scratch() {
    std::string name = (fs::temp_directory_path() / "oneac-test-XXXXXX").string();
    path_ = fs::canonical(::mkdtemp(name.data()));
  }
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  [[nodiscard]] const fs::path& path() const { return path_; }
  [[nodiscard]] fs::path operator/(const fs::path& name) const { return path_ / name; }

 private:
  fs::path path_;
};

inline std::string slurp(const fs::path& path) {
  return read_file(path, std::size_t{1} << 30U);
}

/// The message of the `InputError` that `action` throws.
template <class Action>
std::string input_error(const Action& action) {
  try {
    static_cast<void>(action());
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error was thrown";
}

/// The folder with real KITTI clips, or empty if KITTI_EVAL_DATA is not set. If it is set but
/// wrong, the test fails: skipping would pass for success.
inline fs::path real_data() {
  const char* named = std::getenv("KITTI_EVAL_DATA");
  fs::path folder = named == nullptr ? "" : named;
  if (!folder.empty() && !is_folder(folder / "odometry")) {
    throw std::runtime_error("KITTI_EVAL_DATA is " + folder.string() + ", which has no odometry/");
  }
  return folder;
}

/// The real data from other cameras, which lies beside KITTI's.
inline fs::path real_cameras() {
  return fs::canonical(real_data()).parent_path() / "cameras";
}

#define SKIP_WITHOUT_REAL_DATA()                                            \
  if (oneac::test::real_data().empty()) {                                   \
    GTEST_SKIP() << "set KITTI_EVAL_DATA to a folder with the KITTI clips"; \
  }

}  // namespace oneac::test
