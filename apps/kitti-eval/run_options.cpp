#include "run_options.hpp"

#include <oneac/evaluation/methods.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace cli {
namespace {

constexpr int kMaxStride = 1'000'000;

oneac::DatasetOptions read_dataset(const Arguments& arguments, const std::filesystem::path& root) {
  constexpr std::array<std::string_view, 3> kVerticals{"ground-truth", "oxts", "imu"};
  const std::optional<std::size_t> vertical = arguments.choice("vertical", kVerticals);
  constexpr std::array<std::string_view, 2> kOrientations{"stored", "displayed"};
  const std::optional<std::size_t> orientation = arguments.choice("orientation", kOrientations);
  return {.root = root,
          .sequences = arguments.list("sequences"),
          .camera = arguments.count("camera", 0, 3),
          .poses = arguments.path("poses"),
          .vertical = std::string(vertical ? kVerticals.at(*vertical) : ""),
          .correspondences = arguments.path("correspondences"),
          .poses_format = read_pose_format(arguments, "poses-format"),
          .pairing = read_pairing(arguments),
          .calibration = arguments.text("calib").value_or(""),
          .mask = arguments.text("mask").value_or(""),
          .orientation = std::string(orientation ? kOrientations.at(*orientation) : "")};
}

oneac::PairSelection read_pairs(const Arguments& arguments) {
  oneac::PairSelection pairs{.every = arguments.count("every", 1, kMaxStride).value_or(1),
                             .gap = arguments.count("gap", 1, kMaxStride).value_or(1)};
  constexpr std::string_view kRange = "a first and a later last frame, like 0-99";
  if (const auto range = arguments.two_counts("frames", '-', kRange)) {
    if (range->first >= range->second) {
      arguments.reject("frames", kRange);
    }
    pairs.frames = {range->first, range->second};
  }
  return pairs;
}

oneac::EstimatorOptions read_estimator(const Arguments& arguments) {
  oneac::EstimatorOptions options{
      .protocol = arguments.choice_or("protocol", oneac::kProtocolNames, oneac::Protocol::paper),
      .mode = arguments.choice_or("mode", oneac::kModeNames, oneac::Mode::ransac),
      .iterations = arguments.count("iterations", 1, 100'000'000),
      .threshold_px = arguments.positive("threshold"),
      .seed = arguments.seed("seed").value_or(0)};
  options.vertical_sigma_deg =
      arguments.positive("vertical-sigma").value_or(options.vertical_sigma_deg);
  return options;
}

oneac::Shard read_shard(const Arguments& arguments) {
  constexpr std::string_view kShard = "I/N with I from 0 to N - 1, like 0/4";
  const auto [index, count] = arguments.two_counts("shard", '/', kShard).value_or(std::pair(0, 1));
  if (index >= count) {
    arguments.reject("shard", kShard);
  }
  return {index, count};
}

std::vector<oneac::OutsideEstimates> read_estimates(const Arguments& arguments) {
  const std::string joined = arguments.text("estimates").value_or("");
  std::vector<oneac::OutsideEstimates> estimates;
  for (const std::string_view item : oneac::split(joined, "\n")) {
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos || equals + 1 == item.size()) {
      arguments.reject("estimates", "NAME=FILE, like mine=poses.csv");
    }
    estimates.push_back({std::string(item.substr(0, equals)), item.substr(equals + 1)});
  }
  return estimates;
}

/// Ours alone. The names of estimates, and "none" beside them, choose none of those.
std::vector<std::string> read_methods(const Arguments& arguments) {
  std::vector<std::string> names = arguments.list("method");
  for (const oneac::OutsideEstimates& estimates : read_estimates(arguments)) {
    std::erase_if(names, [&estimates](const std::string& name) {
      return name == "none" || name == estimates.name || name.starts_with(estimates.name + ":");
    });
  }
  for (std::string& name : names) {
    name = oneac::to_lower(name);
    if (name != "all" && !oneac::find_method(name)) {
      const std::vector<std::string> known = oneac::method_names();
      throw oneac::InputError(fmt::format("{}: no method is called '{}'.{} Choose from {}, or all",
                                          arguments.options.at("method").origin, name,
                                          suggestion(name, known), fmt::join(known, ", ")));
    }
  }
  return names;
}

}  // namespace

std::vector<Option> run_options() {
  using enum Option::Kind;
  static const std::string method_help =
      fmt::format("Of {}; or all (default: the five 1AC methods and straight; auto outside KITTI)",
                  fmt::join(oneac::method_names(), ", "));
  return {
      {"sequences", list, "LIST", "Such as 00,03,05-07 (default: all that have ground truth)"},
      {"frames", text, "A-B", "Frame numbers, both included (default: all present)"},
      {"every", text, "N", "Take every Nth pair (default: 1)"},
      {"gap", text, "N", "Pair frame i with frame i+N (default: 1)"},
      {"method", list, "LIST", method_help},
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
      {"features", text, "asift|asift-full|tracked",
       "asift: 7 small views; asift-full: 43 views at full size; tracked: corners and "
       "optical flow (default: asift)"},
      {"raw-affine", flag, "", "Skip photometric refinement"},
      {"correspondences", path, "DIR", "Read the files that extract wrote, in place of images"},
      {"vertical", text, "ground-truth|oxts|imu",
       "Source of roll and pitch (default: OXTS where present, else ground-truth)"},
      {"vertical-sigma", text, "DEG",
       "Uncertainty of the vertical between two frames, under refined (default: 0.01, or the IMU's "
       "own)"},
      {"calib", path, "FILE|fx,fy,cx,cy[,k1,k2,p1,p2[,k3]]",
       "The camera's calibration (default: the dataset's)"},
      {"mask", path, "FILE|auto|none",
       "Leave out a picture's black pixels, or with auto what stays fixed, such as a bonnet or a "
       "clock (default: auto for a video or a plain folder of images)"},
      {"orientation", text, "stored|displayed",
       "Which pixels the calibration describes, where a tag turns them (default: stored, unless "
       "its "
       "size fits only the other)"},
      {"camera", text, "0..3",
       "Which of the dataset's or the calibration's cameras (default: 0, else 2)"},
      {"poses", path, "PATH", "Ground-truth file or folder, or none (default: found by search)"},
      {"poses-format", list, "WORDS",
       "How to read it: wxyz, axes such as flu, body, inverse, transposed, steps, frames, or a "
       "unit of time"},
      {"max-time-diff", text, "SECONDS",
       "Pair times that are at most this far apart (default: 0.01)"},
      {"time-offset", text, "SECONDS", "Add this to the ground truth's times (default: 0)"},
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

std::vector<Option> run_options(std::initializer_list<std::string_view> names,
                                std::initializer_list<Option> own) {
  std::vector<Option> options = run_options();
  std::erase_if(options,
                [names](const Option& o) { return std::ranges::count(names, o.name) == 0; });
  options.insert(options.end(), own);
  return options;
}

oneac::RunSettings read_settings(const Arguments& arguments, const std::filesystem::path& dataset) {
  return {
      .dataset = read_dataset(arguments, dataset),
      .pairs = read_pairs(arguments),
      .features = {arguments.choice_or("features", oneac::kFeatureNames, oneac::FeatureKind::asift),
                   arguments.flag("raw-affine")},
      .methods = read_methods(arguments),
      .estimator = read_estimator(arguments),
      .shard = read_shard(arguments),
      .has_vertical_sigma = arguments.has("vertical-sigma"),
      .chooses_protocol = !arguments.has("protocol"),
      .estimates = read_estimates(arguments),
      .estimates_format = read_pose_format(arguments, "estimates-format"),
      .has_estimates_alone = arguments.has("method") && read_methods(arguments).empty()};
}

oneac::PoseFormat read_pose_format(const Arguments& arguments, std::string_view name) {
  const auto format = oneac::parse_pose_format(arguments.text(name).value_or(""));
  if (!format) {
    arguments.reject(name, fmt::format("words between commas ({})", oneac::kPoseFormatWords));
  }
  return *format;
}

oneac::TimePairing read_pairing(const Arguments& arguments) {
  return {arguments.positive("max-time-diff"), arguments.number("time-offset")};
}

int read_threads(const Arguments& arguments) {
  return arguments.count("threads", 1, 65'536).value_or(0);
}

}  // namespace cli
