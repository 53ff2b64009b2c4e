#include "command.hpp"
#include "console.hpp"

#include <oneac/evaluation/joining.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/pose_folder.hpp>
#include <oneac/report/trajectory_report.hpp>
#include <oneac/report/trajectory_rows.hpp>
#include <oneac/runs/output_folder.hpp>
#include <oneac/runs/saved_drives.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

namespace fs = std::filesystem;

/// Those that KITTI keeps for a reference called poses/NN.txt, or empty.
fs::path kitti_times(const fs::path& reference) {
  const fs::path file = fs::absolute(reference).parent_path().parent_path() / "sequences" /
                        reference.stem() / "times.txt";
  return oneac::is_file(file) ? file : fs::path();
}

fs::path times_file(const Arguments& arguments, const fs::path& reference, bool is_needed) {
  if (arguments.has("times") || !is_needed || kitti_times(reference).empty()) {
    return arguments.path("times");
  }
  note(fmt::format("times: {}", kitti_times(reference).string()));
  return kitti_times(reference);
}

oneac::PoseFile read_reference(const Arguments& arguments, const fs::path& file) {
  return oneac::parse_poses(oneac::TextReader(file),
                            read_pose_format(arguments, "reference-format"));
}

constexpr int kMaxFrames = 100'000'000;

oneac::TrajectoryOptions read_trajectory_options(const Arguments& arguments) {
  constexpr std::array<std::string_view, 3> kAxes{"x", "y", "z"};
  oneac::TrajectoryOptions options{
      .alignment = arguments.choice_or("align", oneac::kAlignmentChoices, oneac::Alignment::se3),
      .step_frames = arguments.count("step", 1, kMaxFrames).value_or(1)};
  const std::string delta = arguments.text("delta").value_or("1");
  if (delta.ends_with('m')) {
    options.delta_m = oneac::parse_number(oneac::trim(delta.substr(0, delta.size() - 1)));
  } else {
    options.delta_frames = oneac::parse_count(delta).value_or(0);
  }
  if (delta.ends_with('m') ? !(options.delta_m > 0.0) || !std::isfinite(*options.delta_m)
                           : options.delta_frames < 1 || options.delta_frames > kMaxFrames) {
    arguments.reject("delta", "a number of frames from 1, or a distance such as 5m");
  }
  if (const std::optional<std::size_t> axis = arguments.choice("vertical-axis", kAxes)) {
    if (options.alignment != oneac::Alignment::posyaw) {
      throw oneac::InputError("--vertical-axis is only for --align posyaw");
    }
    options.vertical_axis = static_cast<int>(*axis);
  }
  return options;
}

/// One estimate of one sequence, on its way from a file to its errors.
struct Comparison {
  Comparison(const Arguments& arguments, const fs::path& file)
      : estimate(oneac::parse_poses(oneac::TextReader(file),
                                    read_pose_format(arguments, "estimate-format"))) {}

  oneac::PoseFile estimate;
  fs::path times{};
  oneac::detail::JoinedPoses joined{};
  oneac::TrajectoryErrors errors{};
  std::vector<std::string> warnings{};
};

bool is_timed(const oneac::PoseFile& file) {
  return file.key == oneac::PoseFile::Key::time;
}

void join(const Arguments& arguments, const oneac::PoseFile& reference, bool needs_times,
          Comparison& comparison) {
  const oneac::PoseFile& estimate = comparison.estimate;
  oneac::JoinHints hints{.first_frame = arguments.count("first-frame", 0, kMaxFrames),
                         .pairing = read_pairing(arguments)};
  // Among several estimates, it is for those that need it.
  if (arguments.operands.size() > 2 && (estimate.key != oneac::PoseFile::Key::row ||
                                        estimate.rows.size() == reference.rows.size())) {
    hints.first_frame.reset();
  }
  comparison.times = times_file(arguments, reference.name, needs_times);
  if (!comparison.times.empty()) {
    hints.times_s = oneac::parse_times(oneac::TextReader(comparison.times));
    hints.times_name = comparison.times.string();
  }
  comparison.warnings = reference.warnings;
  std::ranges::copy(estimate.warnings, std::back_inserter(comparison.warnings));
  comparison.joined = oneac::detail::join_files(reference, estimate, hints, comparison.warnings);
}

void measure(const Arguments& arguments, const oneac::PoseFile& reference, Comparison& comparison) {
  const oneac::PoseFile& estimate = comparison.estimate;
  std::vector<std::string>& warnings = comparison.warnings;
  const auto joined = comparison.joined.by_frame();
  oneac::TrajectoryOptions options = read_trajectory_options(arguments);
  options.positions_only = !reference.has_rotations || !estimate.has_rotations;
  for (std::size_t side = 0; side < 2 && !options.positions_only; ++side) {
    const oneac::PoseFile& file = side == 0 ? reference : estimate;
    if (!file.format.has_true_rotations &&
        oneac::detail::has_placeholder_rotations(joined.at(side), joined.at(1 - side))) {
      options.positions_only = true;
      warnings.push_back(oneac::detail::placeholder_warning(
          file.name, side == 0 ? "--reference-format" : "--estimate-format"));
    }
  }
  comparison.errors = oneac::compare_trajectories(joined[0], joined[1], options);
  const std::size_t shared = comparison.errors.points.size();
  if (shared < std::max(estimate.rows.size(), reference.rows.size())) {
    warnings.push_back(fmt::format(
        "only the {} frames that {} files have are compared, of {} in the reference and {} in the "
        "estimate",
        shared, arguments.flag("common-frames") ? "all" : "both", reference.rows.size(),
        estimate.rows.size()));
  }
  if (comparison.joined.is_by_row && shared < reference.rows.size() && !options.delta_m) {
    warnings.emplace_back("--delta counts those frames. Give --times to count the camera's");
  }
  const auto convention = options.positions_only
                              ? std::nullopt
                              : oneac::convention_warning(reference, estimate, joined);
  for (const auto& doubt : {oneac::find_jumps(reference), convention,
                            convention ? std::nullopt : oneac::scale_advice(comparison.errors),
                            oneac::why_no_rpe(comparison.errors)}) {
    if (doubt) {
      warnings.push_back(*doubt);
    }
  }
}

/// Measures the estimates of one sequence.
std::vector<Comparison> compare(const Arguments& arguments, const oneac::PoseFile& reference,
                                const std::vector<fs::path>& files) {
  std::vector<Comparison> all;
  for (const fs::path& file : files) {
    all.emplace_back(arguments, file);
  }
  const auto needs_times = [&reference](const Comparison& comparison) {
    return is_timed(reference) != is_timed(comparison.estimate);
  };
  // Frames can be in common only if all count them alike.
  const bool is_common = arguments.flag("common-frames");
  std::vector<oneac::detail::JoinedPoses*> joined;
  for (Comparison& comparison : all) {
    join(arguments, reference,
         is_common ? std::ranges::any_of(all, needs_times) : needs_times(comparison), comparison);
    joined.push_back(&comparison.joined);
  }
  if (is_common) {
    oneac::detail::keep_common_frames(joined);
    if (all.size() > 1 && all[0].joined.both[1].size() < 2) {
      throw oneac::InputError(fmt::format(
          "{}: its estimates have under two frames in common. Leave out --common-frames",
          reference.name));
    }
  }
  for (Comparison& comparison : all) {
    measure(arguments, reference, comparison);
  }
  return all;
}

oneac::FolderPlan plan_for(const Arguments& arguments) {
  const oneac::TrajectoryOptions options = read_trajectory_options(arguments);
  oneac::FolderPlan plan{oneac::command_record(version(), arguments.command_line),
                         {},
                         {arguments.operands.begin(), arguments.operands.end()}};
  const oneac::TimePairing pairing = read_pairing(arguments);
  plan.record["settings"] = {
      {"alignment", oneac::kAlignmentChoices.at(static_cast<std::size_t>(options.alignment))},
      {"delta_frames", options.delta_m ? oneac::Json() : oneac::Json(options.delta_frames)},
      {"delta_m", oneac::or_null(options.delta_m)},
      {"vertical_axis", oneac::or_null(arguments.text("vertical-axis"))},
      {"common_frames", arguments.flag("common-frames") ? oneac::Json(true) : oneac::Json()},
      {"step_frames", options.step_frames},
      {"first_frame", oneac::or_null(arguments.text("first-frame"))},
      {"reference_format", to_words(read_pose_format(arguments, "reference-format"))},
      {"estimate_format", to_words(read_pose_format(arguments, "estimate-format"))},
      {"max_time_diff_s", pairing.limit_s()},
      {"time_offset_s", pairing.offset_s.value_or(0.0)}};
  return plan;
}

oneac::Json compared_files(const fs::path& reference, const Comparison& comparison) {
  return {{"reference", oneac::path_json(reference)},
          {"estimate", oneac::path_json(comparison.estimate.name)},
          {"times", oneac::path_json(comparison.times)}};
}

void measure_one(const Arguments& arguments) {
  const fs::path reference = arguments.operands[0];
  const fs::path estimate = arguments.operands[1];
  const Comparison comparison =
      compare(arguments, read_reference(arguments, reference), {estimate}).front();
  const std::string name = estimate.stem().string();
  const oneac::TrajectoryComparison alone{
      {trajectory_entry(oneac::pose_file_stem(reference), name, comparison.errors)}};
  const auto rows = oneac::detail::rows_of(alone);
  std::vector<oneac::Grid> grids = make_grids(alone);
  grids[0] = to_grid(comparison.errors);
  const auto [map, along] = trajectory_svgs(name, comparison.errors, {}, {});
  const auto document = trajectory_document(comparison_title(rows), rows, grids, {map, along});
  oneac::Json json{{"schema", 1}};
  json.update(oneac::to_json(comparison.errors));
  if (arguments.has("out")) {
    oneac::FolderPlan plan = plan_for(arguments);
    plan.record["inputs"].push_back(compared_files(reference, comparison));
    plan.record["warnings"] = comparison.warnings;
    oneac::Json saved = json;
    saved["kind"] = "trajectory";
    oneac::NamedFiles files = document_files(document);
    files.insert(files.end(), {{name + ".map.svg", map},
                               {name + ".error.svg", along},
                               {"report.csv", trajectories_csv(rows)},
                               {"report.json", oneac::to_text(saved)}});
    write_folder(arguments.path("out"), std::move(plan), files, arguments.flag("overwrite"));
  }
  warn(comparison.warnings);
  print(arguments.flag("json") ? oneac::to_text(json) : to_text(document));
}

/// By name, the reference's files that some estimate has one for.
std::map<std::string, fs::path> references_for(const fs::path& reference,
                                               std::span<const fs::path> estimates) {
  if (!oneac::is_folder(reference)) {
    return {{oneac::pose_file_stem(reference), reference}};
  }
  const fs::path folder = oneac::is_folder(reference / "poses") ? reference / "poses" : reference;
  std::map<std::string, fs::path> files;
  for (const fs::path& estimate : estimates) {
    bool is_known = false;
    for (const std::string& name : oneac::is_folder(estimate)
                                       ? oneac::pose_file_stems(estimate)
                                       : std::vector{oneac::pose_file_stem(estimate)}) {
      if (const fs::path file = oneac::find_pose_file(folder, name, false); !file.empty()) {
        files.emplace(name, file);
        is_known = true;
      }
    }
    if (!is_known) {
      throw oneac::InputError(
          fmt::format("{}: has no file named after a sequence of {}. Two folders need like names, "
                      "such as 07.txt in each. Or give the reference's file itself",
                      estimate.string(), folder.string()));
    }
  }
  return files;
}

/// Each estimate's file for a sequence, or an empty path.
std::vector<fs::path> files_for(const Arguments& arguments, const std::string& sequence,
                                const oneac::PoseFile& reference) {
  const bool has_times =
      is_timed(reference) || arguments.has("times") || !kitti_times(reference.name).empty();
  std::vector<fs::path> files;
  for (const std::string& estimate : std::span(arguments.operands).subspan(1)) {
    const bool is_of_another =
        oneac::is_folder(arguments.operands[0]) && oneac::pose_file_stem(estimate) != sequence;
    files.push_back(oneac::is_folder(estimate)
                        ? oneac::find_pose_file(estimate, sequence, has_times)
                    : is_of_another ? fs::path()
                                    : fs::path(estimate));
  }
  return files;
}

void measure_several(const Arguments& arguments) {
  const std::vector<fs::path> estimates(arguments.operands.begin() + 1, arguments.operands.end());
  const std::vector<std::string> names = oneac::distinct_names(estimates);
  oneac::TrajectoryComparison all;
  oneac::FolderPlan plan = plan_for(arguments);
  std::vector<std::string> warnings;
  for (const auto& [sequence, file] : references_for(arguments.operands[0], estimates)) {
    const oneac::PoseFile reference = read_reference(arguments, file);
    const std::vector<fs::path> files = files_for(arguments, sequence, reference);
    std::vector<fs::path> present = files;
    std::erase(present, fs::path());
    const std::vector<Comparison> comparisons = compare(arguments, reference, present);
    auto comparison = comparisons.begin();
    for (std::size_t i = 0; i < files.size(); ++i) {
      if (files[i].empty()) {
        warnings.push_back(
            fmt::format("{} has no file for sequence {}", estimates[i].string(), sequence));
        all.entries.push_back({sequence, names[i]});
        continue;
      }
      all.entries.push_back(trajectory_entry(sequence, names[i], comparison->errors));
      for (const std::string& warning : comparison->warnings) {
        warnings.push_back(fmt::format("{} on {}: {}", names[i], sequence, warning));
      }
      plan.record["inputs"].push_back(compared_files(file, *comparison++));
      plan.inputs.insert(plan.inputs.end(), {file, files[i]});
    }
  }
  if (!plan.record.contains("inputs")) {
    throw oneac::InputError(warnings.front() + ". Name it as the reference is named");
  }
  if (arguments.flag("common-frames")) {
    all.notes.emplace_back("Each sequence is scored on the frames that all its estimates have.");
  }
  if (arguments.has("out")) {
    plan.record["warnings"] = warnings;
    write_folder(arguments.path("out"), std::move(plan), trajectory_files(all),
                 arguments.flag("overwrite"));
  }
  warn(warnings);
  print(arguments.flag("json") ? oneac::to_text(to_json(all))
                               : oneac::detail::comparison_text(all));
}

void compare_files(const Arguments& arguments) {
  if (arguments.operands.size() == 2 &&
      std::ranges::none_of(arguments.operands, oneac::is_folder)) {
    measure_one(arguments);
  } else {
    measure_several(arguments);
  }
}

}  // namespace

Command trajectory_command() {
  using enum Option::Kind;
  return {
      "trajectory",
      "Measure and compare any systems' trajectories: ATE, RPE and KITTI's segment drift",
      "kitti-eval trajectory ~/kitti/dataset/poses/07.txt runs/drive/07.tum.txt --align sim3",
      {{"REFERENCE",
        "The true poses, from KITTI, TUM, EuRoC, COLMAP, or any table with a header; or a folder "
        "with a file for each sequence"},
       {"ESTIMATE",
        "The estimated poses in any of those formats, or a folder. Several are compared", true}},
      {{"align", text, "none|se3|sim3|posyaw",
        "sim3 also scales the estimate; posyaw turns it only about the vertical (default: se3)"},
       {"vertical-axis", text, "x|y|z", "For posyaw (default: z, or y in a world like KITTI's)"},
       {"common-frames", flag, "", "Score all estimates on the frames that all have"},
       {"delta", text, "FRAMES|METRESm",
        "RPE compares frames this far apart, such as 10 or 5m (default: 1)"},
       {"step", text, "FRAMES",
        "RPE starts at every this many frames; evo's is delta (default: 1)"},
       {"first-frame", text, "N",
        "The frame of the first row, if the estimate is part of the drive"},
       {"times", path, "FILE",
        "Each frame's time, if only one file has times (default: KITTI's times.txt)"},
       {"reference-format", list, "WORDS",
        "How to read it: wxyz, body axes such as flu, inverse, steps, frames, or a unit of time"},
       {"estimate-format", list, "WORDS", "The same for the estimate"},
       {"max-time-diff", text, "SECONDS",
        "Pair times that are at most this far apart (default: 0.01)"},
       {"time-offset", text, "SECONDS", "Add this to the estimate's times (default: 0)"},
       {"json", flag, "", "Print JSON in place of a table"},
       {"out", path, "DIR", "Also save the numbers, and plots of the path and its error"},
       {"overwrite", flag, "", "Replace another run that is there"}},
      compare_files};
}

}  // namespace cli
