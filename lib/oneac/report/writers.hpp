#pragma once

#include <oneac/report/report.hpp>

#include <array>
#include <filesystem>
#include <span>

namespace oneac {

inline constexpr std::array<std::string_view, 5> kReportFiles{
    "report.json", "report.csv", "pairs.csv", "table1.csv", "table2.csv"};

/// Writes `kReportFiles`, each whole or not at all.
void write_report(const std::filesystem::path& folder, const Report& report);

/// Writes comparison.json, comparison.csv and comparison.txt.
void write_comparison(const std::filesystem::path& folder, std::span<const Report> reports);

/// The tables as they are printed.
[[nodiscard]] std::string tables_text(std::span<const Report> reports);

}  // namespace oneac
