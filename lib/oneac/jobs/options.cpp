#include <oneac/jobs/options.hpp>

#include <oneac/evaluation/methods.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace oneac::jobs {
namespace {

/// Which pairs are estimated, and how.
std::vector<Option> experiment_options() {
  using enum Option::Kind;
  static const std::string method_help = fmt::format(
      "Of {}; or all (default: the five 1AC methods and straight, and those for depth with "
      "--depth; auto outside KITTI)",
      fmt::join(detail::all_method_names(), ", "));
  return {
      {"sequences", list, "LIST", "Such as 00,03,05-07 (default: all that have ground truth)"},
      {"frames", text, "A-B", "Frame numbers, both included (default: all present)"},
      {"every", text, "N", "Take every Nth pair (default: 1)"},
      {"max-pairs", text, "N",
       "Take at most N pairs of each sequence, evenly spread (default: all)"},
      {"gap", text, "N", "Pair frame i with frame i+N (default: 1)"},
      {"method", list, "LIST", method_help},
      {"solver", named_paths, "NAME=FILE",
       "Your own minimal solver as a method, from a shared library. This runs its code. May be "
       "repeated"},
      {"estimates", named_paths, "NAME=FILE",
       "Another program's poses as a method: a table like pairs.csv, a trajectory, or a folder of "
       "them. May be repeated. "
       "With --method none, no image is needed"},
      {"estimates-format", list, "WORDS", "How to read them, in the words of --poses-format"},
      {"mode", text, "ransac|voting", "Any 1AC solver can vote (default: ransac)"},
      {"protocol", text, "paper|refined",
       "paper: 100 iterations, 2 px, most inliers wins, no polishing; refined: adaptive and "
       "polished, at 1 px (default: paper; refined for auto)"},
      {"iterations", text, "N",
       "RANSAC samples; under refined, the most (default: the protocol's)"},
      {"threshold", text, "PX", "Inlier threshold (default: the protocol's)"},
      {"seed", text, "N", "Seed of the random samples (default: 0)"},
      {"seeds", text, "N", "Estimate with N seeds, up to 100, counted from --seed (default: 1)"},
      {"features", text, "asift|asift-full|tracked",
       "asift: 7 small views; asift-full: 43 views at full size; tracked: corners and "
       "optical flow (default: asift)"},
      {"raw-affine", flag, "", "Skip photometric refinement, as --affinities raw does"},
      {"affinities", text, "refined|raw|identity",
       "identity is a control: it keeps the refined points, and replaces every affinity (default: "
       "refined)"},
      {"outliers", text, "SHARE",
       "A control: move this share of the second points to random places (default: 0)"},
  };
}

/// Where the input is, and what becomes of the results.
std::vector<Option> file_options() {
  using enum Option::Kind;
  return {
      {"correspondences", path, "DIR", "Read the files that extract wrote, in place of images"},
      {"vertical", text, "ground-truth|oxts|imu",
       "Source of roll and pitch (default: OXTS where present, else ground-truth)"},
      {"vertical-sigma", text, "DEG",
       "Uncertainty of the vertical between two frames, under refined (default: 0.01, or the IMU's "
       "own)"},
      {"calib", path, "FILE|fx,fy,cx,cy[,k1,k2,p1,p2[,k3[,k4,k5,k6]]]",
       "The camera's calibration (default: the dataset's)"},
      {"mask", path, "FILE|DIR|auto|none",
       "Leave out the black pixels of a picture, or of each image's NAME.png in a folder, or with "
       "auto what stays fixed, such as a bonnet or a "
       "clock (default: auto for a video or a plain folder of images)"},
      {"orientation", text, "stored|displayed",
       "Which pixels the calibration describes, where a tag turns them (default: stored, unless "
       "its "
       "size fits only the other)"},
      {"camera", text, "0..3",
       "Which of the dataset's or the calibration's cameras (default: 0, else 2)"},
      {"depth", path, "stereo|sensor|DIR",
       "Give matches a depth, for poses in metres: from the rig's other camera, the dataset's own "
       "depth maps, or a folder of 16-bit PNG or .npy maps. Depths must be metric"},
      {"right", path, "PATH",
       "The second camera's folder of images or video, for your own footage. Implies --depth "
       "stereo"},
      {"depth-scale", text, "N",
       "A depth map's units in a metre (default: the dataset's, else 1000; 1 for floats)"},
      {"poses", path, "PATH", "Ground-truth file or folder, or none (default: found by search)"},
      {"poses-format", list, "WORDS",
       "How to read it: wxyz, axes such as flu, body, inverse, transposed, steps, frames, or a "
       "unit of time"},
      {"max-time-diff", text, "SECONDS",
       "Pair times that are at most this far apart (default: 0.01; at least 0.02 for depth maps)"},
      {"time-offset", text, "SECONDS", "Add this to the ground truth's times (default: 0)"},
      {"baseline", text, "METHOD", "Test every other method against this one"},
      {"columns", list, "LIST", "The methods in report.parts, in their order (default: all)"},
      {"names", named_texts, "NAME=TEXT",
       "What report.parts calls a method or a run. May be repeated"},
      {"digits", list, "N[,N]", "Decimals of the two median errors in report.parts (default: 3)"},
      {"threads", text, "N", "Threads to use (default: all cores)"},
      {"shard", text, "I/N", "Do only block I of N, counted from 0 (default: 0/1)"},
      {"cache", path, "DIR", "Correspondence cache (default: kitti-eval in the XDG cache folder)"},
      {"no-cache", flag, "", "Neither read nor write the cache"},
      {"out", path, "DIR", "Output folder (default: a new dated folder under runs/)"},
      {"overwrite", flag, "", "Replace what the output folder holds from other settings"},
      {"check", flag, "", "Check the options and inputs, and stop"},
      {"quiet", flag, "", "Show no progress"},
  };
}

}  // namespace

std::vector<Option> run_options() {
  std::vector<Option> options = experiment_options();
  std::ranges::copy(file_options(), std::back_inserter(options));
  return options;
}

std::vector<Option> run_options(std::initializer_list<std::string_view> names,
                                std::initializer_list<Option> own) {
  std::vector<Option> options = run_options();
  std::erase_if(options,
                [names](const Option& o) { return std::ranges::count(names, o.name) == 0; });
  options.insert(options.end(), own);
  return options;
}

std::vector<Option> odometry_options() {
  using enum Option::Kind;
  return run_options(
      {"sequences", "frames", "seed", "camera", "mask", "orientation", "poses", "poses-format",
       "max-time-diff", "time-offset", "threads", "cache", "no-cache", "out", "overwrite", "quiet",
       "depth", "right", "depth-scale"},
      {{"features", text, "tracked|asift|asift-full",
        "What matches neighbouring frames (default: tracked)"},
       {"vertical", text, "none|ground-truth|oxts|imu",
        "Source of roll and pitch; the paper's is ground-truth (default: none)"},
       {"camera-height", text, "METRES", "Over the road, 1.65 on KITTI. Gives the path in metres"},
       {"calib", path, "FILE|fx,fy,cx,cy[,...]|auto",
        "The camera's calibration, or auto to find it from the drive (default: the dataset's)"},
       {"loops", flag, "", "Close loops when the drive ends"},
       {"ply", flag, "", "Write the landmarks as SEQ.ply"},
       {"colmap", flag, "", "Write the keyframes and the map as a COLMAP model, in SEQ.colmap/"},
       {"undistort", flag, "", "With --colmap, write RGB images of a centred pinhole, to train on"},
       {"delta", text, "FRAMES", "The span of the relative pose error (default: 10)"}});
}

std::vector<Option> trajectory_options() {
  using enum Option::Kind;
  return {
      {"align", text, "none|se3|sim3|posyaw|origin",
       "sim3 also scales the estimate; posyaw turns it only about the vertical; origin matches the "
       "first poses (default: se3)"},
      {"snippet", text, "FRAMES", "Also give the ATE over snippets this long, as depth papers do"},
      {"vertical-axis", text, "x|y|z", "For posyaw (default: z, or y in a world like KITTI's)"},
      {"common-frames", flag, "", "Score all estimates on the frames that all have"},
      {"delta", text, "FRAMES|METRESm",
       "RPE compares frames this far apart, such as 10 or 5m (default: 1)"},
      {"step", text, "FRAMES", "RPE starts at every this many frames; evo's is delta (default: 1)"},
      {"first-frame", text, "N",
       "The frame of the first row, if the estimate is part of the drive"},
      {"times", path, "FILE",
       "Each frame's time, if only one file has times (default: KITTI's times.txt)"},
      {"reference-format", list, "WORDS",
       "How to read it: wxyz, body axes such as flu, inverse, steps, rpy,deg, frames, or a unit of "
       "time"},
      {"estimate-format", list, "WORDS", "The same for the estimate"},
      {"max-time-diff", text, "SECONDS",
       "Pair times that are at most this far apart (default: 0.01)"},
      {"time-offset", text, "SECONDS", "Add this to the estimate's times (default: 0)"},
      {"json", flag, "", "Print JSON in place of a table"},
      {"out", path, "DIR", "Also save the numbers, and plots of the path and its error"},
      {"overwrite", flag, "", "Replace another run that is there"}};
}

std::vector<Option> synthetic_options() {
  using enum Option::Kind;
  return run_options(
      {"solver", "protocol", "iterations", "threshold", "seed", "seeds", "outliers", "names",
       "threads", "overwrite", "quiet"},
      {{"out", path, "DIR", "Where to write the tables and figures (required)"},
       {"trials", text, "N", "Scenes for each noise level (default: 1000)"},
       {"patch", text, "METRES", "Side of the square whose corners give an affinity (default: 4)"},
       {"affinity-noise", text, "SIGMA",
        "Further noise on each entry of an affinity, as a standard deviation (default: 0)"},
       {"affinities", text, "identity", "A control: replace every affinity by the identity"},
       {"method", list, "LIST", "Methods to compare (default: those of the paper's figures)"}});
}

}  // namespace oneac::jobs
