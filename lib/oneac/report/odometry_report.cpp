#include <oneac/report/odometry_report.hpp>

#include <oneac/evaluation/published.hpp>
#include <oneac/geometry/upright.hpp>
#include <oneac/io/files.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/odometry_document.hpp>
#include <oneac/report/sources.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace oneac {
namespace {

constexpr std::array<std::string_view, 2> kPublishedSystems{"ORB-SLAM2", "1AC-SLAM"};

std::vector<std::string> caveats(const OdometryResult& result) {
  std::vector<std::string> notes;
  if (!result.whole_sequence) {
    notes.emplace_back(kPartNote);
  }
  const OdometryOutput& output = result.output;
  for (const Suspicion& finding : output.suspect) {
    notes.push_back(fmt::format("{}: frames {} to {} are suspect ({}).", result.name,
                                finding.frames[0], finding.frames[1], finding.kind));
  }
  if (!output.guessed.empty()) {
    notes.push_back(fmt::format("{}: {} breaks, and {} guessed poses.", result.name,
                                output.breaks.size(), output.guessed.size()));
  }
  if (output.world_from_camera.rbegin()->first - output.world_from_camera.begin()->first >=
      std::ssize(output.world_from_camera)) {
    notes.push_back(fmt::format(
        "{}: frames are missing, and RPE leaves out each span that lacks an end.", result.name));
  }
  if (result.masked_share > 0.0) {
    notes.push_back(fmt::format("{}: {:.1f}% of each frame is masked.", result.name,
                                100.0 * result.masked_share));
  }
  if (!output.why_not_metric.empty()) {
    notes.push_back(fmt::format("{}: the path is not in metres, since {}.", result.name,
                                output.why_not_metric));
  }
  if (!output.scale_breaks.empty()) {
    notes.push_back(fmt::format("{}: the scale is guessed after {} turns on the spot.", result.name,
                                output.scale_breaks.size()));
  }
  if (!output.recoveries.empty()) {
    notes.push_back(fmt::format("{}: a lost map was found again {} times.", result.name,
                                output.recoveries.size()));
  }
  if (!output.loops.empty()) {
    notes.push_back(fmt::format("{}: loops were closed by {} links to earlier places.", result.name,
                                output.loops.size()));
  }
  if (const auto& found = result.self_calibration) {
    notes.push_back(fmt::format(
        "{}: calibrated from the drive, to f = {:.1f} +- {:.1f} px and k1 = {:.3f} +- {:.3f}.",
        result.name, found->camera.fx, found->focal_sigma_px, found->distortion.coefficients[0],
        found->radial_sigma));
  }
  if (result.vertical != "none") {
    notes.emplace_back(vertical_note(result.vertical));
  }
  return notes;
}

void add_caveats(const OdometryResult& result, Grid& grid) {
  for (const std::string& note : caveats(result)) {
    if (std::ranges::count(grid.notes, note) == 0) {
      grid.notes.push_back(note);
    }
  }
}

std::optional<std::array<double, 4>> published_for(const OdometryResult& result) {
  return result.family == "kitti" ? published_odometry(result.name) : std::nullopt;
}

std::optional<double> rmse_of(const std::optional<ErrorSpread>& spread) {
  return spread ? std::optional(spread->rmse) : std::nullopt;
}

/// A person reads the columns' headings, and a program the keys of report.json.
Grid table_three(const std::vector<OdometryResult>& results, bool is_for_person) {
  const std::vector<std::string> both{"rotation", "translation"};
  const bool is_paper = std::ranges::any_of(results, has_paper_tables, &OdometryResult::family);
  Grid grid{.title = std::string(is_paper ? "Table 3: " : "") + "RPE RMSE in degrees / metres",
            .groups = {{"sequence"}, {"this run", both}}};
  for (const std::string_view system : kPublishedSystems) {
    grid.groups.push_back({.title = std::string(system),
                           .columns = both,
                           .tag = std::string(detail::kPaperSource),
                           .is_published = true});
  }
  for (const OdometryResult& result : results) {
    if (!result.scaled) {
      continue;
    }
    std::vector<std::string> cells{sequence_label(result.name, result.whole_sequence),
                                   fixed(rmse_of(result.scaled->rpe_deg), 3),
                                   fixed(rmse_of(result.scaled->rpe_m), 3)};
    const auto published = published_for(result);
    for (std::size_t i = 0; i < 4; ++i) {
      cells.push_back(published ? fixed(published->at(i), 3) : "");
    }
    if (grid.rows.empty()) {
      grid.notes = {fmt::format("{}: over {} frames, from every frame, after sim3 alignment.",
                                is_for_person ? "this run" : "ours",
                                result.scaled->options.delta_frames)};
      if (is_for_person ? std::ranges::any_of(
                              results, [](const auto& r) { return r.scaled && published_for(r); })
                        : is_paper) {
        grid.notes.push_back(fmt::format(
            "{} CVPR 2020, on whole sequences, over a number of frames that it does not state.",
            is_for_person ? fmt::format("{}: the figures published at", detail::kPaperSource)
                          : "published: Guan et al.,"));
      }
    }
    grid.add_row(cells);
    if (const std::optional<std::string> why = why_no_rpe(*result.scaled)) {
      grid.notes.push_back(fmt::format("{}: {}.", result.name, *why));
    }
    add_caveats(result, grid);
  }
  return grid;
}

std::optional<double> own_path_m(const OdometryOutput& output) {
  double length_m = 0.0;
  const Pose* last = &output.world_from_camera.begin()->second;
  for (const auto& [frame, pose] : output.world_from_camera) {
    length_m += (pose.translation - std::exchange(last, &pose)->translation).norm();
  }
  return output.is_metric ? std::optional(length_m) : std::nullopt;
}

std::vector<detail::TrajectoryResult> drive_rows(const std::vector<OdometryResult>& results) {
  std::vector<detail::TrajectoryResult> rows;
  for (const OdometryResult& result : results) {
    const OdometryOutput& output = result.output;
    rows.push_back(
        {.sequence = sequence_label(result.name, result.whole_sequence),
         .errors = result.scaled,
         .drive = detail::DriveSummary{
             output.world_from_camera.size(), output.keyframes, output.breaks.size(),
             output.scale_breaks.size(), output.guessed.size(), own_path_m(output),
             result.unscaled ? std::optional(result.unscaled->ate().rmse) : std::nullopt}});
    rows.back().drive.value().has_measured_depths = !result.depth_kind.empty();
    for (const Suspicion& finding : output.suspect) {
      rows.back().drive.value().suspect.push_back(finding.message);
    }
  }
  return rows;
}

Grid path_table(const std::vector<OdometryResult>& results) {
  Grid grid = detail::drives_grid(drive_rows(results));
  if (std::ranges::any_of(results, [](const OdometryResult& r) { return r.scaled.has_value(); })) {
    grid.notes.emplace_back(
        "ATE is an RMSE. The sim3 alignment takes the scale from the ground truth, and se3 does "
        "not.");
  }
  if (std::ranges::any_of(results, [](const OdometryResult& r) { return r.output.is_metric; })) {
    grid.notes.emplace_back(
        results[0].depth_kind.empty()
            ? "The own path has the scale that the camera's height over the road gives."
            : "The own path has the scale that the depths give.");
  }
  for (const OdometryResult& result : results) {
    add_caveats(result, grid);
  }
  return grid;
}

std::vector<std::string> plots_of(const OdometryResult& result,
                                  const std::vector<std::string>& notes) {
  const OdometryOutput& output = result.output;
  if (!result.scaled) {
    Trajectory upright = output.world_from_camera;
    for (auto& [frame, pose] : upright) {
      pose = Pose{detail::upright_from_camera(result.quarter_turns)} * pose;
    }
    return {path_with_loops_svg(result.name, upright, output.is_metric, output.loops)};
  }
  const auto [map, along] = trajectory_svgs(
      result.name, result.unscaled ? *result.unscaled : *result.scaled, notes, output.loops);
  return {map, along};
}

std::string describe_odometry(const Json& settings) {
  std::string text = settings.value("features", "tracked") + " features";
  if (const Json height = settings.value("camera_height_m", Json()); height.is_number()) {
    text += fmt::format(", camera {} m high", height.get<double>());
  }
  if (const std::string depth = settings.value("depth", ""); !depth.empty()) {
    text += depth == "stereo" ? ", stereo" : ", depth maps";
  }
  text += settings.contains("loops") ? ", loops" : "";
  text += settings.contains("calib_auto") ? ", calibrated from the drive" : "";
  return method_label(text, settings.value("vertical", "none"));
}

Json suspect_json(const OdometryOutput& output) {
  Json list = Json::array();
  for (const auto& [kind, frames, message] : output.suspect) {
    list.push_back({{"kind", kind}, {"frames", frames}, {"message", message}});
  }
  return list;
}

Json intrinsics_json(const OdometryResult& result) {
  const auto& found = result.self_calibration;
  const Camera& camera = found ? found->camera : result.intrinsics;
  const Distortion& distortion = found ? found->distortion : result.distortion;
  std::vector<double> coefficients(distortion.coefficients.begin(), distortion.coefficients.end());
  while (!coefficients.empty() && coefficients.back() == 0.0) {
    coefficients.pop_back();
  }
  return {{"fx", camera.fx},
          {"fy", camera.fy},
          {"cx", camera.cx},
          {"cy", camera.cy},
          {"model", kDistortionNames.at(static_cast<std::size_t>(distortion.model))},
          {"distortion", coefficients},
          {"focal_sigma_px", found ? Json(found->focal_sigma_px) : Json()},
          {"k1_sigma", found ? Json(found->radial_sigma) : Json()}};
}

}  // namespace

OdometryResult::OdometryResult(const Sequence& sequence, OdometryOutput found,
                               std::string vertical_source, int delta_frames)
    : name(sequence.name),
      vertical(std::move(vertical_source)),
      camera(sequence.camera),
      whole_sequence(std::ssize(found.world_from_camera) == sequence.length),
      output(std::move(found)),
      family(sequence.family),
      intrinsics(sequence.calibration.camera),
      distortion(sequence.calibration.distortion),
      truth_id(sequence.truth_id()),
      masked_share(sequence.masked_share()),
      quarter_turns(sequence.framing.quarter_turns),
      depth_kind(sequence.depth_kind) {
  const Trajectory& estimate = output.world_from_camera;
  if (std::ranges::count_if(
          estimate, [&](const auto& entry) { return sequence.truth.contains(entry.first); }) < 2) {
    return;
  }
  TrajectoryOptions options{Alignment::sim3, delta_frames, 1, !sequence.truth_has_rotations};
  scaled = compare_trajectories(sequence.truth, estimate, options);
  scaled->is_z_up = sequence.is_z_up;
  if (output.is_metric) {
    options.alignment = Alignment::se3;
    unscaled = compare_trajectories(sequence.truth, estimate, options);
    unscaled->is_z_up = sequence.is_z_up;
  }
}

void write_odometry(const std::filesystem::path& folder, const Sequence& sequence,
                    const OdometryResult& result) {
  constexpr double kKittiIntervalS = 0.1;
  const Trajectory& estimate = result.output.world_from_camera;
  const bool has_times = std::ssize(sequence.times_s) > estimate.rbegin()->first;
  std::string kitti;
  std::string tum;
  for (const auto& [frame, pose] : estimate) {
    kitti += format_kitti_pose(pose);
    tum += format_tum_pose(
        has_times ? sequence.times_s[static_cast<std::size_t>(frame)] : kKittiIntervalS * frame,
        pose);
  }
  write_file(folder / (result.name + ".kitti.txt"), kitti);
  write_file(folder / (result.name + ".tum.txt"), tum);
  const std::vector<std::string> plots = odometry_svgs(result);
  write_file(folder / (result.name + ".map.svg"), plots[0]);
  if (plots.size() > 1) {
    write_file(folder / (result.name + ".error.svg"), plots[1]);
  }
}

std::vector<std::string> odometry_svgs(const OdometryResult& result) {
  return plots_of(result, caveats(result));
}

std::vector<std::string> odometry_files(const Sequence& sequence) {
  std::vector<std::string> files{sequence.name + ".kitti.txt", sequence.name + ".tum.txt",
                                 sequence.name + ".map.svg"};
  if (!sequence.truth.empty()) {
    files.push_back(sequence.name + ".error.svg");
  }
  return files;
}

std::vector<Grid> make_grids(const std::vector<OdometryResult>& results) {
  const bool has_rpe = std::ranges::any_of(
      results, [](const OdometryResult& result) { return result.scaled && result.scaled->rpe_m; });
  std::vector<Grid> grids{table_three(results, true), path_table(results)};
  if (!has_rpe && !grids[0].rows.empty()) {
    grids[1].notes.push_back(
        why_no_rpe(
            *std::ranges::find_if(results, [](const auto& r) { return r.scaled.has_value(); })
                 ->scaled)
            .value() +
        ".");
    grids[0].rows.clear();
  }
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

detail::Document detail::odometry_document(const Json& settings,
                                           const std::vector<OdometryResult>& results) {
  std::vector<std::array<std::string, 2>> sequences;
  std::vector<std::string> plots;
  for (const OdometryResult& result : results) {
    sequences.push_back({result.name, result.family});
    std::ranges::move(plots_of(result, {}), std::back_inserter(plots));
  }
  Document document = trajectory_document(
      fmt::format("Odometry on {}: {}", data_name(sequences),
                  describe_odometry(settings.is_object() ? settings : Json::object())),
      drive_rows(results), make_grids(results), plots);
  document.sections.push_back(
      {"settings", "Settings", {html_part("", settings_html("", settings))}});
  return document;
}

std::string odometry_paths_text(const std::vector<OdometryResult>& results) {
  Json json{{"schema", 1}, {"sequences", Json::object()}};
  for (const OdometryResult& result : results) {
    if (result.scaled) {
      json["sequences"][result.name] = paths_json(detail::paths_from_above(*result.scaled));
    }
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json odometry_json(const Json& settings, const std::vector<OdometryResult>& results) {
  Json entries = Json::array();
  Json rows = Json::array();
  for (const OdometryResult& result : results) {
    const OdometryOutput& output = result.output;
    entries.push_back({{"sequence", result.name},
                       {"vertical", result.vertical},
                       {"camera", result.camera},
                       {"whole_sequence", result.whole_sequence},
                       {"first_frame", output.world_from_camera.begin()->first},
                       {"frames", output.world_from_camera.size()},
                       {"keyframes", output.keyframes},
                       {"breaks", output.breaks},
                       {"scale_breaks", output.scale_breaks},
                       {"recoveries", output.recoveries},
                       {"guessed", output.guessed},
                       {"loops", output.loops},
                       {"suspect", suspect_json(output)},
                       {"intrinsics", intrinsics_json(result)},
                       {"metric", output.is_metric},
                       {"own_path_m", or_null(own_path_m(output))},
                       {"sim3", result.scaled ? detail::errors_json(*result.scaled) : Json()},
                       {"se3", result.unscaled ? detail::errors_json(*result.unscaled) : Json()}});
    if (!result.depth_kind.empty()) {
      entries.back()["depth"] = result.depth_kind;
    }
    if (result.masked_share > 0.0) {
      entries.back()["masked_share"] = result.masked_share;
    }
    if (!output.why_not_metric.empty()) {
      entries.back()["why_not_metric"] = output.why_not_metric;
    }
    if (!result.scaled) {
      continue;
    }
    entries.back()["truth_id"] = result.truth_id;
    entries.back()["sim3_drift_by_length"] = detail::drifts_json(*result.scaled);
    Json published;
    const auto figures = published_for(result);
    for (std::size_t i = 0; figures && i < kPublishedSystems.size(); ++i) {
      published[kPublishedSystems[i]] = {{"rpe_deg", figures->at(2 * i)},
                                         {"rpe_m", figures->at(2 * i + 1)}};
    }
    rows.push_back({{"sequence", result.name},
                    {"whole_sequence", result.whole_sequence},
                    {"ours",
                     {{"rpe_deg", or_null(rmse_of(result.scaled->rpe_deg))},
                      {"rpe_m", or_null(rmse_of(result.scaled->rpe_m))}}},
                    {"published", published}});
    if (!has_paper_tables(result.family)) {
      rows.back().erase("published");
    }
  }
  const Grid table = table_three(results, false);
  return {
      {"schema", 1},
      {"kind", "odometry"},
      {"settings", settings},
      {"results", entries},
      {"tables", {{"odometry", {{"title", table.title}, {"rows", rows}, {"notes", table.notes}}}}}};
}

}  // namespace oneac
