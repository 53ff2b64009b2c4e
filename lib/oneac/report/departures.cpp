#include <oneac/report/departures.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/report/sources.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

namespace oneac::detail {

std::vector<std::string> departures_of(const RecordedSettings& settings, const MethodResults& row) {
  const MethodTraits traits = traits_of(row);
  const EstimatorOptions paper{.protocol = Protocol::paper};
  const bool is_refined = settings.protocol != name_of(Protocol::paper);
  std::vector<std::string> found;
  const auto add_if = [&](bool applies, std::string words) {
    if (applies && traits.solves) {
      found.push_back(std::move(words));
    }
  };
  add_if(settings.features == "asift", "7 half-size ASIFT views in place of 43");
  add_if(settings.features == "tracked", "tracked corners in place of ASIFT");
  add_if(settings.features == "external", "matches of unknown origin in place of ASIFT");
  add_if(settings.raw_affine == false, "patches refined photometrically");
  add_if(settings.has_identity_affinities ||
             (settings.features == "tracked" && settings.raw_affine == true),
         "the identity in place of each affinity");
  add_if(row.masked_share > 0.0, "masked frames");
  add_if(settings.gap != 1, fmt::format("frames {} apart", settings.gap));
  add_if(settings.outlier_share > 0.0,
         fmt::format("{:g}% of the matches made outliers", 100.0 * settings.outlier_share));
  add_if(traits.votes && !find_method(row.method).value_or(Method()).votes_plainly,
         "weighted voting in place of two independent histograms");
  add_if(is_refined, "adaptive sampling and polished poses (the refined protocol)");
  add_if(!is_refined && !traits.votes && settings.iterations != paper.resolved_iterations(),
         fmt::format("{} sample{} in place of {}", settings.iterations,
                     settings.iterations == 1 ? "" : "s", paper.resolved_iterations()));
  add_if(settings.threshold_px != paper.resolved_threshold_px(),
         fmt::format("a threshold of {} px in place of {}", settings.threshold_px,
                     paper.resolved_threshold_px()));
  add_if(row.vertical == "oxts" || row.vertical == "imu",
         "a measured vertical in place of the simulated one");
  add_if(is_metric(row), fmt::format("{} besides the images", depth_words(row.depth)));
  return found;
}

std::string departures_text(const RecordedSettings& settings,
                            std::span<const MethodResults* const> rows) {
  std::vector<std::string> in_order;
  std::map<std::string, std::set<std::string>> methods_with;
  std::set<std::string> solving;
  for (const MethodResults* row : rows) {
    if (traits_of(*row).solves) {
      solving.insert(row->method);
    }
    for (const std::string& words : departures_of(settings, *row)) {
      if (!methods_with.contains(words)) {
        in_order.push_back(words);
      }
      methods_with[words].insert(row->method);
    }
  }
  for (std::string& words : in_order) {
    if (const std::set<std::string>& methods = methods_with[words]; methods != solving) {
      words += fmt::format(" ({})", fmt::join(methods, " and "));
    }
  }
  return fmt::format("{}", fmt::join(in_order, "; "));
}

std::string departures_note(std::string_view run, const RecordedSettings& settings,
                            std::span<const MethodResults* const> rows) {
  if (std::ranges::none_of(rows, [](const MethodResults* row) { return traits_of(*row).solves; })) {
    return "";
  }
  const std::string text = departures_text(settings, rows);
  return fmt::format("Departures from the paper ({}): {}.", run, text.empty() ? "none" : text);
}

}  // namespace oneac::detail
