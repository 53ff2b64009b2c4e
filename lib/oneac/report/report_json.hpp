#pragma once

#include <oneac/io/json.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac {

inline constexpr int kReportSchema = 1;

[[nodiscard]] Json to_json(const RecordedSettings& settings);

/// The content of report.json.
[[nodiscard]] Json to_json(const Report& report);

/// The content of comparison.json: several runs, and tables with a row for each.
[[nodiscard]] Json comparison_json(std::span<const Report> reports);

}  // namespace oneac
