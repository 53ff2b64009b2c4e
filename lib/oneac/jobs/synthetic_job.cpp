#include <oneac/jobs/synthetic_job.hpp>

#include <oneac/jobs/read_settings.hpp>
#include <oneac/report/simulation_report.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>

namespace oneac::jobs {
namespace {

SimulationOptions read_simulation(const Arguments& arguments) {
  const RunSettings shared = read_settings(arguments, {});
  if (shared.features.raw_affine) {
    arguments.reject("affinities", "identity. For rougher ones, give --affinity-noise");
  }
  SimulationOptions options{.seed = shared.estimator.seed,
                            .protocol = shared.estimator.protocol,
                            .methods = shared.methods,
                            .threads = read_threads(arguments),
                            .iterations = shared.estimator.iterations,
                            .threshold_px = shared.estimator.threshold_px,
                            .affinity_noise = arguments.number("affinity-noise").value_or(0.0),
                            .controls = shared.controls,
                            .solvers = shared.solvers};
  options.trials = arguments.count("trials", 1, 1'000'000).value_or(options.trials);
  options.patch_m = arguments.positive("patch").value_or(options.patch_m);
  if (options.patch_m > 8.0) {
    arguments.reject("patch", "at most 8 m, so that its corners stay in front of the cameras");
  }
  if (options.affinity_noise < 0.0 || options.affinity_noise > 10.0) {
    arguments.reject("affinity-noise", "a standard deviation from 0 to 10, like 0.02");
  }
  return options;
}

}  // namespace

JobOutput run_synthetic(const Arguments& arguments, Listener& listener) {
  const std::filesystem::path out = arguments.required_path("out");
  SimulationStudy study{read_simulation(arguments), {}, {}};
  const SimulationOptions& options = study.options;
  KnownNames known;
  std::ranges::transform(detail::simulated_methods(options), std::back_inserter(known.methods),
                         &Method::name);
  study.presentation = read_presentation(arguments, known);
  detail::StagedFolder folder(out,
                              {.record = {{"settings", to_json(options)}},
                               .files = simulation_files(),
                               .writes_record = false},
                              arguments.flag("overwrite"));

  const bool quiet = arguments.flag("quiet");
  const auto seeds = static_cast<std::size_t>(options.controls.seeds);
  const std::function<void()> advance =
      quiet ? nullptr
            : listener.progress("noise levels", seeds * kSweepCount * kNoiseLevels.size(), 0);
  study.stability = measure_stability(options);
  study.sweeps = simulate(options, advance);
  for (SimulationOptions later = options; study.later_seeds.size() + 1 < seeds;) {
    ++later.seed;
    study.later_seeds.push_back(simulate(later, advance));
  }
  write_simulation(folder.stage(), study);
  folder.commit();
  if (!quiet) {
    listener.note(fmt::format("tables and figures: {}", out.string()));
  }
  return {to_text(make_grids(study)), to_text(detail::study_json(study))};
}

}  // namespace oneac::jobs
