#include <oneac/report/sources.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

namespace oneac::detail {

std::string run_label(const Report& report, std::span<const Report> reports) {
  return reports.size() > 1 ? "run " + report.name : "this run";
}

MethodTraits traits_of(const MethodResults& row) {
  if (const std::optional<SolverRecord>& own = row.own_solver) {
    const auto* const motion = std::ranges::find(kSolverMotions, own->motion);
    return {true,
            motion == kSolverMotions.end() ? Motion::general
                                           : static_cast<Motion>(motion - kSolverMotions.begin()),
            own->needs_affinities, own->votes};
  }
  const Method method = find_method(row.method).value_or(Method());
  if (method.solver == nullptr) {
    return {.motion = row.vertical == "none" ? Motion::general : Motion::vertical};
  }
  return {true, method.solver->motion, method.needs_affinities(), method.mode == Mode::voting};
}

Aid aid_of(const MethodResults& row) {
  const bool has_vertical = row.vertical != "none";
  if (is_metric(row)) {
    return has_vertical ? kBothAids : kDepthAid;
  }
  return has_vertical ? kVerticalAid : kNoAid;
}

std::string depth_note(std::string_view source) {
  if (source == "own") {
    return "Own scale: an outside method that states its steps in metres stands among the methods "
           "with depth.";
  }
  return fmt::format(
      "Methods with {} had more input than the others, which saw the images of one camera alone.",
      source == "stereo" ? "stereo depth, from a second camera,"
      : source == "maps" ? "depth maps, whether measured or rendered,"
                         : "given depths, from the correspondence files,");
}

bool has_metres(std::span<const Report> reports) {
  return std::ranges::any_of(reports, [](const Report& r) { return has_metres(r.results); });
}

const MethodResults* find_row(std::span<const Report> reports, std::string_view method) {
  for (const Report& report : reports) {
    const std::vector<MethodResults>& rows = report.results.rows;
    if (const auto row = std::ranges::find(rows, method, &MethodResults::method);
        row != rows.end()) {
      return &*row;
    }
  }
  return nullptr;
}

Presentation presentation_of(std::span<const Report> reports) {
  Presentation all;
  for (const Report& report : reports) {
    const Presentation& own = report.results.presentation;
    all.baseline = all.baseline.empty() ? own.baseline : all.baseline;
    all.columns = all.columns.empty() ? own.columns : all.columns;
    all.digits = all.digits.empty() ? own.digits : all.digits;
    all.names.insert(own.names.begin(), own.names.end());
  }
  return all;
}

std::string_view affinities_of(const RecordedSettings& settings) {
  if (settings.has_identity_affinities) {
    return "identity";
  }
  return !settings.raw_affine ? "given" : *settings.raw_affine ? "raw" : "refined";
}

std::string entry_label(const std::string& run, const MethodResults& row) {
  const std::string method = method_label(row.method, row.vertical);
  const std::string_view depth = is_metric(row) ? depth_words(row.depth) : "";
  if (row.is_outside) {
    return fmt::format("{} (outside{}{}{})", method, depth.empty() ? "" : ", ", depth,
                       run.empty() ? "" : ", read by run " + run);
  }
  return (run.empty() ? "" : "run " + run + ": ") + method +
         (depth.empty() ? "" : fmt::format(" ({})", depth));
}

std::string report_title(std::span<const Report> reports) {
  std::vector<std::array<std::string, 2>> sequences;
  std::vector<std::string> runs;
  bool is_whole = true;
  for (const Report& report : reports) {
    const std::string name = report.results.sweep ? report.results.sweep->run : report.name;
    if (!report.results.sweep || std::ranges::count(runs, name) == 0) {
      runs.push_back(reports.size() == 1 ? report.name : name);
    }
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
    run += std::ranges::all_of(reports[0].results.rows, &MethodResults::is_outside) &&
                   outside.size() == methods.size()
               ? "poses from files"
               : fmt::format("{} features, {} protocol", settings.features, settings.protocol);
    run += settings.depth.empty() ? "" : fmt::format(", {}", depth_words(settings.depth));
  }
  return fmt::format("Relative poses on {}{}: {}{}", data_name(sequences),
                     is_whole ? "" : " (in part)", run,
                     outside.empty() ? "" : ", with " + listed(outside, 4));
}

}  // namespace oneac::detail
