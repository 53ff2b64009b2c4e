#pragma once

// The words that say whose a figure is. A run may have any name, so that alone never says it.

#include <oneac/report/report.hpp>

#include <span>

namespace oneac::detail {

inline constexpr std::string_view kPaperSource = "Guan et al.";

inline constexpr std::string_view kStraightNote =
    "straight ignores the images, and always answers: no turn, straight ahead. A car mostly does "
    "that, so a method has shown nothing unless it beats this one.";

/// "this run", or among several "run NAME".
[[nodiscard]] std::string run_label(const Report& report, std::span<const Report> reports);

/// With its vertical, and a mark if it is another program's. `run` is empty where there is only
/// one.
[[nodiscard]] std::string entry_label(const std::string& run, const std::string& method,
                                      std::string_view vertical);

/// Names the data and the runs.
[[nodiscard]] std::string report_title(std::span<const Report> reports);

}  // namespace oneac::detail
