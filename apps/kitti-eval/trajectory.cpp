#include "console.hpp"
#include "run_options.hpp"

#include <oneac/io/files.hpp>
#include <oneac/poses/plausibility.hpp>
#include <oneac/poses/pose_folder.hpp>
#include <oneac/report/trajectory_report.hpp>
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

struct Comparison {
  oneac::TrajectoryErrors errors{};
  std::vector<std::string> warnings{};
  fs::path times{};
};

Comparison compare(const Arguments& arguments, const oneac::PoseFile& reference,
                   const fs::path& file) {
  constexpr int kMaxFrames = 100'000'000;
  oneac::TrajectoryOptions options{
      arguments.choice_or("align", oneac::kAlignmentNames, oneac::Alignment::se3),
      arguments.count("delta", 1, kMaxFrames).value_or(1),
      arguments.count("step", 1, kMaxFrames).value_or(1)};
  oneac::JoinHints hints{.first_frame = arguments.count("first-frame", 0, kMaxFrames),
                         .pairing = read_pairing(arguments)};
  const oneac::PoseFile estimate =
      oneac::parse_poses(oneac::TextReader(file), read_pose_format(arguments, "estimate-format"));
  // Among several estimates, it is for those that need it.
  if (arguments.operands.size() > 2 && (estimate.key != oneac::PoseFile::Key::row ||
                                        estimate.rows.size() == reference.rows.size())) {
    hints.first_frame.reset();
  }
  options.positions_only = !reference.has_rotations || !estimate.has_rotations;
  const bool is_timed = reference.key == oneac::PoseFile::Key::time;
  Comparison result{.warnings = reference.warnings,
                    .times = times_file(arguments, reference.name,
                                        is_timed != (estimate.key == oneac::PoseFile::Key::time))};
  std::vector<std::string>& warnings = result.warnings;
  warnings.insert(warnings.end(), estimate.warnings.begin(), estimate.warnings.end());
  if (!result.times.empty()) {
    hints.times_s = oneac::parse_times(oneac::TextReader(result.times));
    hints.times_name = result.times.string();
  }

  const auto joined = oneac::join_poses(reference, estimate, hints, warnings);
  result.errors = oneac::compare_trajectories(joined[0], joined[1], options);
  const std::size_t shared = result.errors.points.size();
  if (shared < std::max(estimate.rows.size(), reference.rows.size())) {
    warnings.push_back(
        fmt::format("only the {} frames that both files have are compared, of {} in the reference "
                    "and {} in the estimate",
                    shared, reference.rows.size(), estimate.rows.size()));
  }
  if (is_timed && result.times.empty() && shared < reference.rows.size()) {
    warnings.emplace_back("--delta counts those frames. Give --times to count the camera's");
  }
  const auto convention = oneac::convention_warning(reference, estimate, joined);
  for (const auto& doubt : {oneac::find_jumps(reference), convention,
                            convention ? std::nullopt : oneac::scale_advice(result.errors),
                            oneac::why_no_rpe(result.errors)}) {
    if (doubt) {
      warnings.push_back(*doubt);
    }
  }
  return result;
}

oneac::FolderPlan plan_for(const Arguments& arguments, const oneac::TrajectoryOptions& options) {
  oneac::FolderPlan plan{oneac::command_record(version(), arguments.command_line),
                         {},
                         {arguments.operands.begin(), arguments.operands.end()}};
  const oneac::TimePairing pairing = read_pairing(arguments);
  plan.record["settings"] = {
      {"alignment", oneac::kAlignmentNames.at(static_cast<std::size_t>(options.alignment))},
      {"delta_frames", options.delta_frames},
      {"step_frames", options.step_frames},
      {"first_frame", oneac::or_null(arguments.text("first-frame"))},
      {"reference_format", to_words(read_pose_format(arguments, "reference-format"))},
      {"estimate_format", to_words(read_pose_format(arguments, "estimate-format"))},
      {"max_time_diff_s", pairing.limit_s()},
      {"time_offset_s", pairing.offset_s.value_or(0.0)}};
  return plan;
}

oneac::Json compared_files(const fs::path& reference, const fs::path& estimate,
                           const Comparison& comparison) {
  return {{"reference", oneac::path_json(reference)},
          {"estimate", oneac::path_json(estimate)},
          {"times", oneac::path_json(comparison.times)}};
}

void measure_one(const Arguments& arguments) {
  const fs::path reference = arguments.operands[0];
  const fs::path estimate = arguments.operands[1];
  const Comparison comparison = compare(arguments, read_reference(arguments, reference), estimate);
  const std::string name = estimate.stem().string();
  const oneac::TrajectoryComparison alone{
      {trajectory_entry(oneac::pose_file_stem(reference), name, comparison.errors)}};
  std::vector<oneac::Grid> grids = make_grids(alone);
  grids[0] = to_grid(comparison.errors);
  oneac::Json json{{"schema", 1}};
  json.update(oneac::to_json(comparison.errors));
  if (arguments.has("out")) {
    oneac::FolderPlan plan = plan_for(arguments, comparison.errors.options);
    plan.record["inputs"].push_back(compared_files(reference, estimate, comparison));
    plan.record["warnings"] = comparison.warnings;
    oneac::Json saved = json;
    saved["kind"] = "trajectory";
    const auto [map, along] = trajectory_svgs(name, comparison.errors, {}, {});
    oneac::NamedFiles files = trajectory_tables(alone);
    files.insert(files.end(), {{name + ".map.svg", map},
                               {name + ".error.svg", along},
                               {"report.txt", to_text(grids)},
                               {"report.json", oneac::to_text(saved)}});
    write_folder(arguments.path("out"), std::move(plan), files, arguments.flag("overwrite"));
  }
  warn(comparison.warnings);
  print(arguments.flag("json") ? oneac::to_text(json) : to_text(grids));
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

void measure_several(const Arguments& arguments) {
  const std::vector<fs::path> estimates(arguments.operands.begin() + 1, arguments.operands.end());
  const std::vector<std::string> names = oneac::distinct_names(estimates);
  oneac::TrajectoryComparison all;
  std::optional<oneac::FolderPlan> plan;
  std::vector<std::string> warnings;
  for (const auto& [sequence, file] : references_for(arguments.operands[0], estimates)) {
    const oneac::PoseFile reference = read_reference(arguments, file);
    const bool has_times = reference.key == oneac::PoseFile::Key::time || arguments.has("times") ||
                           !kitti_times(file).empty();
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      const bool is_of_another = oneac::is_folder(arguments.operands[0]) &&
                                 oneac::pose_file_stem(estimates[i]) != sequence;
      const fs::path own = oneac::is_folder(estimates[i])
                               ? oneac::find_pose_file(estimates[i], sequence, has_times)
                           : is_of_another ? ""
                                           : estimates[i];
      if (own.empty()) {
        warnings.push_back(
            fmt::format("{} has no file for sequence {}", estimates[i].string(), sequence));
        all.entries.push_back({sequence, names[i]});
        continue;
      }
      const Comparison comparison = compare(arguments, reference, own);
      all.entries.push_back(trajectory_entry(sequence, names[i], comparison.errors));
      for (const std::string& warning : comparison.warnings) {
        warnings.push_back(fmt::format("{} on {}: {}", names[i], sequence, warning));
      }
      oneac::FolderPlan& folder =
          plan ? *plan : plan.emplace(plan_for(arguments, comparison.errors.options));
      folder.record["inputs"].push_back(compared_files(file, own, comparison));
      folder.inputs.insert(folder.inputs.end(), {file, own});
    }
  }
  if (!plan) {
    throw oneac::InputError(warnings.front() + ". Name it as the reference is named");
  }
  if (arguments.has("out")) {
    plan->record["warnings"] = warnings;
    write_folder(arguments.path("out"), *std::move(plan), trajectory_files(all),
                 arguments.flag("overwrite"));
  }
  warn(warnings);
  print(arguments.flag("json") ? oneac::to_text(to_json(all)) : to_text(make_grids(all)));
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
      {{"align", text, "none|se3|sim3",
        "sim3 also scales the estimate for RPE and drift (default: se3)"},
       {"delta", text, "FRAMES", "RPE compares frame i with frame i+FRAMES (default: 1)"},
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
