#pragma once

#include <oneac/report/report.hpp>

#include <array>
#include <filesystem>
#include <span>

namespace oneac {

/// Every file that a report on KITTI may have.
inline constexpr std::array<std::string_view, 9> kReportFiles{
    "report.json", "report.csv", "pairs.csv",  "table1.csv", "table2.csv",
    "report.txt",  "report.md",  "report.tex", "report.html"};

/// Those, and what sequences of these families add.
[[nodiscard]] std::vector<std::string> report_file_names(const std::vector<std::string>& families);

/// Names and contents. report.json is the last, so that its presence means the rest are there.
using OutputFiles = std::vector<std::pair<std::string_view, std::string>>;

[[nodiscard]] OutputFiles report_files(const Report& report);

/// For several runs. There is no pairs.csv: each run keeps its own.
[[nodiscard]] OutputFiles comparison_files(std::span<const Report> reports);

/// Writes each whole or not at all.
void write_files(const std::filesystem::path& folder, const OutputFiles& files);

/// The tables as they are printed. Those of several runs come with their differences.
[[nodiscard]] std::string tables_text(std::span<const Report> reports);

}  // namespace oneac
