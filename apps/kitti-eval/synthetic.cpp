#include "console.hpp"
#include "run_options.hpp"

#include <oneac/report/simulation_report.hpp>
#include <oneac/runs/output_folder.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

void run_simulation(const Arguments& arguments) {
  const std::filesystem::path out = arguments.required_path("out");
  const oneac::RunSettings shared = read_settings(arguments, {});
  oneac::SimulationOptions options{.seed = shared.estimator.seed,
                                   .protocol = shared.estimator.protocol,
                                   .methods = shared.methods,
                                   .threads = read_threads(arguments)};
  options.trials = arguments.count("trials", 1, 1'000'000).value_or(options.trials);
  options.patch_m = arguments.positive("patch").value_or(options.patch_m);
  if (options.patch_m > 8.0) {
    arguments.reject("patch", "at most 8 m, so that its corners stay in front of the cameras");
  }
  oneac::OutputFolder folder(out,
                             {.record = {{"settings", to_json(options)}},
                              .files = oneac::simulation_files(),
                              .writes_record = false},
                             arguments.flag("overwrite"));

  const bool quiet = arguments.flag("quiet");
  Progress progress("noise levels", oneac::kSweepCount * oneac::kNoiseLevels.size(), quiet);
  const oneac::SimulationStudy study{options,
                                     oneac::simulate(options, [&progress] { progress.advance(); }),
                                     oneac::measure_stability(options)};
  folder.begin();
  oneac::write_simulation(out, study);
  print(oneac::to_text(oneac::make_grids(study)));
  if (!quiet) {
    note(fmt::format("tables and figures: {}", out.string()));
  }
}

}  // namespace

Command synthetic_command() {
  using enum Option::Kind;
  return {"synthetic",
          "Run the paper's simulation study, and draw its figures",
          "kitti-eval synthetic --out runs/synthetic",
          {},
          run_options({"protocol", "seed", "threads", "overwrite", "quiet"},
                      {{"out", path, "DIR", "Where to write the tables and figures (required)"},
                       {"trials", text, "N", "Scenes for each noise level (default: 1000)"},
                       {"patch", text, "METRES",
                        "Side of the square whose corners give an affinity (default: 4)"},
                       {"method", list, "LIST",
                        "Methods to compare (default: those of the paper's figures)"}}),
          run_simulation};
}

}  // namespace cli
