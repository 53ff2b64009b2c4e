#pragma once

#include <oneac/io/json.hpp>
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

namespace detail {

/// What run.json keeps for report.html, and `load_runs` reads back: the times and the replay.
[[nodiscard]] Json run_details_json(const Report& report);

}  // namespace detail

/// The same, under its released name.
[[nodiscard]] Json circumstances_json(const Report& report);

}  // namespace oneac
