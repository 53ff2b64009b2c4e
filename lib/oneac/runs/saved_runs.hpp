#pragma once

#include <oneac/report/report.hpp>

#include <filesystem>
#include <span>

namespace oneac {

struct SavedRuns {
  std::vector<Report> reports{};
  bool were_shards = false;  ///< Each report is then the whole run, merged from its shards.
  bool were_batches = false;
};

/// Reads runs back from their folders, or from the folders of batches, computing no pose.
///
/// Throws `InputError` that names the folder if a run is unfinished or damaged, or if shards are
/// missing, repeated or from different runs.
[[nodiscard]] SavedRuns load_runs(std::span<const std::filesystem::path> folders);

}  // namespace oneac
