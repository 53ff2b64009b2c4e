#pragma once

#include <oneac/report/report.hpp>

#include <array>
#include <filesystem>
#include <span>

namespace oneac {

/// Every file that a report may have.
inline constexpr std::array<std::string_view, 9> kReportFiles{
    "report.json", "report.csv", "pairs.csv",  "table1.csv", "table2.csv",
    "report.txt",  "report.md",  "report.tex", "report.html"};

/// Names and contents. report.json is the last, so that its presence means the rest are there.
using OutputFiles = std::vector<std::pair<std::string_view, std::string>>;

[[nodiscard]] OutputFiles report_files(const Report& report);

/// For several runs. There is no pairs.csv: each run keeps its own.
[[nodiscard]] OutputFiles comparison_files(std::span<const Report> reports);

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

/// The tables as they are printed. Those of several runs come with their differences.
[[nodiscard]] std::string tables_text(std::span<const Report> reports);

}  // namespace oneac
