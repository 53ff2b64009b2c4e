#include "console.hpp"
#include "run_options.hpp"

#include <oneac/io/files.hpp>
#include <oneac/poses/plausibility.hpp>
#include <oneac/report/trajectory_report.hpp>
#include <oneac/runs/output_folder.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

namespace fs = std::filesystem;

/// Those named, or else those that KITTI keeps for a reference called poses/NN.txt.
fs::path times_file(const Arguments& arguments, bool is_needed) {
  const fs::path reference = fs::absolute(arguments.operands[0]);
  fs::path beside =
      reference.parent_path().parent_path() / "sequences" / reference.stem() / "times.txt";
  if (arguments.has("times") || !is_needed || !oneac::is_file(beside)) {
    return arguments.path("times");
  }
  note(fmt::format("times: {}", beside.string()));
  return beside;
}

struct Comparison {
  oneac::TrajectoryErrors errors{};
  std::vector<std::string> warnings{};
  fs::path times{};
};

Comparison compare(const Arguments& arguments) {
  constexpr int kMaxFrames = 100'000'000;
  oneac::TrajectoryOptions options{
      arguments.choice_or("align", oneac::kAlignmentNames, oneac::Alignment::se3),
      arguments.count("delta", 1, kMaxFrames).value_or(1),
      arguments.count("step", 1, kMaxFrames).value_or(1)};
  oneac::JoinHints hints{.first_frame = arguments.count("first-frame", 0, kMaxFrames),
                         .pairing = read_pairing(arguments)};
  const oneac::PoseFile reference = oneac::parse_poses(
      oneac::TextReader(arguments.operands[0]), read_pose_format(arguments, "reference-format"));
  const oneac::PoseFile estimate = oneac::parse_poses(
      oneac::TextReader(arguments.operands[1]), read_pose_format(arguments, "estimate-format"));
  options.positions_only = !reference.has_rotations || !estimate.has_rotations;
  const bool is_timed = reference.key == oneac::PoseFile::Key::time;
  Comparison result{
      .warnings = reference.warnings,
      .times = times_file(arguments, is_timed != (estimate.key == oneac::PoseFile::Key::time))};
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

void save(const Arguments& arguments, const Comparison& comparison, oneac::Json numbers) {
  const std::string name = fs::path(arguments.operands[1]).stem().string();
  oneac::FolderPlan plan{oneac::command_record(version(), arguments.command_line),
                         {name + ".map.svg", name + ".error.svg", "report.txt", "report.json"},
                         {arguments.operands[0], arguments.operands[1]}};
  const oneac::TrajectoryOptions& options = comparison.errors.options;
  const oneac::TimePairing pairing = read_pairing(arguments);
  plan.record["settings"] = {
      {"alignment", numbers.at("alignment")},
      {"delta_frames", options.delta_frames},
      {"step_frames", options.step_frames},
      {"first_frame", oneac::or_null(arguments.text("first-frame"))},
      {"reference_format", to_words(read_pose_format(arguments, "reference-format"))},
      {"estimate_format", to_words(read_pose_format(arguments, "estimate-format"))},
      {"max_time_diff_s", pairing.limit_s()},
      {"time_offset_s", pairing.offset_s.value_or(0.0)}};
  plan.record["inputs"].push_back({{"reference", oneac::path_json(arguments.operands[0])},
                                   {"estimate", oneac::path_json(arguments.operands[1])},
                                   {"times", oneac::path_json(comparison.times)}});
  plan.record["warnings"] = comparison.warnings;
  oneac::OutputFolder folder(arguments.path("out"), std::move(plan), arguments.flag("overwrite"));
  folder.begin();
  oneac::write_trajectory_plots(folder.path(), name, comparison.errors);
  oneac::write_file(folder.path() / "report.txt",
                    oneac::to_text(oneac::to_grid(comparison.errors)));
  numbers["kind"] = "trajectory";
  oneac::write_file(folder.path() / "report.json", oneac::to_text(numbers));
  folder.finish();
}

void compare_files(const Arguments& arguments) {
  const Comparison comparison = compare(arguments);
  oneac::Json json{{"schema", 1}};
  json.update(oneac::to_json(comparison.errors));
  if (arguments.has("out")) {
    save(arguments, comparison, json);
  }
  warn(comparison.warnings);
  print(arguments.flag("json") ? oneac::to_text(json)
                               : oneac::to_text(oneac::to_grid(comparison.errors)));
}

}  // namespace

Command trajectory_command() {
  using enum Option::Kind;
  return {
      "trajectory",
      "Measure any system's trajectory: ATE, RPE and KITTI's segment drift",
      "kitti-eval trajectory ~/kitti/dataset/poses/07.txt runs/drive/07.tum.txt --align sim3",
      {{"REFERENCE", "The true poses, from KITTI, TUM, EuRoC, COLMAP, or any table with a header"},
       {"ESTIMATE", "The estimated poses, in any of those formats"}},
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
