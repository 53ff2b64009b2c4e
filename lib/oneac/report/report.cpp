#include <oneac/report/report.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {

Report::Report(RunResults run, std::string run_name)
    : name(std::move(run_name)), results(std::move(run)) {
  std::ranges::transform(results.rows, std::back_inserter(summaries), summarise);
}

std::string describe(const RecordedSettings& settings) {
  std::string text = fmt::format(
      "{} features{}, {} protocol ({}{} iterations, {} px)", settings.features,
      settings.raw_affine.value_or(false) ? " with raw affinities" : "", settings.protocol,
      settings.protocol == "paper" ? "" : "up to ", settings.iterations, settings.threshold_px);
  if (settings.gap != 1) {
    text += fmt::format(", frames {} apart", settings.gap);
  }
  if (settings.every != 1) {
    text += fmt::format(", one pair in {}", settings.every);
  }
  return text;
}

}  // namespace oneac
