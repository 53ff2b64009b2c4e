#include <oneac/report/sources.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

namespace oneac::detail {

std::string run_label(const Report& report, std::span<const Report> reports) {
  return reports.size() > 1 ? "run " + report.name : "this run";
}

std::string entry_label(const std::string& run, const std::string& method,
                        std::string_view vertical) {
  if (!find_method(method)) {
    return fmt::format("{} (outside{})", method_label(method, vertical),
                       run.empty() ? "" : ", read by run " + run);
  }
  return (run.empty() ? "" : "run " + run + ": ") + method_label(method, vertical);
}

std::string report_title(std::span<const Report> reports) {
  std::vector<std::array<std::string, 2>> sequences;
  std::vector<std::string> runs;
  bool is_whole = true;
  for (const Report& report : reports) {
    runs.push_back(report.name);
    for (const MethodResults& row : report.results.rows) {
      sequences.push_back({row.sequence, row.family});
      is_whole = is_whole && row.whole_sequence;
    }
  }
  const std::vector<std::string> methods = methods_of(reports);
  std::vector<std::string> outside;
  std::ranges::copy_if(methods, std::back_inserter(outside),
                       [](const std::string& name) { return !find_method(name); });
  std::string run = "runs " + listed(runs, 6);
  if (reports.size() == 1) {
    const RecordedSettings& settings = reports[0].results.settings;
    // A run outside a batch has no name of its own.
    const bool is_named = runs[0] != Report({}).name;
    run = is_named ? fmt::format("run \"{}\", ", runs[0]) : "";
    run += outside.size() == methods.size()
               ? "poses from files"
               : fmt::format("{} features, {} protocol", settings.features, settings.protocol);
  }
  return fmt::format("Relative poses on {}{}: {}{}", data_name(sequences),
                     is_whole ? "" : " (in part)", run,
                     outside.empty() ? "" : ", with " + listed(outside, 4));
}

}  // namespace oneac::detail
