#pragma once

#include <oneac/report/parts.hpp>
#include <oneac/report/report_files.hpp>

namespace oneac::detail {

/// All that a report on pairs writes and prints.
struct RenderedReport {
  OutputFiles files{};
  /// report.parts. A shard has none, and nor has a sweep's run, whose figures are in its batch's.
  NamedFiles parts{};
  std::string printed{};

  [[nodiscard]] const std::string& json() const { return files.back().second; }
};

[[nodiscard]] RenderedReport render_report(std::span<const Report> reports, bool is_comparison);

}  // namespace oneac::detail
