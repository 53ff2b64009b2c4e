#include <oneac/evaluation/simulation.hpp>

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/simulated_scene.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/io/error.hpp>
#include <oneac/pipeline/threads.hpp>

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace oneac {
namespace {

/// As in the paper: the solvers made for the motion, and the general ones. With a known vertical it
/// leaves out the unknown focal length.
std::vector<Method> methods_for_motion(SimulatedMotion motion, const SimulationOptions& options) {
  std::vector<Method> methods = detail::simulated_methods(options);
  std::erase_if(methods, [&](const Method& method) {
    return motion == SimulatedMotion::planar
               ? method.needs_vertical()
               : method.is_planar() ||
                     (method.solver->estimates_focal && !method.own && options.methods.empty());
  });
  return methods;
}

SimulatedLevel summarise_level(double noise, const std::vector<double>& rotations_deg,
                               const std::vector<double>& translations_deg) {
  double failures = 0.0;
  for (std::size_t i = 0; i < rotations_deg.size(); ++i) {
    failures += rotations_deg[i] > kFailedRotationDeg || translations_deg[i] > kFailedTranslationDeg
                    ? 1.0
                    : 0.0;
  }
  return {noise, error_statistics(rotations_deg), error_statistics(translations_deg),
          100.0 * failures / static_cast<double>(rotations_deg.size())};
}

/// With random numbers of its own, so that the scenes are the same with and without a control.
void apply_controls(const SimulationOptions& options, std::uint64_t seed,
                    std::vector<AffineCorrespondence>& pixels) {
  if (options.affinity_noise > 0.0) {
    Random random(derive_seed(seed, ":affinities"));
    for (AffineCorrespondence& ac : pixels) {
      ac = disturbed(ac, {.affinity = options.affinity_noise}, random);
    }
  }
  if (options.controls.has_identity_affinities) {
    detail::replace_affinities_by_identity(pixels);
  }
  detail::scatter_outliers(pixels, options.controls.outlier_share, derive_seed(seed, ":outliers"));
}

void add_level(Sweep& sweep, const std::vector<Method>& methods, double level,
               const SimulationOptions& options) {
  const auto trials = static_cast<std::size_t>(options.trials);
  std::vector<std::vector<double>> rotations(methods.size(), std::vector<double>(trials));
  std::vector<std::vector<double>> translations = rotations;
  std::vector<std::vector<double>> distances_m = rotations;
  tbb::parallel_for(std::size_t{0}, trials, [&](std::size_t index) {
    const std::uint64_t seed =
        derive_seed(derive_seed(options.seed, static_cast<std::uint64_t>(sweep.motion)), index);
    Random random(seed);
    SimulatedTrial trial =
        simulate_trial(sweep.motion, sweep.noise, level, options.patch_m, random);
    apply_controls(options, seed, trial.pixels);
    const UndistortedMatches matches =
        undistort_with_depths(trial.pixels, trial.depths, kSimulatedCamera, kSimulatedCamera);
    for (std::size_t m = 0; m < methods.size(); ++m) {
      const std::unique_lock turn = detail::take_turn(methods[m]);
      const Estimate estimate =
          run_method(methods[m], matches, trial.vertical,
                     {.protocol = options.protocol,
                      .iterations = options.iterations,
                      .threshold_px = options.threshold_px,
                      .seed = derive_seed(seed, detail::seed_name(methods[m]))});
      const Errors errors = measure_errors(estimate, trial.truth);
      rotations[m][index] = errors[kRotation].value();
      translations[m][index] = errors[kTranslation].value();
      distances_m[m][index] =
          (estimate.step_m.value_or(0.0) * estimate.pose.translation - trial.truth.translation)
              .norm();
    }
  });
  for (std::size_t m = 0; m < methods.size(); ++m) {
    sweep.curves[m].levels.push_back(summarise_level(level, rotations[m], translations[m]));
    if (methods[m].needs_depth()) {
      sweep.curves[m].levels.back().median_translation_m = median(distances_m[m]);
    }
  }
}

Stability stability_of(const Method& method, const SimulationOptions& options) {
  constexpr std::size_t kBins = 35;
  const int problems = 10 * options.trials;
  Stability stability{method.name, std::vector<double>(kBins)};
  stability.motion = method.solver->motion;
  std::vector<double> errors;
  Random random(derive_seed(options.seed, detail::seed_name(method)));
  for (int i = 0; i < problems; ++i) {
    const MinimalProblem problem = minimal_problem(*method.solver, Drive::any, random);
    Hypotheses found;
    detail::solve_sample(*method.solver, problem.sample, problem.scene.vertical, found,
                         problem.depths);
    errors.push_back(std::min(best_distance(problem, found), 1.0));
    const double bin =
        (std::log10(errors.back()) - Stability::kLeastExponent) / Stability::kBinDecades;
    stability.percent[static_cast<std::size_t>(std::clamp(bin, 0.0, kBins - 1.0))] += 1.0;
    stability.found_percent += errors.back() < 1e-6 ? 1.0 : 0.0;
  }
  for (double& count : stability.percent) {
    count = 100.0 * count / problems;
  }
  stability.found_percent = 100.0 * stability.found_percent / problems;
  stability.median_error = median(errors).value();
  return stability;
}

}  // namespace

std::vector<Method> detail::simulated_methods(const SimulationOptions& options) {
  if (std::ranges::count(options.methods, "auto") > 0) {
    throw InputError("--method: the simulation compares minimal solvers, and auto is none");
  }
  if (options.trials < 1) {
    throw InputError("a simulation needs at least 1 trial");
  }
  std::vector<Method> methods =
      resolve_with_own(options.methods.empty() ? std::vector<std::string>{"all"} : options.methods,
                       Mode::ransac, options.solvers);
  std::erase_if(methods, [](const Method& method) { return method.solver == nullptr; });
  if (methods.empty()) {
    throw InputError("--method: straight has no solver to simulate. Choose another method");
  }
  return methods;
}

ErrorStatistics error_statistics(std::vector<double> errors_deg) {
  const double middle = median(errors_deg).value();
  std::ranges::sort(errors_deg);
  errors_deg.resize((2 * errors_deg.size() + 4) / 5);
  return {root_mean_square(errors_deg), middle};
}

std::vector<Sweep> simulate(const SimulationOptions& options,
                            const std::function<void()>& on_level) {
  std::vector<Sweep> sweeps{{SimulatedMotion::planar, NoiseKind::image},
                            {SimulatedMotion::planar, NoiseKind::non_planar}};
  for (const auto motion :
       {SimulatedMotion::forward, SimulatedMotion::sideways, SimulatedMotion::random}) {
    for (const NoiseKind noise : {NoiseKind::image, NoiseKind::pitch, NoiseKind::roll}) {
      sweeps.push_back({motion, noise});
    }
  }
  tbb::task_arena arena(usable_threads(options.threads));
  for (Sweep& sweep : sweeps) {
    const std::vector<Method> methods = methods_for_motion(sweep.motion, options);
    for (const Method& method : methods) {
      sweep.curves.push_back({method.name, {}});
    }
    for (const double level : kNoiseLevels) {
      arena.execute([&] { add_level(sweep, methods, level, options); });
      if (on_level) {
        on_level();
      }
    }
  }
  std::erase_if(sweeps, [](const Sweep& sweep) { return sweep.curves.empty(); });
  return sweeps;
}

std::vector<Stability> measure_stability(const SimulationOptions& options) {
  std::vector<Stability> all;
  for (const Method& method : detail::simulated_methods(options)) {
    if (method.mode == Mode::ransac) {
      all.push_back(stability_of(method, options));
    }
  }
  return all;
}

}  // namespace oneac
