#include "console.hpp"
#include "job.hpp"
#include "run_options.hpp"

#include <oneac/io/files.hpp>
#include <oneac/report/odometry_report.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

/// Odometry uses no vertical unless asked, so "none" is its default and no choice of the dataset's.
oneac::RunSettings read_odometry_settings(Arguments arguments) {
  constexpr std::array<std::string_view, 3> kVerticals{"none", "ground-truth", "oxts"};
  if (arguments.choice("vertical", kVerticals).value_or(0) == 0) {
    arguments.options.erase("vertical");
  }
  oneac::RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.features.kind =
      arguments.has("features") ? settings.features.kind : oneac::FeatureKind::tracked;
  settings.methods = {settings.dataset.vertical.empty() ? "1ac-cs" : "1ac-vertical"};
  return settings;
}

oneac::OdometryInput input_for(const oneac::Sequence& sequence,
                               const oneac::RunSettings& settings) {
  oneac::OdometryInput input{sequence.images, sequence.image_size, sequence.calibration.camera};
  if (const std::optional<oneac::FrameRange>& range = settings.pairs.frames) {
    std::erase_if(input.images, [&range](const auto& entry) {
      return entry.first < range->first || entry.first > range->last;
    });
  }
  if (!settings.dataset.vertical.empty()) {
    input.down = sequence.down;
  }
  input.seed = settings.estimator.seed;
  return input;
}

void warn_of_trouble(const oneac::OdometryResult& result, bool wants_metres) {
  warn(result.output.faults);
  if (!result.output.breaks.empty()) {
    note(fmt::format("warning: {}: tracking was lost and started again at frame {}", result.name,
                     fmt::join(result.output.breaks, ", ")));
  }
  if (wants_metres && !result.output.is_metric) {
    note(fmt::format("warning: {}: the road was never seen, so the trajectory is not in metres",
                     result.name));
  }
}

void run_drives(const Arguments& arguments) {
  const std::optional<double> height_m = arguments.positive("camera-height");
  const int delta = arguments.count("delta", 1, 1'000'000).value_or(10);
  const bool quiet = arguments.flag("quiet");
  const int threads = read_threads(arguments);
  const oneac::Plan plan =
      oneac::plan_run(read_odometry_settings(arguments), oneac::TruthNeed::optional);
  const oneac::RunSettings& settings = plan.settings;
  const std::string vertical =
      settings.dataset.vertical.empty() ? "none" : settings.dataset.vertical;
  oneac::Json recorded{{"features", name_of(settings.features.kind)},
                       {"vertical", vertical},
                       {"camera_height_m", oneac::or_null(height_m)},
                       {"delta_frames", delta},
                       {"seed", settings.estimator.seed},
                       {"frames", plan.recorded_settings().frames}};
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    recorded["cameras"][planned.sequence.name] = planned.sequence.camera;
  }
  const oneac::PipelineOptions pipeline{settings.features, open_cache(arguments), threads};
  const std::filesystem::path out =
      arguments.has("out") ? arguments.path("out") : oneac::make_dated_folder();
  const oneac::FolderLock lock(out);
  if (!arguments.flag("overwrite")) {
    oneac::require_same_settings(out / "report.json", recorded);
  }
  warn(plan.warnings);

  std::vector<oneac::OdometryResult> results;
  oneac::Json run{{"schema", 1}, {"version", version()}, {"command_line", arguments.command_line}};
  std::size_t pairs_cached = 0;
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    oneac::OdometryInput input = input_for(planned.sequence, settings);
    input.camera_height_m = height_m;
    const oneac::Stopwatch stopwatch;
    Progress progress("steps of " + oneac::printable(planned.sequence.name),
                      input.images.size() - 1, quiet);
    results.emplace_back(planned.sequence,
                         oneac::run_odometry(input, pipeline, [&progress] { progress.advance(); }),
                         vertical, delta);
    run["seconds"][planned.sequence.name] = stopwatch.seconds();
    run["ground_truth"][planned.sequence.name] = planned.sequence.truth_source.string();
    pairs_cached += results.back().output.pipeline.pairs_cached;
    warn_of_trouble(results.back(), height_m.has_value());
    oneac::write_odometry(out, planned.sequence, results.back());
    oneac::write_file(out / "report.json", oneac::to_text(oneac::odometry_json(recorded, results)));
  }
  oneac::write_file(out / "run.json", oneac::to_text(run));
  print(oneac::to_text(oneac::make_grids(results)));
  if (!quiet) {
    describe_cache(pipeline.cache, pairs_cached);
    note(fmt::format("trajectories, plots and report: {}", out.string()));
  }
}

}  // namespace

Command odometry_command() {
  using enum Option::Kind;
  return {
      "odometry",
      "Estimate a pose for every frame by monocular keyframe odometry",
      "kitti-eval odometry ~/kitti/dataset --sequences 07 --camera-height 1.65 --out runs/drive",
      {kDatasetOperand},
      run_options({"sequences", "frames", "seed", "camera", "poses", "threads", "cache", "no-cache",
                   "out", "overwrite", "quiet"},
                  {{"features", text, "tracked|asift|asift-full",
                    "What matches neighbouring frames (default: tracked)"},
                   {"vertical", text, "none|ground-truth|oxts",
                    "Source of roll and pitch; the paper's is ground-truth (default: none)"},
                   {"camera-height", text, "METRES",
                    "Over the road, 1.65 on KITTI. Gives the path in metres"},
                   {"delta", text, "FRAMES", "The span of the relative pose error (default: 10)"}}),
      run_drives};
}

}  // namespace cli
