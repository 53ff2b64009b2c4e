#include <oneac/jobs/read_settings.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/plan.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace oneac::jobs {
namespace {

constexpr int kMaxStride = 1'000'000;

DatasetOptions read_dataset(const Arguments& arguments, const std::filesystem::path& root,
                            const std::optional<FrameRange>& frames) {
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
          .orientation = std::string(orientation ? kOrientations.at(*orientation) : ""),
          .depth = arguments.text("depth").value_or(arguments.has("right") ? "stereo" : ""),
          .right = arguments.path("right"),
          .depth_scale = arguments.positive("depth-scale"),
          .depth_frames =
              frames ? std::optional(std::pair(frames->first, frames->last)) : std::nullopt};
}

PairSelection read_pairs(const Arguments& arguments) {
  PairSelection pairs{.every = arguments.count("every", 1, kMaxStride).value_or(1),
                      .gap = arguments.count("gap", 1, kMaxStride).value_or(1),
                      .max_pairs = arguments.count("max-pairs", 1, kMaxStride)};
  constexpr std::string_view kRange = "a first and a later last frame, like 0-99";
  if (const auto range = arguments.two_counts("frames", '-', kRange)) {
    if (range->first >= range->second) {
      arguments.reject("frames", kRange);
    }
    pairs.frames = {range->first, range->second};
  }
  return pairs;
}

EstimatorOptions read_estimator(const Arguments& arguments) {
  EstimatorOptions options{
      .protocol = arguments.choice_or("protocol", kProtocolNames, Protocol::paper),
      .mode = arguments.choice_or("mode", kModeNames, Mode::ransac),
      .iterations = arguments.count("iterations", 1, 100'000'000),
      .threshold_px = arguments.positive("threshold"),
      .seed = arguments.seed("seed").value_or(0)};
  options.vertical_sigma_deg =
      arguments.positive("vertical-sigma").value_or(options.vertical_sigma_deg);
  return options;
}

Shard read_shard(const Arguments& arguments) {
  constexpr std::string_view kShard = "I/N with I from 0 to N - 1, like 0/4";
  const auto [index, count] = arguments.two_counts("shard", '/', kShard).value_or(std::pair(0, 1));
  if (index >= count) {
    arguments.reject("shard", kShard);
  }
  return {index, count};
}

std::vector<OutsideEstimates> read_estimates(const Arguments& arguments) {
  std::vector<OutsideEstimates> estimates;
  for (const auto& [name, file] : arguments.named("estimates", "NAME=FILE, like mine=poses.csv")) {
    estimates.push_back({name, file});
  }
  return estimates;
}

detail::OwnSolvers read_solvers(const Arguments& arguments) {
  detail::OwnSolvers solvers = arguments.solvers;
  for (const auto& [name, file] : arguments.named("solver", "NAME=FILE, like mine=libmine.so")) {
    solvers.push_back(detail::load_solver(name, file));
  }
  return solvers;
}

/// One of the known names, in its own case.
std::optional<std::string> find_name(const std::string& typed,
                                     const std::vector<std::string>& known) {
  const auto exact = std::ranges::find(known, typed);
  const auto found =
      exact != known.end() ? exact : std::ranges::find(known, to_lower(typed), to_lower);
  return found == known.end() ? std::nullopt : std::optional(*found);
}

/// Ours, and a user's solvers. The names of estimates, and "none" beside those or beside a solver,
/// choose none of ours.
std::vector<std::string> read_methods(const Arguments& arguments,
                                      const detail::OwnSolvers& solvers) {
  std::vector<std::string> names = arguments.list("method");
  for (const OutsideEstimates& estimates : read_estimates(arguments)) {
    std::erase_if(names, [&estimates](const std::string& name) {
      return name == "none" || name == estimates.name || name.starts_with(estimates.name + ":");
    });
  }
  std::vector<std::string> known = detail::all_method_names();
  for (const auto& solver : solvers) {
    const detail::SolverDescription& own = solver->description();
    known.push_back(own.name);
    if (own.shape.sample_size == 1) {
      known.push_back(own.name + "-voting");
    }
    std::erase(names, "none");
  }
  for (std::string& name : names) {
    const std::string lower = to_lower(name);
    const std::optional<std::string> found = lower == "all" ? lower : find_name(name, known);
    if (!found) {
      throw InputError(fmt::format("{}: no method is called '{}'.{} Choose from {}, or all",
                                   arguments.options.at("method").origin, lower,
                                   suggestion(lower, known), fmt::join(known, ", ")));
    }
    name = *found;
  }
  if (arguments.has("method") && names.empty() && !solvers.empty()) {
    names.push_back(solvers.front()->description().name);
  }
  return names;
}

enum class Affinities { refined, raw, identity };

Affinities read_affinities(const Arguments& arguments) {
  constexpr std::array<std::string_view, 3> kNames{"refined", "raw", "identity"};
  const bool is_raw = arguments.flag("raw-affine");
  const Affinities chosen =
      arguments.choice_or("affinities", kNames, is_raw ? Affinities::raw : Affinities::refined);
  if (is_raw && chosen != Affinities::raw) {
    arguments.reject("affinities", "raw, since raw-affine is given too");
  }
  return chosen;
}

/// The name as the report has it.
std::string require_name(const Arguments& arguments, std::string_view option,
                         const std::string& typed, const std::vector<std::string>& known) {
  if (std::optional<std::string> name = find_name(typed, known)) {
    return *std::move(name);
  }
  throw InputError(fmt::format(
      "{}: {} is not in the report.{} It has {}{}", arguments.options.find(option)->second.origin,
      quote(typed), find_method(typed) ? "" : suggestion(typed, known), fmt::join(known, ", "),
      find_method(typed) ? ". Add it to the run's methods" : ""));
}

}  // namespace

RunSettings read_settings(const Arguments& arguments, const std::filesystem::path& dataset) {
  const Affinities affinities = read_affinities(arguments);
  const PairSelection pairs = read_pairs(arguments);
  RunSettings settings{
      .dataset = read_dataset(arguments, dataset, pairs.frames),
      .pairs = pairs,
      .features = {arguments.choice_or("features", kFeatureNames, FeatureKind::asift),
                   affinities == Affinities::raw},
      .estimator = read_estimator(arguments),
      .shard = read_shard(arguments),
      .has_vertical_sigma = arguments.has("vertical-sigma"),
      .chooses_protocol = !arguments.has("protocol"),
      .estimates = read_estimates(arguments),
      .estimates_format = read_pose_format(arguments, "estimates-format"),
      .controls = {affinities == Affinities::identity,
                   arguments.share("outliers").value_or(0.0) + 0.0,
                   arguments.count("seeds", 1, detail::kMaxSeeds).value_or(1)},
      .solvers = read_solvers(arguments)};
  settings.methods = read_methods(arguments, settings.solvers);
  settings.has_estimates_alone = arguments.has("method") && settings.methods.empty();
  return settings;
}

detail::Presentation read_presentation(const Arguments& arguments, const KnownNames& known,
                                       detail::Presentation stored) {
  if (const std::optional<std::string> baseline = arguments.text("baseline")) {
    stored.baseline = require_name(arguments, "baseline", *baseline, known.methods);
  }
  if (arguments.has("columns")) {
    stored.columns = arguments.list("columns");
    for (std::string& column : stored.columns) {
      column = require_name(arguments, "columns", column, known.methods);
    }
  }
  std::vector<std::string> renamable = known.methods;
  renamable.insert(renamable.end(), known.runs.begin(), known.runs.end());
  for (const auto& [name, text] : arguments.named("names", "NAME=TEXT, like 1ac-cs=Ours")) {
    if (std::ranges::any_of(renamable, [&text](const std::string& other) {
          return text.find("," + other + "=") != std::string::npos;
        })) {
      arguments.reject("names", "one NAME=TEXT. Repeat the option for each further name");
    }
    stored.names[require_name(arguments, "names", name, renamable)] = text;
  }
  if (arguments.has("digits")) {
    stored.digits.clear();
    for (const std::string& item : arguments.list("digits")) {
      const int digits = parse_count(item).value_or(-1);
      if (digits < 0 || digits > detail::kMaxDigits || stored.digits.size() == 2) {
        arguments.reject(
            "digits", fmt::format("one or two numbers from 0 to {}, like 3,2", detail::kMaxDigits));
      }
      stored.digits.push_back(digits);
    }
  }
  return stored;
}

PoseFormat read_pose_format(const Arguments& arguments, std::string_view name) {
  const auto format = parse_pose_format(arguments.text(name).value_or(""));
  if (!format) {
    arguments.reject(name, fmt::format("words between commas ({})", kPoseFormatWords));
  }
  return *format;
}

TimePairing read_pairing(const Arguments& arguments) {
  return {arguments.positive("max-time-diff"), arguments.number("time-offset")};
}

int read_threads(const Arguments& arguments) {
  return arguments.count("threads", 1, 65'536).value_or(0);
}

}  // namespace oneac::jobs
