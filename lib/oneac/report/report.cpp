#include <oneac/report/report.hpp>

#include <oneac/evaluation/metres.hpp>
#include <oneac/robust/options.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {

Report::Report(RunResults run, std::string run_name)
    : name(std::move(run_name)), results(std::move(run)) {
  std::ranges::transform(results.rows, std::back_inserter(summaries), summarise);
}

std::string describe(const RecordedSettings& settings) {
  std::string text =
      fmt::format("{} features{}, {} protocol ({}{} iteration{}, {} px)", settings.features,
                  settings.has_identity_affinities      ? " with identity affinities"
                  : settings.raw_affine.value_or(false) ? " with raw affinities"
                                                        : "",
                  settings.protocol, settings.protocol == "paper" ? "" : "up to ",
                  settings.iterations, settings.iterations == 1 ? "" : "s", settings.threshold_px);
  if (settings.vertical_sigma_deg.value_or(0.0) > 0.0 &&
      settings.vertical_sigma_deg != EstimatorOptions().vertical_sigma_deg) {
    text += fmt::format(", vertical good to {} degrees", *settings.vertical_sigma_deg);
  }
  if (!settings.depth.empty()) {
    text += fmt::format(", {}", detail::depth_words(settings.depth));
  }
  if (settings.outlier_share > 0.0) {
    text += fmt::format(", {:g}% outliers", 100.0 * settings.outlier_share);
  }
  if (settings.seeds > 1) {
    text += fmt::format(", {} seeds from {}", settings.seeds, settings.seed);
  } else if (settings.seed != 0) {
    text += fmt::format(", seed {}", settings.seed);
  }
  if (settings.gap != 1) {
    text += fmt::format(", frames {} apart", settings.gap);
  }
  if (settings.every != 1) {
    text += fmt::format(", one pair in {}", settings.every);
  }
  if (settings.max_pairs) {
    text += fmt::format(", at most {} pairs of a sequence", *settings.max_pairs);
  }
  return text;
}

std::string shell_line(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) {
    const bool is_plain =
        !word.empty() && word.find_first_of(" \t\n'\"\\$`!*?[]{}()<>|&;#~") == std::string::npos;
    const std::string_view mark = is_plain ? "" : "'";
    line.append(line.empty() ? "" : " ").append(mark);
    for (const char letter : word) {
      line += letter == '\'' ? "'\\''" : std::string(1, letter);
    }
    line += mark;
  }
  return line;
}

}  // namespace oneac
