#include "command.hpp"
#include "console.hpp"

#include <oneac/io/files.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/report/odometry_document.hpp>
#include <oneac/report/odometry_exports.hpp>
#include <oneac/runs/colmap_export.hpp>
#include <oneac/runs/mask_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace cli {
namespace {

/// Odometry uses no vertical unless asked, so "none" is its default and no choice of the dataset's.
oneac::RunSettings read_odometry_settings(Arguments arguments) {
  constexpr std::array<std::string_view, 4> kVerticals{"none", "ground-truth", "oxts", "imu"};
  if (arguments.choice("vertical", kVerticals).value_or(0) == 0) {
    arguments.options.erase("vertical");
  }
  oneac::RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.features.kind =
      arguments.has("features") ? settings.features.kind : oneac::FeatureKind::tracked;
  if (settings.dataset.calibration == "auto") {
    settings.dataset.calibration.clear();
    settings.dataset.needs_calibration = false;
  }
  return settings;
}

oneac::OdometryInput input_for(const oneac::Sequence& sequence,
                               const oneac::RunSettings& settings) {
  oneac::OdometryInput input{.camera = sequence.calibration.camera,
                             .seed = settings.estimator.seed,
                             .distortion = sequence.calibration.distortion,
                             .frames = sequence.frames,
                             .numbers = sequence.numbers()};
  if (const std::optional<oneac::FrameRange>& range = settings.pairs.frames) {
    std::erase_if(input.numbers, [&range](int n) { return n < range->first || n > range->last; });
  }
  if (!settings.dataset.vertical.empty()) {
    input.down = sequence.down;
  }
  for (std::size_t i = 1; i < input.numbers.size() && sequence.vertical_noise; ++i) {
    const int number = input.numbers[i];
    input.vertical_sigma_deg[number] = sequence.vertical_sigma_deg(number - 1, number).value();
  }
  if (!sequence.numbers_count_ticks && sequence.times_s.size() > 1) {
    input.frame_interval_s = oneac::median_step(sequence.times_s);
  }
  return input;
}

/// Odometry takes any two frames or more, neighbours or not.
std::vector<oneac::Sequence> open_drives(const oneac::RunSettings& settings) {
  oneac::Dataset dataset = oneac::open_dataset(settings.dataset, oneac::TruthNeed::optional);
  std::erase_if(dataset.sequences, [&](const oneac::Sequence& sequence) {
    if (!settings.dataset.vertical.empty() && sequence.down.empty()) {
      throw oneac::InputError(
          fmt::format("sequence {} has no ground truth to give a vertical. Give --poses or "
                      "--vertical imu, or leave "
                      "out --vertical",
                      sequence.name));
    }
    const bool is_too_short = input_for(sequence, settings).numbers.size() < 2;
    if (is_too_short) {
      dataset.warnings.push_back(
          fmt::format("left out, with under two frames selected: {}", sequence.name));
    }
    return is_too_short;
  });
  if (dataset.sequences.empty()) {
    throw oneac::InputError("no sequence has two frames to work on. Change --frames");
  }
  warn(dataset.warnings);
  return std::move(dataset.sequences);
}

void warn_of_trouble(const oneac::Sequence& sequence, const oneac::OdometryResult& result) {
  const oneac::OdometryOutput& output = result.output;
  const auto say = [&result](const std::string& text) {
    note(fmt::format("warning: {}: {}", result.name, text));
  };
  warn(output.faults);
  if (sequence.truth_has_rotations && !sequence.truth_origin.name.empty()) {
    if (const auto doubt = oneac::doubt_poses(
            sequence.truth, oneac::motions_of(output.world_from_camera), sequence.truth_origin)) {
      note("warning: " + *doubt);
    }
  }
  if (!output.breaks.empty()) {
    say(fmt::format("tracking was lost at frame {}", fmt::join(output.breaks, ", ")));
  }
  if (!output.scale_breaks.empty()) {
    say(fmt::format(
        "a turn on the spot left no depth in sight, so the scale is guessed from frame {}",
        fmt::join(output.scale_breaks, ", ")));
  }
  if (!output.guessed.empty()) {
    say(fmt::format("{} poses are guessed and not measured; report.json lists their frames",
                    output.guessed.size()));
  }
  const auto& poses = output.world_from_camera;
  if (poses.rbegin()->first - poses.begin()->first >= std::ssize(poses)) {
    say("frames are missing, so the rows of the .kitti.txt file are not consecutive frames. "
        "Measure the .tum.txt file");
  }
  if (!output.why_not_metric.empty()) {
    say("the path is not in metres, since " + output.why_not_metric);
  }
}

std::optional<double> read_camera_height(const Arguments& arguments) {
  constexpr double kTallestVehicleM = 10.0;
  const std::optional<double> height_m = arguments.positive("camera-height");
  if (height_m > kTallestVehicleM) {
    note(fmt::format(
        "warning: --camera-height is in metres, and {} looks like centimetres or millimetres",
        *height_m));
  }
  return height_m;
}

/// Puts it in the place of the input's camera. Warns if the drive gives none.
std::optional<oneac::SelfCalibration> find_camera(const oneac::Sequence& sequence,
                                                  const oneac::PipelineOptions& pipeline,
                                                  bool quiet, oneac::OdometryInput& input) {
  if (!quiet) {
    note(
        fmt::format("{}: finding the focal length, in a few passes over the drive", sequence.name));
  }
  try {
    const oneac::SelfCalibration found = oneac::calibrate_from_drive(input, pipeline);
    input.camera = found.camera;
    input.distortion = found.distortion;
    return found;
  } catch (const oneac::InputError& error) {
    note(fmt::format("warning: {} is left out: {}", sequence.name, error.what()));
    return std::nullopt;
  }
}

void export_model(const oneac::Sequence& sequence, const oneac::OdometryInput& input,
                  const oneac::OdometryOutput& output, int threads, oneac::OutputFolder& folder) {
  const oneac::detail::SparseModel model =
      oneac::detail::sparse_model_of(output, {input.camera, input.distortion}, *sequence.frames);
  if (model.points.empty()) {
    note(fmt::format("warning: {}: no COLMAP model is written, since no landmark has a depth",
                     sequence.name));
    return;
  }
  oneac::detail::write_colmap(model, sequence, threads, folder);
}

oneac::FolderPlan plan_folder(const Arguments& arguments, const oneac::Json& recorded,
                              const std::vector<oneac::Sequence>& sequences) {
  const bool finds_camera = recorded.contains("calib_auto");
  oneac::FolderPlan plan{oneac::command_record(version(), arguments.command_line),
                         {"report.json", "report.html", "paths.json"}};
  plan.record["settings"] = recorded;
  plan.starts_afresh = true;
  for (const oneac::Sequence& sequence : sequences) {
    plan.record["inputs"].push_back(oneac::input_json(sequence, recorded.at("vertical") != "none"));
    if (finds_camera) {
      plan.record["inputs"].back().erase("intrinsics");
      plan.record["inputs"].back()["calibration"] = "auto";
    }
    plan.inputs.insert(plan.inputs.end(), {sequence.truth_source, sequence.calibration_file});
    oneac::detail::plan_mask_file(sequence, {.mask = arguments.text("mask").value_or("")}, plan);
    std::ranges::copy(oneac::odometry_files(sequence), std::back_inserter(plan.files));
    if (arguments.flag("ply")) {
      plan.files.push_back(sequence.name + ".ply");
    }
    if (arguments.flag("colmap")) {
      std::ranges::copy(oneac::detail::colmap_files(sequence), std::back_inserter(plan.files));
    }
    if (finds_camera) {
      plan.files.push_back(sequence.name + ".camera.yaml");
    }
  }
  return plan;
}

oneac::Json settings_json(const Arguments& arguments, const oneac::RunSettings& settings,
                          const std::string& vertical, std::optional<double> height_m, int delta) {
  oneac::Json recorded{{"features", name_of(settings.features.kind)},
                       {"vertical", vertical},
                       {"camera_height_m", oneac::or_null(height_m)},
                       {"delta_frames", delta},
                       {"seed", settings.estimator.seed},
                       {"frames", arguments.text("frames").value_or("all")}};
  for (const auto& [key, is_on] : {std::pair("loops", arguments.flag("loops")),
                                   {"calib_auto", !settings.dataset.needs_calibration}}) {
    if (is_on) {
      recorded[key] = true;
    }
  }
  return recorded;
}

void run_drives(const Arguments& arguments) {
  const std::optional<double> height_m = read_camera_height(arguments);
  const int delta = arguments.count("delta", 1, 1'000'000).value_or(10);
  const bool quiet = arguments.flag("quiet");
  const int threads = read_threads(arguments);
  const oneac::RunSettings settings = read_odometry_settings(arguments);
  const std::vector<oneac::Sequence> sequences = open_drives(settings);
  const std::string vertical =
      settings.dataset.vertical.empty() ? "none" : settings.dataset.vertical;
  const oneac::Json recorded = settings_json(arguments, settings, vertical, height_m, delta);
  const bool finds_camera = !settings.dataset.needs_calibration;
  const bool writes_landmarks = arguments.flag("ply");
  oneac::FolderPlan plan = plan_folder(arguments, recorded, sequences);
  const oneac::PipelineOptions pipeline{settings.features, open_cache(arguments, console()),
                                        threads};
  const std::filesystem::path out =
      arguments.has("out") ? arguments.path("out") : oneac::make_dated_folder();
  oneac::OutputFolder folder(out, std::move(plan), arguments.flag("overwrite"));
  folder.begin();
  oneac::Json run;

  std::vector<oneac::OdometryResult> results;
  std::size_t pairs_cached = 0;
  for (const oneac::Sequence& sequence : sequences) {
    oneac::OdometryInput input = input_for(sequence, settings);
    input.camera_height_m = height_m;
    input.closes_loops = arguments.flag("loops");
    input.keeps_views = writes_landmarks || arguments.flag("colmap");
    oneac::detail::write_mask_file(sequence, out);
    if (!quiet) {
      describe_framing(sequence, console());
    }
    const oneac::Stopwatch stopwatch;
    const auto found = finds_camera ? find_camera(sequence, pipeline, quiet, input) : std::nullopt;
    if (finds_camera && !found) {
      continue;
    }
    Progress progress("steps of " + oneac::printable(sequence.name), input.numbers.size() - 1,
                      quiet);
    results.emplace_back(sequence,
                         oneac::run_odometry(input, pipeline, [&progress] { progress.advance(); }),
                         vertical, delta);
    results.back().self_calibration = found;
    if (found) {
      oneac::write_file(out / (sequence.name + ".camera.yaml"),
                        oneac::calibration_yaml(*found, sequence.image_size));
    }
    if (writes_landmarks) {
      oneac::write_file(out / (sequence.name + ".ply"),
                        oneac::landmarks_ply(results.back().output));
    }
    if (arguments.flag("colmap")) {
      export_model(sequence, input, results.back().output, threads, folder);
    }
    results.back().output.views = {};
    run["frames_decoded"][sequence.name] = results.back().output.pipeline.frames_decoded;
    run["seconds"][sequence.name] = stopwatch.seconds();
    pairs_cached += results.back().output.pipeline.pairs_cached;
    warn_of_trouble(sequence, results.back());
    oneac::write_odometry(out, sequence, results.back());
  }
  if (results.empty()) {
    throw oneac::InputError("no sequence could be calibrated");
  }
  oneac::write_file(out / "report.json", oneac::to_text(oneac::odometry_json(recorded, results)));
  const oneac::detail::Document document = oneac::detail::odometry_document(recorded, results);
  oneac::write_file(out / "report.html", to_page(document));
  oneac::write_file(out / "paths.json", oneac::odometry_paths_text(results));
  folder.finish(run);
  print(to_text(document));
  if (!quiet) {
    describe_cache(pipeline.cache, pairs_cached, console());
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
      run_options(
          {"sequences", "frames", "seed", "camera", "mask", "orientation", "poses", "poses-format",
           "max-time-diff", "time-offset", "threads", "cache", "no-cache", "out", "overwrite",
           "quiet"},
          {{"features", text, "tracked|asift|asift-full",
            "What matches neighbouring frames (default: tracked)"},
           {"vertical", text, "none|ground-truth|oxts|imu",
            "Source of roll and pitch; the paper's is ground-truth (default: none)"},
           {"camera-height", text, "METRES",
            "Over the road, 1.65 on KITTI. Gives the path in metres"},
           {"calib", path, "FILE|fx,fy,cx,cy[,...]|auto",
            "The camera's calibration, or auto to find it from the drive (default: the dataset's)"},
           {"loops", flag, "", "Close loops when the drive ends"},
           {"ply", flag, "", "Write the landmarks as SEQ.ply"},
           {"colmap", flag, "",
            "Write the keyframes and the map as a COLMAP model, in SEQ.colmap/"},
           {"delta", text, "FRAMES", "The span of the relative pose error (default: 10)"}}),
      run_drives};
}

}  // namespace cli
