// The commands whose work is a job of the library's.

#include "command.hpp"
#include "console.hpp"

#include <oneac/jobs/batch_job.hpp>
#include <oneac/jobs/extract_job.hpp>
#include <oneac/jobs/odometry_job.hpp>
#include <oneac/jobs/report_job.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/jobs/synthetic_job.hpp>
#include <oneac/jobs/trajectory_job.hpp>

namespace cli {
namespace {

template <auto job>
void print_tables(const Arguments& arguments) {
  print(job(arguments, console()).tables);
}

void run_config(const Arguments& arguments) {
  print(run_batch(oneac::jobs::read_config(arguments.operands[0]), arguments, console()).tables);
}

void compare_trajectories(const Arguments& arguments) {
  const oneac::jobs::JobOutput output = run_trajectory(arguments, console());
  print(arguments.flag("json") ? output.json : output.tables);
}

}  // namespace

Command run_command() {
  return {
      "run",
      "Estimate every pair of frames, and write the paper's tables. The word run may be left out",
      "kitti-eval ~/kitti/dataset --sequences 07,09 --out runs/first",
      {kDatasetOperand},
      run_options(),
      print_tables<oneac::jobs::run>};
}

Command batch_command() {
  std::vector<Option> options = run_options();
  options.insert(options.begin(), {"dataset", Option::Kind::path, "DIR", kDatasetOperand.help});
  return {"batch",
          "Do the named runs of a config file and compare them. Options here override the file",
          "kitti-eval batch configs/paper.json --dataset ~/kitti/dataset --out runs/paper",
          {{"CONFIG", "A JSON file with \"defaults\" and \"runs\", whose keys are these options"}},
          options,
          run_config};
}

Command extract_command() {
  return {
      "extract",
      "Write the affine correspondences of every pair as text files",
      "kitti-eval extract ~/kitti/dataset --sequences 03 --out matches",
      {kDatasetOperand},
      run_options({"sequences",   "frames",    "every",   "gap",   "features",   "raw-affine",
                   "affinities",  "max-pairs", "check",   "calib", "camera",     "mask",
                   "orientation", "poses",     "threads", "shard", "cache",      "no-cache",
                   "overwrite",   "quiet",     "depth",   "right", "depth-scale"},
                  {{"out", Option::Kind::path, "DIR", "Where to write SEQ/NNNNNN.txt (required)"}}),
      [](const Arguments& arguments) { run_extract(arguments, console()); }};
}

Command synthetic_command() {
  return {"synthetic",
          "Run the paper's simulation study, and draw its figures",
          "kitti-eval synthetic --out runs/synthetic",
          {},
          oneac::jobs::synthetic_options(),
          print_tables<oneac::jobs::run_synthetic>};
}

Command odometry_command() {
  return {
      "odometry",
      "Estimate a pose for every frame by keyframe odometry, with one camera or with depth",
      "kitti-eval odometry ~/kitti/dataset --sequences 07 --camera-height 1.65 --out runs/drive",
      {kDatasetOperand},
      oneac::jobs::odometry_options(),
      print_tables<oneac::jobs::run_drives>};
}

Command trajectory_command() {
  return {
      "trajectory",
      "Measure and compare any systems' trajectories: ATE, RPE and KITTI's segment drift",
      "kitti-eval trajectory ~/kitti/dataset/poses/07.txt runs/drive/07.tum.txt --align sim3",
      {{"REFERENCE",
        "The true poses, from KITTI, TUM, EuRoC, COLMAP, or any table with a header; or a folder "
        "with a file for each sequence"},
       {"ESTIMATE",
        "The estimated poses in any of those formats, or a folder. Several are compared", true}},
      oneac::jobs::trajectory_options(),
      compare_trajectories};
}

Command report_command() {
  using enum Option::Kind;
  return {"report",
          "Merge shards or compare saved runs, as JSON, CSV, Markdown, LaTeX and HTML",
          "kitti-eval report runs/asift runs/tracked --out runs/both",
          {{"RUN_DIR",
            "The output folders of runs, batches or odometry, or of all the shards of one", true}},
          run_options({"baseline", "columns", "names", "digits"},
                      {{"out", path, "DIR", "Where to write the reports (required)"},
                       {"overwrite", flag, "", "Replace another report that is there"}}),
          print_tables<oneac::jobs::run_report>};
}

}  // namespace cli
