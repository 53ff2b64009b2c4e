#pragma once

// report.parts: each table and each plot as a file of its own, for a paper.

#include <oneac/evaluation/results.hpp>
#include <oneac/report/document.hpp>

namespace oneac::detail {

inline constexpr std::string_view kPartsFolder = "report.parts";

/// Paths within an output folder, and contents.
using NamedFiles = std::vector<std::pair<std::string, std::string>>;

/// NAME.tex for each table that has a name, and NAME.pdf and NAME.csv for each plot. The style's
/// `names` replace whole words in every label and note.
[[nodiscard]] NamedFiles part_files(const Document& document, const Presentation& style);

}  // namespace oneac::detail
