#include <oneac/report/simulation_report.hpp>

#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/simulated_scene.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/io/files.hpp>
#include <oneac/report/chart.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/parts.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

std::string_view motion_name(const Sweep& sweep) {
  return kMotionNames.at(static_cast<std::size_t>(sweep.motion));
}
std::string_view noise_name(const Sweep& sweep) {
  return kNoiseNames.at(static_cast<std::size_t>(sweep.noise));
}
std::string_view noise_unit(const Sweep& sweep) {
  return sweep.noise == NoiseKind::image ? "px" : "deg";
}

std::string failure_note() {
  return fmt::format(
      "A failure has no pose, or is off by over {} degrees in rotation or {} in translation.",
      kFailedRotationDeg, kFailedTranslationDeg);
}

Json statistics_json(const ErrorStatistics& statistics) {
  return {{"quintile_rmse", statistics.quintile_rmse_deg}, {"median", statistics.median_deg}};
}

/// One level of one curve, under each seed.
std::vector<const SimulatedLevel*> seeds_of(const SimulationStudy& study, const Sweep& sweep,
                                            const SimulatedCurve& curve,
                                            const SimulatedLevel& level) {
  std::vector<const SimulatedLevel*> levels{&level};
  for (const std::vector<Sweep>& later : study.later_seeds) {
    levels.push_back(&later.at(static_cast<std::size_t>(&sweep - study.sweeps.data()))
                          .curves.at(static_cast<std::size_t>(&curve - sweep.curves.data()))
                          .levels.at(static_cast<std::size_t>(&level - curve.levels.data())));
  }
  return levels;
}

/// Each figure becomes a statistic of its values under the seeds.
SimulatedLevel combined(const std::vector<const SimulatedLevel*>& levels,
                        double (*statistic)(const std::vector<double>&)) {
  const auto of = [&](const auto& read) {
    std::vector<double> values;
    std::ranges::transform(levels, std::back_inserter(values), read);
    return statistic(values);
  };
  using Level = const SimulatedLevel*;
  return {levels.front()->noise,
          {of([](Level l) { return l->rotation.quintile_rmse_deg; }),
           of([](Level l) { return l->rotation.median_deg; })},
          {of([](Level l) { return l->translation.quintile_rmse_deg; }),
           of([](Level l) { return l->translation.median_deg; })},
          of([](Level l) { return l->failure_percent; }),
          levels.front()->median_translation_m
              ? std::optional(of([](Level l) { return l->median_translation_m.value(); }))
              : std::nullopt};
}

Json level_json(const SimulatedLevel& level) {
  Json json{{"rotation_deg", statistics_json(level.rotation)},
            {"translation_deg", statistics_json(level.translation)},
            {"failure_percent", level.failure_percent}};
  if (level.median_translation_m) {
    json["translation_m"] = {{"median", *level.median_translation_m}};
  }
  return json;
}

bool simulates_depth(const SimulationOptions& options) {
  return std::ranges::any_of(detail::simulated_methods(options), &Method::needs_depth);
}

/// A user's solver has no colour of its own.
Series style_of(const SimulationStudy& study, const std::string& method) {
  if (find_method(method)) {
    return series_for_method(method);
  }
  std::size_t number = 0;
  for (const Method& other : detail::simulated_methods(study.options)) {
    if (other.name == method) {
      break;
    }
    number += other.own ? 1U : 0U;
  }
  Series series = guest_series(method, number);
  series.marker = static_cast<int>(number);
  series.width = 2.6;
  return series;
}

/// The trials, and whatever departs from the paper's study.
std::string describe_study(const SimulationOptions& options) {
  const detail::Controls& controls = options.controls;
  std::string text = fmt::format("{} trials, {} protocol, affinities from {} m patches",
                                 options.trials, name_of(options.protocol), options.patch_m);
  const auto add_if = [&text](bool applies, const std::string& words) {
    text += applies ? ", " + words : "";
  };
  add_if(options.affinity_noise > 0.0,
         fmt::format("further noise of {} on each of their entries", options.affinity_noise));
  add_if(controls.has_identity_affinities, "each replaced by the identity");
  add_if(controls.outlier_share > 0.0,
         fmt::format("{:g}% outliers", 100.0 * controls.outlier_share));
  add_if(options.iterations.has_value(),
         fmt::format("{} iterations", options.iterations.value_or(0)));
  add_if(options.threshold_px.has_value(),
         fmt::format("a threshold of {} px", options.threshold_px.value_or(0.0)));
  add_if(controls.seeds > 1, fmt::format("the mean of {} seeds", controls.seeds));
  return text + ".";
}

std::vector<std::string> study_notes(const SimulationOptions& options) {
  std::vector<std::string> notes{describe_study(options) +
                                 " Image noise is 1 px where it is not swept."};
  if (std::ranges::any_of(detail::simulated_methods(options), [](const Method& method) {
        return method.mode == Mode::voting && !method.votes_plainly;
      })) {
    notes.emplace_back("Voting departs from the paper: its votes are weighted.");
  }
  if (simulates_depth(options)) {
    notes.push_back(fmt::format(
        "Depths and normals come from a rig {:g} m wide, whose disparities have the image noise.",
        detail::kSimulatedRigM));
  }
  return notes;
}

std::string sweeps_csv(const SimulationStudy& study) {
  CsvWriter csv;
  csv.texts(std::array{"motion", "noise", "level", "unit", "method", "protocol", "trials",
                       "rotation_quintile_rmse_deg", "translation_quintile_rmse_deg",
                       "rotation_median_deg", "translation_median_deg", "failure_percent"});
  const bool has_depth = simulates_depth(study.options);
  if (has_depth) {
    csv.text("translation_median_m");
  }
  csv.end_row();
  for (const Sweep& sweep : study.sweeps) {
    for (const SimulatedCurve& curve : sweep.curves) {
      for (const SimulatedLevel& level : curve.levels) {
        csv.text(motion_name(sweep))
            .text(noise_name(sweep))
            .number(level.noise)
            .text(noise_unit(sweep));
        csv.text(curve.method).text(name_of(study.options.protocol)).count(study.options.trials);
        csv.number(level.rotation.quintile_rmse_deg).number(level.translation.quintile_rmse_deg);
        csv.number(level.rotation.median_deg).number(level.translation.median_deg);
        csv.number(level.failure_percent);
        if (has_depth) {
          csv.number(level.median_translation_m);
        }
        csv.end_row();
      }
    }
  }
  return csv.take();
}

double bin_start(std::size_t bin) {
  return Stability::kLeastExponent + Stability::kBinDecades * static_cast<double>(bin);
}

std::string stability_csv(const SimulationStudy& study) {
  CsvWriter csv;
  csv.texts(std::array{"method", "log10_error_from", "percent"}).end_row();
  for (const Stability& solver : study.stability) {
    for (std::size_t bin = 0; bin < solver.percent.size(); ++bin) {
      csv.text(solver.method).number(bin_start(bin)).number(solver.percent[bin]).end_row();
    }
  }
  return csv.take();
}

Figure stability_figure(const SimulationStudy& study) {
  Figure figure{
      .title = "Numerical stability on exact problems", .columns = 3, .chart_width = 340.0};
  for (const auto& [title, motion] : {std::pair("Planar motion", Motion::planar),
                                      {"Known vertical", Motion::vertical},
                                      {"General motion", Motion::general}}) {
    Chart& chart =
        figure.charts.emplace_back(Chart{title, {"log10 of the error"}, {"Problems (%)"}});
    for (const Stability& solver : study.stability) {
      if (solver.motion == motion) {
        Series& series = chart.series.emplace_back(style_of(study, solver.method));
        series.marker = -1;
        for (std::size_t bin = 0; bin < solver.percent.size(); ++bin) {
          series.points.push_back({bin_start(bin), solver.percent[bin]});
          series.points.push_back({bin_start(bin + 1), solver.percent[bin]});
        }
      }
    }
  }
  figure.notes = {
      fmt::format("{} problems for each solver. The error is the Frobenius distance of the nearest "
                  "solution from the "
                  "truth. The last bin includes problems with no solution.",
                  10 * study.options.trials)};
  return figure;
}

/// What a chart shows of each level.
struct Quantity {
  std::string_view name;  ///< In the name of its file.
  std::string_view title;
  bool is_papers;
  double (*of)(const SimulatedLevel&);
  bool is_in_metres = false;  ///< Only a method that uses depths has it.
};

constexpr std::array<Quantity, 6> kQuantities{{
    {"rotation", "Rotation", true,
     [](const SimulatedLevel& l) { return l.rotation.quintile_rmse_deg; }},
    {"translation", "Translation", true,
     [](const SimulatedLevel& l) { return l.translation.quintile_rmse_deg; }},
    {"median-rotation", "Rotation", false,
     [](const SimulatedLevel& l) { return l.rotation.median_deg; }},
    {"median-translation", "Translation", false,
     [](const SimulatedLevel& l) { return l.translation.median_deg; }},
    {"median-translation-m", "Translation", false,
     [](const SimulatedLevel& l) { return l.median_translation_m.value(); }, true},
    {"failures", "Failures", false, [](const SimulatedLevel& l) { return l.failure_percent; }},
}};

/// With several seeds, the band spans their figures.
Chart sweep_chart(const SimulationStudy& study, const Sweep& sweep, const Quantity& quantity) {
  Chart chart{
      fmt::format("{} under {} noise", quantity.title, noise_name(sweep)),
      {fmt::format("Standard deviation of {} noise ({})", noise_name(sweep), noise_unit(sweep))},
      quantity.name == "failures"
          ? Axis{.label = "Failed trials (%)", .includes_zero = true}
          : Axis{fmt::format("{} error, {} ({})", quantity.title,
                             quantity.is_papers ? "quintile RMSE" : "median",
                             quantity.is_in_metres ? "m" : "deg"),
                 true, 1e-4}};
  for (const SimulatedCurve& curve : sweep.curves) {
    if (quantity.is_in_metres && !curve.levels.front().median_translation_m) {
      continue;
    }
    Series& series = chart.series.emplace_back(style_of(study, curve.method));
    for (const SimulatedLevel& level : curve.levels) {
      std::vector<double> values;
      for (const SimulatedLevel* seed : seeds_of(study, sweep, curve, level)) {
        values.push_back(quantity.of(*seed));
      }
      series.points.push_back({level.noise, mean(values)});
      if (values.size() > 1) {
        series.band.push_back({std::ranges::min(values), std::ranges::max(values)});
      }
    }
  }
  return chart;
}

/// Adds each chart to the plots too.
void write_motion_figures(const std::filesystem::path& folder, const SimulationStudy& study,
                          std::string_view motion, std::vector<detail::Plot>& plots) {
  std::vector<std::string> notes = study_notes(study.options);
  notes.emplace_back(fmt::format("Errors under 0.0001 degrees, as on exact data, are not drawn.{}",
                                 study.later_seeds.empty() ? "" : " A band spans the seeds."));
  Figure paper{.title = fmt::format("RMSE of the lowest two quintiles, {} motion", motion),
               .columns = 2,
               .notes = notes};
  const bool has_depth = simulates_depth(study.options);
  Figure medians{.title = fmt::format("Medians and failures, {} motion", motion),
                 .columns = has_depth ? 4U : 3U,
                 .notes = notes};
  medians.notes.push_back(failure_note());
  for (const Sweep& sweep : study.sweeps) {
    for (const Quantity& quantity :
         std::span(kQuantities).first(motion_name(sweep) == motion ? kQuantities.size() : 0)) {
      if (quantity.is_in_metres && !has_depth) {
        continue;
      }
      plots.push_back({fmt::format("{}-{}-{}", motion, noise_name(sweep), quantity.name),
                       sweep_chart(study, sweep, quantity)});
      (quantity.is_papers ? paper : medians).charts.push_back(plots.back().chart);
    }
  }
  for (const auto& [suffix, figure] : {std::pair("", &paper), {"-median", &medians}}) {
    const std::filesystem::path file = folder / fmt::format("{}{}.svg", motion, suffix);
    if (!figure->charts.empty()) {
      write_file(file, to_svg(*figure));
    }
  }
}

}  // namespace

Json detail::study_json(const SimulationStudy& study) {
  Json sweeps = Json::array();
  for (const Sweep& sweep : study.sweeps) {
    Json methods = Json::object();
    for (const SimulatedCurve& curve : sweep.curves) {
      for (const SimulatedLevel& level : curve.levels) {
        Json entry{{"level", level.noise}};
        entry.update(level_json(level));
        if (const auto seeds = seeds_of(study, sweep, curve, level); seeds.size() > 1) {
          entry["over_seeds"] = {{"mean", level_json(combined(seeds, mean))},
                                 {"sd", level_json(combined(seeds, standard_deviation))}};
        }
        methods[curve.method].push_back(std::move(entry));
      }
    }
    sweeps.push_back({{"motion", motion_name(sweep)},
                      {"noise", noise_name(sweep)},
                      {"unit", noise_unit(sweep)},
                      {"methods", methods}});
  }
  Json stability = Json::object();
  for (const Stability& solver : study.stability) {
    stability[solver.method] = {{"median_error", solver.median_error},
                                {"found_percent", solver.found_percent}};
  }
  return {{"schema", 1},
          {"settings", oneac::to_json(study.options)},
          {"sweeps", sweeps},
          {"stability", stability}};
}

Json to_json(const SimulationOptions& options) {
  Json json{{"trials", options.trials},
            {"seed", options.seed},
            {"protocol", name_of(options.protocol)},
            {"patch_m", options.patch_m},
            {"methods", options.methods},
            {"failed_rotation_deg", kFailedRotationDeg},
            {"failed_translation_deg", kFailedTranslationDeg}};
  // A default is left out, so that a study from before the option existed is still the same one.
  const auto add_if = [&json](bool is_set, const char* key, const Json& value) {
    if (is_set) {
      json[key] = value;
    }
  };
  const detail::Controls& controls = options.controls;
  add_if(options.iterations.has_value(), "iterations", or_null(options.iterations));
  add_if(options.threshold_px.has_value(), "threshold_px", or_null(options.threshold_px));
  add_if(options.affinity_noise > 0.0, "affinity_noise", options.affinity_noise);
  add_if(controls.has_identity_affinities, "affinities", "identity");
  add_if(controls.outlier_share > 0.0, "outliers", controls.outlier_share);
  add_if(controls.seeds > 1, "seeds", controls.seeds);
  for (const auto& solver : options.solvers) {
    json["solvers"].push_back(solver->description().name);
  }
  return json;
}

std::vector<std::string> simulation_files() {
  std::vector<std::string> files{"stability.svg", "stability.csv", "synthetic.csv"};
  const auto add_plot = [&files](const std::string& name) {
    for (const std::string_view ending : {"pdf", "csv"}) {
      files.push_back(fmt::format("{}/{}.{}", detail::kPartsFolder, name, ending));
    }
  };
  for (const std::string_view motion : kMotionNames) {
    files.insert(files.end(),
                 {fmt::format("{}.svg", motion), fmt::format("{}-median.svg", motion)});
    for (const std::string_view noise : kNoiseNames) {
      for (const Quantity& quantity : kQuantities) {
        add_plot(fmt::format("{}-{}-{}", motion, noise, quantity.name));
      }
    }
  }
  for (const std::string_view motion : detail::kSolverMotions) {
    add_plot(fmt::format("stability-{}", motion));
  }
  for (const std::string_view table : {"simulation", "stability"}) {
    files.push_back(fmt::format("{}/{}.tex", detail::kPartsFolder, table));
  }
  files.emplace_back("synthetic.json");
  return files;
}

void write_simulation(const std::filesystem::path& folder, const SimulationStudy& study) {
  detail::Section parts = detail::table_section("", "", make_grids(study));
  std::vector<detail::Plot>& plots = parts.parts.emplace_back().plots;
  for (const std::string_view motion : kMotionNames) {
    write_motion_figures(folder, study, motion, plots);
  }
  const Figure stability = stability_figure(study);
  for (std::size_t i = 0; i < stability.charts.size(); ++i) {
    if (!stability.charts[i].series.empty()) {
      plots.push_back(
          {fmt::format("stability-{}", detail::kSolverMotions.at(i)), stability.charts[i]});
    }
  }
  for (const auto& [name, content] :
       detail::part_files({.sections = {parts}}, study.presentation)) {
    write_file(folder / name, content);
  }
  write_file(folder / "stability.svg", to_svg(stability));
  write_file(folder / "stability.csv", stability_csv(study));
  write_file(folder / "synthetic.csv", sweeps_csv(study));
  write_file(folder / "synthetic.json", to_text(detail::study_json(study)));
}

std::vector<Grid> make_grids(const SimulationStudy& study) {
  const std::vector<std::string> both{"rotation", "translation"};
  Grid sweeps{.title = "Each sweep at its highest noise: rotation / translation error in degrees",
              .label_columns = 3,
              .groups = {{"motion"},
                         {"noise"},
                         {"method"},
                         {"quintile RMSE", both},
                         {"median", both},
                         {"failed %"}},
              .notes = study_notes(study.options),
              .name = "simulation"};
  sweeps.notes.push_back(failure_note());
  const bool has_depth = simulates_depth(study.options);
  if (has_depth) {
    sweeps.groups.push_back({"median, m"});
    sweeps.notes.emplace_back(
        "median, m: the distance between the two translations, on a step of 2 m.");
  }
  for (const Sweep& sweep : study.sweeps) {
    for (const SimulatedCurve& curve : sweep.curves) {
      const SimulatedLevel level =
          combined(seeds_of(study, sweep, curve, curve.levels.back()), mean);
      std::vector<std::string> row{
          std::string(motion_name(sweep)),
          fmt::format("{} {} {}", noise_name(sweep), level.noise, noise_unit(sweep)),
          curve.method,
          fixed(level.rotation.quintile_rmse_deg, 3),
          fixed(level.translation.quintile_rmse_deg, 3),
          fixed(level.rotation.median_deg, 3),
          fixed(level.translation.median_deg, 3),
          fixed(level.failure_percent, 1)};
      if (has_depth) {
        row.push_back(fixed(level.median_translation_m, 3));
      }
      sweeps.add_row(row);
    }
  }
  Grid stability{.title = "Numerical stability on exact problems",
                 .groups = {{"solver"}, {"median error"}, {"within 1e-6, %"}},
                 .name = "stability"};
  for (const Stability& solver : study.stability) {
    stability.add_row({solver.method, fmt::format("{:.1e}", solver.median_error),
                       fixed(solver.found_percent, 2)});
  }
  return {sweeps, stability};
}

}  // namespace oneac
