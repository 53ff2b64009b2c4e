#include "command.hpp"
#include "console.hpp"

#include <oneac/io/files.hpp>
#include <oneac/report/trajectory_report.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

/// Those named, or else those that KITTI keeps for a reference called poses/NN.txt.
std::vector<double> read_times(const Arguments& arguments, bool is_needed) {
  const std::filesystem::path reference = std::filesystem::absolute(arguments.operands[0]);
  const std::filesystem::path beside =
      reference.parent_path().parent_path() / "sequences" / reference.stem() / "times.txt";
  if (arguments.has("times")) {
    return oneac::parse_times(oneac::TextReader(arguments.path("times")));
  }
  if (!is_needed || !oneac::is_file(beside)) {
    return {};
  }
  note(fmt::format("times: {}", beside.string()));
  return oneac::parse_times(oneac::TextReader(beside));
}

void compare_files(const Arguments& arguments) {
  constexpr int kMaxFrames = 100'000'000;
  const oneac::TrajectoryOptions options{
      arguments.choice_or("align", oneac::kAlignmentNames, oneac::Alignment::se3),
      arguments.count("delta", 1, kMaxFrames).value_or(1),
      arguments.count("step", 1, kMaxFrames).value_or(1)};
  const oneac::PoseFile reference = oneac::parse_poses(oneac::TextReader(arguments.operands[0]));
  const oneac::PoseFile estimate = oneac::parse_poses(oneac::TextReader(arguments.operands[1]));
  const bool is_one_timed =
      (reference.key == oneac::PoseFile::Key::time) != (estimate.key == oneac::PoseFile::Key::time);
  const auto [truth, found] = oneac::join_poses(
      reference, estimate,
      {arguments.count("first-frame", 0, kMaxFrames), read_times(arguments, is_one_timed)});
  const oneac::TrajectoryErrors errors = oneac::compare_trajectories(truth, found, options);
  if (errors.points.size() < std::max(estimate.rows.size(), reference.rows.size())) {
    note(
        fmt::format("warning: only the {} frames that both files have are compared, of {} in the "
                    "reference and {} in the estimate",
                    errors.points.size(), reference.rows.size(), estimate.rows.size()));
  }
  if (!is_one_timed && reference.key == oneac::PoseFile::Key::time && !arguments.has("times") &&
      errors.points.size() < reference.rows.size()) {
    note("warning: --delta counts those frames. Give --times to count the camera's");
  }
  oneac::Json json{{"schema", 1}};
  json.update(oneac::to_json(errors));
  if (arguments.has("out")) {
    oneac::make_writable_folder(arguments.path("out"));
    oneac::write_trajectory_plots(arguments.path("out"),
                                  std::filesystem::path(arguments.operands[1]).stem().string(),
                                  errors);
  }
  print(arguments.flag("json") ? oneac::to_text(json) : oneac::to_text(oneac::to_grid(errors)));
}

}  // namespace

Command trajectory_command() {
  using enum Option::Kind;
  return {"trajectory",
          "Measure any system's trajectory: ATE, RPE and KITTI's segment drift",
          "kitti-eval trajectory ~/kitti/dataset/poses/07.txt runs/drive/07.tum.txt --align sim3",
          {{"REFERENCE", "The true poses, in KITTI's or TUM's format"},
           {"ESTIMATE", "The estimated poses, in either format"}},
          {{"align", text, "none|se3|sim3",
            "sim3 also scales the estimate for RPE and drift (default: se3)"},
           {"delta", text, "FRAMES", "RPE compares frame i with frame i+FRAMES (default: 1)"},
           {"step", text, "FRAMES",
            "RPE starts at every this many frames; evo's is delta (default: 1)"},
           {"first-frame", text, "N",
            "The frame of the first row, if the estimate is part of the drive"},
           {"times", path, "FILE",
            "Each frame's time, if only one file has times (default: KITTI's times.txt)"},
           {"json", flag, "", "Print JSON in place of a table"},
           {"out", path, "DIR", "Also draw the path and its error there"}},
          compare_files};
}

}  // namespace cli
