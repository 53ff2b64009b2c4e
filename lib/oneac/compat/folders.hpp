#pragma once

// Kept for programs written against 0.1.0. `write_folder` does all of this.

#include <oneac/io/json.hpp>
#include <oneac/report/report_files.hpp>

namespace oneac {

/// True if the folder has another report, an unfinished run, or someone's own file of such a name.
[[nodiscard]] bool holds_other_report(const std::filesystem::path& folder,
                                      const OutputFiles& files);

/// The same, unless the folder's report compares nothing but runs of these names that it holds.
[[nodiscard]] bool holds_other_than_batch(const std::filesystem::path& folder,
                                          const std::vector<std::string>& names);

/// Writes each file whole or not at all, and removes those of an older report that are not among
/// them.
void replace_report(const std::filesystem::path& folder, const OutputFiles& files);

/// Writes a run.json with the command and version behind a report that was read back or merged.
void record_origin(const std::filesystem::path& folder, const Report& report);

/// Writes `run`, which has `settings` and `inputs`, as the folder's run.json. If the folder holds
/// another run, or one of `own_files` from no run, throws `InputError` unless `overwrite` is set.
void claim_folder(const std::filesystem::path& folder, const Json& run,
                  const std::vector<std::string>& own_files, bool overwrite);

/// Throws `InputError` if `file` exists and its "settings" are not these.
void require_same_settings(const std::filesystem::path& file, const Json& settings);

}  // namespace oneac
