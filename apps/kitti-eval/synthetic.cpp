#include "console.hpp"
#include "run_options.hpp"

#include <oneac/io/folder_lock.hpp>
#include <oneac/report/run_folder.hpp>
#include <oneac/report/simulation_report.hpp>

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
  const oneac::FolderLock lock(out);
  if (!arguments.flag("overwrite")) {
    oneac::require_same_settings(out / "synthetic.json", to_json(options));
  }

  const bool quiet = arguments.flag("quiet");
  Progress progress("noise levels", oneac::kSweepCount * oneac::kNoiseLevels.size(), quiet);
  const oneac::SimulationStudy study{options,
                                     oneac::simulate(options, [&progress] { progress.advance(); }),
                                     oneac::measure_stability(options)};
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
