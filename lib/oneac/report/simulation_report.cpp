#include <oneac/report/simulation_report.hpp>

#include <oneac/io/files.hpp>
#include <oneac/report/chart.hpp>
#include <oneac/report/csv.hpp>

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

Json study_json(const SimulationStudy& study) {
  Json sweeps = Json::array();
  for (const Sweep& sweep : study.sweeps) {
    Json methods = Json::object();
    for (const SimulatedCurve& curve : sweep.curves) {
      for (const SimulatedLevel& level : curve.levels) {
        methods[curve.method].push_back({{"level", level.noise},
                                         {"rotation_deg", statistics_json(level.rotation)},
                                         {"translation_deg", statistics_json(level.translation)},
                                         {"failure_percent", level.failure_percent}});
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
          {"settings", to_json(study.options)},
          {"sweeps", sweeps},
          {"stability", stability}};
}

std::string sweeps_csv(const SimulationStudy& study) {
  CsvWriter csv;
  csv.texts(std::array{"motion", "noise", "level", "unit", "method", "protocol", "trials",
                       "rotation_quintile_rmse_deg", "translation_quintile_rmse_deg",
                       "rotation_median_deg", "translation_median_deg", "failure_percent"});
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
        csv.number(level.failure_percent).end_row();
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
  for (const auto& [title, planar, vertical] : {std::tuple("Planar motion", true, false),
                                                {"Known vertical", false, true},
                                                {"General motion", false, false}}) {
    Chart& chart =
        figure.charts.emplace_back(Chart{title, {"log10 of the error"}, {"Problems (%)"}});
    for (const Stability& solver : study.stability) {
      if (const Method method = find_method(solver.method).value();
          method.is_planar() == planar && method.needs_vertical() == vertical) {
        Series& series = chart.series.emplace_back(series_for_method(solver.method));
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

Chart sweep_chart(const Sweep& sweep, std::string_view what, Axis y,
                  double (*value)(const SimulatedLevel&)) {
  Chart chart{
      fmt::format("{} under {} noise", what, noise_name(sweep)),
      {fmt::format("Standard deviation of {} noise ({})", noise_name(sweep), noise_unit(sweep))},
      std::move(y)};
  for (const SimulatedCurve& curve : sweep.curves) {
    Series& series = chart.series.emplace_back(series_for_method(curve.method));
    for (const SimulatedLevel& level : curve.levels) {
      series.points.push_back({level.noise, value(level)});
    }
  }
  return chart;
}

void write_motion_figures(const std::filesystem::path& folder, const SimulationStudy& study,
                          std::string_view motion) {
  using Level = SimulatedLevel;
  const std::vector<std::string> notes{
      fmt::format("{} trials, {} protocol, affinities from {} m patches. Image noise is 1 px where "
                  "it is not swept.",
                  study.options.trials, name_of(study.options.protocol), study.options.patch_m),
      "Errors under 0.0001 degrees, as on exact data, are not drawn."};
  Figure paper{.title = fmt::format("RMSE of the lowest two quintiles, {} motion", motion),
               .columns = 2,
               .notes = notes};
  Figure medians{.title = fmt::format("Medians and failures, {} motion", motion),
                 .columns = 3,
                 .notes = notes};
  medians.notes.push_back(failure_note());
  const Axis rotation{"Rotation error (deg)", true, 1e-4};
  const Axis translation{"Translation error (deg)", true, 1e-4};
  for (const Sweep& sweep : study.sweeps) {
    if (motion_name(sweep) != motion) {
      continue;
    }
    paper.charts.push_back(sweep_chart(
        sweep, "Rotation", rotation, [](const Level& l) { return l.rotation.quintile_rmse_deg; }));
    paper.charts.push_back(sweep_chart(sweep, "Translation", translation, [](const Level& l) {
      return l.translation.quintile_rmse_deg;
    }));
    medians.charts.push_back(sweep_chart(sweep, "Rotation", rotation,
                                         [](const Level& l) { return l.rotation.median_deg; }));
    medians.charts.push_back(sweep_chart(sweep, "Translation", translation,
                                         [](const Level& l) { return l.translation.median_deg; }));
    medians.charts.push_back(sweep_chart(sweep, "Failures",
                                         {.label = "Failed trials (%)", .includes_zero = true},
                                         [](const Level& l) { return l.failure_percent; }));
  }
  for (const auto& [suffix, figure] : {std::pair("", &paper), {"-median", &medians}}) {
    const std::filesystem::path file = folder / fmt::format("{}{}.svg", motion, suffix);
    if (!figure->charts.empty()) {
      write_file(file, to_svg(*figure));
    }
  }
}

}  // namespace

Json to_json(const SimulationOptions& options) {
  return {{"trials", options.trials},
          {"seed", options.seed},
          {"protocol", name_of(options.protocol)},
          {"patch_m", options.patch_m},
          {"methods", options.methods},
          {"failed_rotation_deg", kFailedRotationDeg},
          {"failed_translation_deg", kFailedTranslationDeg}};
}

std::vector<std::string> simulation_files() {
  std::vector<std::string> files{"stability.svg", "stability.csv", "synthetic.csv"};
  for (const std::string_view motion : kMotionNames) {
    files.insert(files.end(),
                 {fmt::format("{}.svg", motion), fmt::format("{}-median.svg", motion)});
  }
  files.emplace_back("synthetic.json");
  return files;
}

void write_simulation(const std::filesystem::path& folder, const SimulationStudy& study) {
  for (const std::string_view motion : kMotionNames) {
    write_motion_figures(folder, study, motion);
  }
  write_file(folder / "stability.svg", to_svg(stability_figure(study)));
  write_file(folder / "stability.csv", stability_csv(study));
  write_file(folder / "synthetic.csv", sweeps_csv(study));
  write_file(folder / "synthetic.json", to_text(study_json(study)));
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
              .notes = {failure_note()}};
  for (const Sweep& sweep : study.sweeps) {
    for (const SimulatedCurve& curve : sweep.curves) {
      const SimulatedLevel& level = curve.levels.back();
      sweeps.add_row({std::string(motion_name(sweep)),
                      fmt::format("{} {} {}", noise_name(sweep), level.noise, noise_unit(sweep)),
                      curve.method, fixed(level.rotation.quintile_rmse_deg, 3),
                      fixed(level.translation.quintile_rmse_deg, 3),
                      fixed(level.rotation.median_deg, 3), fixed(level.translation.median_deg, 3),
                      fixed(level.failure_percent, 1)});
    }
  }
  Grid stability{.title = "Numerical stability on exact problems",
                 .groups = {{"solver"}, {"median error"}, {"within 1e-6, %"}}};
  for (const Stability& solver : study.stability) {
    stability.add_row({solver.method, fmt::format("{:.1e}", solver.median_error),
                       fixed(solver.found_percent, 2)});
  }
  return {sweeps, stability};
}

}  // namespace oneac
