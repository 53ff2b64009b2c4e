#include <oneac/jobs/odometry_job.hpp>

#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/odometry/export.hpp>
#include <oneac/odometry/finished_drive.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/report/odometry_document.hpp>
#include <oneac/report/odometry_exports.hpp>
#include <oneac/runs/colmap_export.hpp>
#include <oneac/runs/colmap_folder.hpp>
#include <oneac/runs/mask_file.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::jobs {
namespace {

/// Odometry uses no vertical unless asked, so "none" is its default and no choice of the dataset's.
RunSettings read_odometry_settings(Arguments arguments) {
  constexpr std::array<std::string_view, 4> kVerticals{"none", "ground-truth", "oxts", "imu"};
  if (arguments.choice("vertical", kVerticals).value_or(0) == 0) {
    arguments.options.erase("vertical");
  }
  RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.features.kind =
      arguments.has("features") ? settings.features.kind : FeatureKind::tracked;
  if (settings.dataset.calibration == "auto") {
    settings.dataset.calibration.clear();
    settings.dataset.needs_calibration = false;
  }
  return settings;
}

OdometryInput input_for(const Sequence& sequence, const RunSettings& settings) {
  OdometryInput input{.camera = sequence.calibration.camera,
                      .seed = settings.estimator.seed,
                      .distortion = sequence.calibration.distortion,
                      .frames = sequence.frames,
                      .numbers = sequence.numbers(),
                      .depth = sequence.depth};
  if (const std::optional<FrameRange>& range = settings.pairs.frames) {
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
    input.frame_interval_s = median_step(sequence.times_s);
  }
  return input;
}

/// Odometry takes any two frames or more, neighbours or not.
std::vector<Sequence> open_drives(const RunSettings& settings, Listener& listener) {
  Dataset dataset = open_dataset(settings.dataset, TruthNeed::optional);
  std::erase_if(dataset.sequences, [&](const Sequence& sequence) {
    if (!settings.dataset.vertical.empty() && sequence.down.empty()) {
      throw InputError(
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
    throw InputError("no sequence has two frames to work on. Change --frames");
  }
  listener.warn(dataset.warnings);
  return std::move(dataset.sequences);
}

void warn_of_trouble(const Sequence& sequence, const OdometryResult& result, Listener& listener) {
  const OdometryOutput& output = result.output;
  const auto say = [&](const std::string& text) {
    listener.warn(fmt::format("{}: {}", result.name, text));
  };
  for (const Suspicion& finding : output.suspect) {
    say("the path is suspect: " + finding.message);
  }
  if (sequence.truth_has_rotations && !sequence.truth_origin.name.empty()) {
    if (const auto warning = doubt_poses(sequence.truth, motions_of(output.world_from_camera),
                                         sequence.truth_origin)) {
      listener.warn(*warning);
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
  constexpr double kWrongScale = 0.1;
  if (sequence.depth && result.scaled && result.unscaled &&
      std::abs(std::log(result.scaled->scale)) > kWrongScale &&
      result.unscaled->ate().rmse > 3.0 * result.scaled->ate().rmse) {
    say(fmt::format("the path is {:.3g} times as large as the true one. Check {}",
                    1.0 / result.scaled->scale,
                    sequence.depth_kind == "stereo" ? "the baseline" : "--depth-scale"));
  }
  if (!output.why_not_metric.empty()) {
    say("the path is not in metres, since " + output.why_not_metric);
  }
}

std::optional<double> read_camera_height(const Arguments& arguments, Listener& listener) {
  constexpr double kTallestVehicleM = 10.0;
  const std::optional<double> height_m = arguments.positive("camera-height");
  if (height_m && (arguments.has("depth") || arguments.has("right"))) {
    listener.warn("--camera-height is not used, since the depths give the scale");
    return std::nullopt;
  }
  if (height_m > kTallestVehicleM) {
    listener.warn(fmt::format(
        "--camera-height is in metres, and {} looks like centimetres or millimetres", *height_m));
  }
  return height_m;
}

Json settings_json(const Arguments& arguments, const RunSettings& settings,
                   const std::string& vertical, const std::string& depth,
                   std::optional<double> height_m, int delta) {
  Json recorded{{"features", name_of(settings.features.kind)},
                {"vertical", vertical},
                {"camera_height_m", or_null(height_m)},
                {"delta_frames", delta},
                {"seed", settings.estimator.seed},
                {"frames", arguments.text("frames").value_or("all")}};
  for (const auto& [key, is_on] : {std::pair("loops", arguments.flag("loops")),
                                   {"calib_auto", !settings.dataset.needs_calibration}}) {
    if (is_on) {
      recorded[key] = true;
    }
  }
  if (!depth.empty()) {
    recorded["depth"] = depth;
  }
  if (settings.dataset.depth_scale) {
    recorded["depth_scale"] = *settings.dataset.depth_scale;
  }
  return recorded;
}

/// Odometry on each sequence of a dataset, whose options and inputs have all been checked.
class DriveJob {
 public:
  DriveJob(const Arguments& arguments, Listener& listener)
      : arguments_(arguments),
        listener_(listener),
        height_m_(read_camera_height(arguments, listener)),
        delta_(arguments.count("delta", 1, 1'000'000).value_or(10)),
        quiet_(arguments.flag("quiet")),
        threads_(read_threads(arguments)),
        settings_(read_odometry_settings(arguments)),
        sequences_(open_drives(settings_, listener)),
        vertical_(settings_.dataset.vertical.empty() ? "none" : settings_.dataset.vertical),
        recorded_(settings_json(arguments, settings_, vertical_, sequences_[0].depth_kind,
                                height_m_, delta_)),
        pipeline_{settings_.features, open_cache(arguments, listener), threads_} {}

  [[nodiscard]] JobOutput run() const {
    detail::StagedFolder folder(
        arguments_.has("out") ? arguments_.path("out") : make_dated_folder(), folder_plan(),
        arguments_.flag("overwrite"));
    require_no_stale_models(folder.path());
    folder.claim();
    Json measured;
    std::vector<OdometryResult> results;
    std::size_t pairs_cached = 0;
    for (const Sequence& sequence : sequences_) {
      const Stopwatch stopwatch;
      if (std::optional<OdometryResult> result = drive(sequence, folder.stage())) {
        measured["frames_decoded"][sequence.name] = result->output.pipeline.frames_decoded;
        measured["seconds"][sequence.name] = stopwatch.seconds();
        pairs_cached += result->output.pipeline.pairs_cached;
        results.push_back(*std::move(result));
      }
    }
    if (results.empty()) {
      throw InputError("no sequence could be calibrated");
    }
    const detail::Document document = detail::odometry_document(recorded_, results);
    JobOutput output{to_text(document), to_text(odometry_json(recorded_, results))};
    folder.add(NamedFiles{{"report.json", output.json},
                          {"report.html", to_page(document)},
                          {"paths.json", odometry_paths_text(results)}});
    require_no_stale_models(folder.path());  // A trainer may have been started meanwhile.
    folder.commit(measured);
    if (!quiet_) {
      describe_cache(pipeline_.cache, pairs_cached, listener_);
      listener_.note(fmt::format("trajectories, plots and report: {}", folder.path().string()));
    }
    return output;
  }

 private:
  [[nodiscard]] bool finds_camera() const { return !settings_.dataset.needs_calibration; }

  [[nodiscard]] FolderPlan folder_plan() const {
    FolderPlan plan{command_record(version(), arguments_.command_line),
                    {"report.json", "report.html", "paths.json"}};
    plan.record["settings"] = recorded_;
    for (const Sequence& sequence : sequences_) {
      Json& input = plan.record["inputs"].emplace_back(input_json(sequence, vertical_ != "none"));
      detail::add_inputs(sequence, settings_.dataset, plan);
      detail::plan_mask_file(sequence, plan);
      std::ranges::copy(odometry_files(sequence), std::back_inserter(plan.files));
      if (arguments_.flag("ply")) {
        plan.files.push_back(sequence.name + ".ply");
      }
      if (arguments_.flag("colmap")) {
        detail::plan_colmap(sequence, input_for(sequence, settings_).numbers, plan);
      }
      if (finds_camera()) {
        input.erase("intrinsics");
        input["calibration"] = "auto";
        plan.files.push_back(sequence.name + ".camera.yaml");
      }
    }
    return plan;
  }

  /// Puts it in the place of the input's camera. Warns if the drive gives none.
  std::optional<SelfCalibration> find_camera(const Sequence& sequence, OdometryInput& input) const {
    if (!quiet_) {
      listener_.note(fmt::format("{}: finding the focal length, in a few passes over the drive",
                                 sequence.name));
    }
    try {
      OdometryInput images_alone = input;  // Depths would contradict the first guesses.
      images_alone.depth = nullptr;
      const SelfCalibration found = calibrate_from_drive(images_alone, pipeline_);
      input.camera = found.camera;
      input.distortion = found.distortion;
      return found;
    } catch (const InputError& error) {
      listener_.warn(fmt::format("{} is left out: {}", sequence.name, error.what()));
      return std::nullopt;
    }
  }

  void export_model(const Sequence& sequence, const OdometryInput& input,
                    detail::Reconstruction scene, const std::filesystem::path& folder) const {
    const detail::ColmapOutcome outcome =
        detail::write_colmap(std::move(scene), {input.camera, input.distortion}, sequence,
                             {arguments_.flag("undistort"), threads_}, folder);
    for (const std::string& warning : outcome.warnings) {
      listener_.warn(fmt::format("{}: {}", sequence.name, warning));
    }
    if (!quiet_ && !outcome.advice.empty()) {
      listener_.note(fmt::format(
          "{}: not every splatting trainer takes this export, since {}. Add --undistort for one",
          sequence.name, outcome.advice));
    }
  }

  void require_no_stale_models(const std::filesystem::path& folder) const {
    for (const Sequence& sequence : sequences_) {
      if (arguments_.flag("colmap")) {
        detail::require_no_stale_model(sequence, folder);
      }
    }
  }

  /// Writes the sequence's own files. Nothing if its camera cannot be found.
  [[nodiscard]] std::optional<OdometryResult> drive(const Sequence& sequence,
                                                    const std::filesystem::path& folder) const {
    OdometryInput input = input_for(sequence, settings_);
    input.camera_height_m = height_m_;
    input.closes_loops = arguments_.flag("loops");
    input.keeps_views = arguments_.flag("ply") || arguments_.flag("colmap");
    detail::write_mask_file(sequence, folder);
    if (!quiet_) {
      describe_framing(sequence, listener_);
    }
    const auto found = finds_camera() ? find_camera(sequence, input) : std::nullopt;
    if (finds_camera() && !found) {
      return std::nullopt;
    }
    const std::function<void()> advance =
        quiet_ ? nullptr
               : listener_.progress("steps of " + printable(sequence.name),
                                    input.numbers.size() - 1, 0);
    detail::FinishedDrive finished = detail::reconstruct(input, pipeline_, advance);
    OdometryResult result(sequence, output_of(finished, false), vertical_, delta_);
    result.self_calibration = found;
    listener_.warn(fault_warnings(finished));
    if (found) {
      write_file(folder / (sequence.name + ".camera.yaml"),
                 calibration_yaml(*found, sequence.image_size));
    }
    if (arguments_.flag("ply")) {
      write_file(folder / (sequence.name + ".ply"),
                 detail::ply_text(point_cloud(finished.scene), finished.scene.is_metric));
    }
    if (arguments_.flag("colmap")) {
      export_model(sequence, input, std::move(finished.scene), folder);
    }
    warn_of_trouble(sequence, result, listener_);
    write_odometry(folder, sequence, result);
    return result;
  }

  const Arguments& arguments_;
  Listener& listener_;
  std::optional<double> height_m_;
  int delta_;
  bool quiet_;
  int threads_;
  RunSettings settings_;
  std::vector<Sequence> sequences_;
  std::string vertical_;
  Json recorded_;
  PipelineOptions pipeline_;
};

}  // namespace

JobOutput run_drives(const Arguments& arguments, Listener& listener) {
  if (arguments.flag("undistort") && !arguments.flag("colmap")) {
    throw InputError("--undistort is for the images of the export, so it needs --colmap");
  }
  return DriveJob(arguments, listener).run();
}

}  // namespace oneac::jobs
