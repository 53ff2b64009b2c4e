#include <oneac/evaluation/plan.hpp>

#include <oneac/evaluation/camera_fit.hpp>
#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/evaluation/metres.hpp>
#include <oneac/evaluation/outside.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>

namespace oneac {
namespace {

/// The first frames of the selected pairs. Warns of those that a missing file leaves out.
std::vector<int> select_pairs(const Sequence& sequence, PairSelection selection, int& missing,
                              std::vector<std::string>& warnings) {
  const bool has_images = sequence.has_images() || !sequence.bare_frames.empty();
  const std::vector<int> numbers = sequence.numbers();
  const auto is_present = [&numbers](int n) { return std::ranges::binary_search(numbers, n); };
  const FrameRange range = selection.frames.value_or(FrameRange{0, INT_MAX});
  const auto start = std::ranges::lower_bound(numbers, range.first);
  const int last_first =
      std::min(range.last - selection.gap, numbers.back() - (has_images ? selection.gap : 0));
  std::vector<int> frames;
  if (start == numbers.end() || *start > last_first) {
    return frames;
  }
  if (selection.max_pairs) {
    selection.every *= (last_first - *start) / selection.every / *selection.max_pairs + 1;
  }
  for (auto at = start; at != numbers.end() && *at <= last_first; ++at) {
    if ((*at - *start) % selection.every == 0 && (!has_images || is_present(*at + selection.gap))) {
      frames.push_back(*at);
    }
  }
  const int expected = (last_first - *start) / selection.every + 1;
  missing = expected - static_cast<int>(frames.size());
  if (missing > 0) {
    int absent = *start;
    while (is_present(absent)) {
      ++absent;
    }
    warnings.push_back(
        fmt::format("{}: {} of {} pairs are left out for missing files, first number {}",
                    sequence.frame_folder.string(), missing, expected, absent));
  }
  return frames;
}

/// True unless the settings rule out `auto`.
bool may_search(const RunSettings& settings) {
  return settings.estimator.mode == Mode::ransac &&
         (settings.chooses_protocol || settings.estimator.protocol == Protocol::refined);
}

/// Refuses a method that needs depths, unless the run has them.
std::vector<Method> chosen_methods(const RunSettings& settings, bool has_depth) {
  std::vector<Method> methods = detail::resolve_with_own(settings.methods, settings.estimator.mode,
                                                         settings.solvers, has_depth);
  const auto needy = std::ranges::find_if(methods, &Method::needs_depth);
  if (has_depth || needy == methods.end()) {
    return methods;
  }
  const std::filesystem::path& files = settings.dataset.correspondences;
  throw InputError(
      files.empty()
          ? fmt::format("{} needs depths. Give --depth stereo for a second camera, --depth sensor "
                        "for the dataset's depth maps, or --depth DIR for a folder of them",
                        needy->name)
          : fmt::format("{}: the files have no depths, and {} needs them. Write them with "
                        "'kitti-eval extract --depth', or give yours a column called depth, in "
                        "metres",
                        files.string(), needy->name));
}

std::vector<Method> methods_for(const Sequence& sequence, std::vector<Method> methods,
                                const RunSettings& settings, std::vector<std::string>& warnings) {
  if (!sequence.down.empty()) {
    return methods;
  }
  for (const Method& method : methods) {
    if (method.needs_vertical()) {
      warnings.push_back(
          fmt::format("sequence {} has neither ground truth nor OXTS to give a vertical, so {} is "
                      "left out. With an IMU, give --vertical imu",
                      sequence.name, method.name));
    }
  }
  std::vector<std::string> names;
  std::ranges::transform(methods, std::back_inserter(names), &Method::name);
  std::erase_if(methods, std::mem_fn(&Method::needs_vertical));
  if (methods.empty() && settings.estimates.empty()) {
    throw InputError(
        fmt::format("sequence {} has neither ground truth nor OXTS to give {} its vertical. Give "
                    "--poses or --vertical imu, or "
                    "choose a method that needs none, such as 1ac-cs",
                    sequence.name, fmt::join(names, ", ")));
  }
  return methods;
}

/// Leaves out the methods that need affinities. Of the defaults that is all that estimate, so a
/// general solver takes their place. Gives the names that are left.
std::vector<std::string> methods_for_points(const RunSettings& settings, const Sequence& sequence,
                                            std::vector<std::string>& warnings) {
  std::vector<std::string> kept;
  std::vector<std::string> left_out;
  for (const Method& method : chosen_methods(settings, !sequence.depth_kind.empty())) {
    if (method.own && method.needs_affinities()) {
      throw InputError(fmt::format("{}: the files have points alone, and {} needs affinities",
                                   sequence.frame_folder.string(), method.name));
    }
    (method.needs_affinities() ? left_out : kept).push_back(method.name);
  }
  if (left_out.empty()) {
    return settings.methods;
  }
  const std::string cause = fmt::format("{}: the files have points alone, and {} {} affinities",
                                        sequence.frame_folder.string(), fmt::join(left_out, ", "),
                                        left_out.size() == 1 ? "needs" : "need");
  std::string instead;
  if (settings.methods.empty() && settings.estimator.mode == Mode::ransac) {
    kept.emplace_back(may_search(settings) ? "auto" : "5pt-nister");
    instead = fmt::format(", and {} runs instead", kept.back());
  } else if (kept.empty() || settings.methods.empty()) {
    throw InputError(cause +
                     ". Choose auto, 5pt-nister, 2pt-choi or 3pt-sweeney with --method, in RANSAC");
  }
  warnings.push_back(fmt::format("{}, so {} left out{}", cause,
                                 left_out.size() == 1 ? "it is" : "they are", instead));
  return kept;
}

/// By the first of a user's files that has any depth.
bool lacks_gradients(const Sequence& sequence) {
  if (sequence.depth_kind != "external") {
    return false;
  }
  for (const auto& [frame, path] : sequence.correspondence_files) {
    const std::vector<MatchDepth> depths = parse_correspondences(TextReader(path)).depths;
    if (std::ranges::any_of(depths, &MatchDepth::is_known)) {
      return std::ranges::none_of(depths, &MatchDepth::has_gradient);
    }
  }
  return false;
}

/// A solver that takes an affinity with its depth needs the surface's slope too.
void leave_out_for_lack_of_gradients(const RunSettings& given, Dataset& dataset,
                                     std::vector<Method>& methods) {
  const auto method = std::ranges::find_if(
      methods, [](const Method& m) { return m.needs_depth() && m.needs_affinities(); });
  const auto sequence = method == methods.end()
                            ? dataset.sequences.end()
                            : std::ranges::find_if(dataset.sequences, lacks_gradients);
  if (sequence == dataset.sequences.end()) {
    return;
  }
  const std::string cause = fmt::format(
      "{}: the files have depths without their gradients, depth_du and depth_dv, "
      "which {} needs",
      sequence->frame_folder.string(), method->name);
  if (methods.size() == 1 && given.estimates.empty()) {
    throw InputError(cause + ". Add them, or choose 3pt-p3p or auto");
  }
  dataset.warnings.push_back(cause + ", so it is left out");
  methods.erase(method);
}

/// The methods of all sequences. Where the data rules some out, it changes the settings to match.
std::vector<Method> settle_methods(const RunSettings& given, Dataset& dataset,
                                   RunSettings& settings) {
  const auto any_sequence = [&dataset](const auto& test) {
    return std::ranges::any_of(dataset.sequences, test);
  };
  if (given.methods.empty() && !settings.has_estimates_alone &&
      any_sequence([](const Sequence& s) { return !s.bare_frames.empty(); })) {
    dataset.warnings.emplace_back("images are lacking, so none of our own methods runs");
    settings.has_estimates_alone = true;
  }
  if (settings.has_estimates_alone) {
    return {};
  }
  if (const auto points = std::ranges::find_if(dataset.sequences, &Sequence::has_points_alone);
      points != dataset.sequences.end()) {
    settings.methods = methods_for_points(settings, *points, dataset.warnings);
    settings = with_defaults(settings, true);
  }
  std::vector<Method> methods = chosen_methods(
      settings, any_sequence([](const Sequence& s) { return !s.depth_kind.empty(); }));
  leave_out_for_lack_of_gradients(given, dataset, methods);
  return methods;
}

void check_provenance(const Sequence& sequence, const Sequence& first, int gap) {
  if (sequence.depth_kind != first.depth_kind) {
    throw InputError(
        fmt::format("{}: has {}, and {} has {}. Run them apart with --sequences",
                    sequence.frame_folder.string(), detail::depth_words(sequence.depth_kind),
                    first.frame_folder.string(), detail::depth_words(first.depth_kind)));
  }
  const Provenance& own = sequence.provenance;
  if (own.gap && own.gap != gap) {
    throw InputError(fmt::format("{0}: was extracted with --gap {1}. Run with --gap {1} too",
                                 sequence.frame_folder.string(), *own.gap));
  }
  if (own.features != first.provenance.features || own.raw_affine != first.provenance.raw_affine ||
      own.front_end != first.provenance.front_end ||
      own.has_identity_affinities != first.provenance.has_identity_affinities) {
    throw InputError(fmt::format(
        "{}: was extracted with other features than {}. Run them apart with --sequences",
        sequence.frame_folder.string(), first.frame_folder.string()));
  }
}

/// A pair takes its depths from its first frame, so the partners of other frames are of no use.
void require_a_partner(const Sequence& sequence, const std::vector<int>& frames) {
  if (sequence.depth && std::ranges::all_of(frames, [&sequence](int frame) {
        return detail::partner_file(sequence, frame).empty();
      })) {
    throw InputError(fmt::format(
        "{}: has nothing for the first frame of any selected pair, so none would have a depth. "
        "Change --frames, --every or --gap",
        detail::partner_source(sequence).string()));
  }
}

std::string describe_frames(const Sequence& sequence) {
  const std::vector<int> numbers = sequence.numbers();
  return fmt::format("{} has frames {}-{}", sequence.name, numbers.front(), numbers.back());
}

template <class Matrix>
std::string numbers_of(const Matrix& m) {
  return fmt::format("{:.9g};", fmt::join(m.data(), m.data() + m.size(), " "));
}

std::string numbers_of_poses(const std::map<int, GivenPose>& poses) {
  std::string text;
  for (const auto& [frame, given] : poses) {
    text += fmt::format(
        "{} {} {}", frame, given.status,
        given.pose ? numbers_of(given.pose->rotation) + numbers_of(given.pose->translation) : "");
    text += given.step_m ? fmt::format("{} m;", *given.step_m) : "";
  }
  return text;
}

std::string hash_of(const Plan& plan) {
  std::string text;
  for (const PlannedSequence& planned : plan.sequences) {
    const Sequence& sequence = planned.sequence;
    const Camera& camera = sequence.calibration.camera;
    text += fmt::format("{} {} {} {} {} {} {} {};", sequence.name, sequence.camera, camera.fx,
                        camera.fy, camera.cx, camera.cy, sequence.image_size.width,
                        sequence.image_size.height);
    if (const Distortion& lens = sequence.calibration.distortion; lens != Distortion()) {
      text +=
          fmt::format("{} {};", static_cast<int>(lens.model), fmt::join(lens.coefficients, " "));
    }
    text += sequence.framing_id() + sequence.depth_kind + detail::depth_id(sequence);
    for (const Method& method : planned.methods) {
      text += method.name + ';' + (method.given ? numbers_of_poses(*method.given) : "") +
              (method.own ? method.own->description().code_id : "");
    }
    for (const auto& [frame, pose] : sequence.truth) {
      text +=
          fmt::format("{} {}{}", frame, numbers_of(pose.rotation), numbers_of(pose.translation));
    }
    for (const auto& [frame, down] : sequence.down) {
      text += fmt::format("{} {}", frame, numbers_of(down));
    }
  }
  for (const PlannedPair& pair : plan.pairs) {
    // Sizes tell other files apart without reading them.
    const PairSource source = plan.source(pair);
    std::error_code absent;
    text +=
        fmt::format("{} {} {} {} {};", pair.sequence, pair.frame, file_size(source.file, absent),
                    file_size(source.first, absent), file_size(source.second, absent));
  }
  return content_hash(text);
}

void check_ranges(const RunSettings& settings) {
  const Shard& shard = settings.shard;
  if (settings.pairs.every < 1 || settings.pairs.gap < 1 || shard.index < 0 ||
      shard.index >= shard.count) {
    throw InputError("every and gap must be at least 1, and a shard's index below its count");
  }
  const detail::Controls& controls = settings.controls;
  if (controls.seeds < 1 || controls.seeds > detail::kMaxSeeds ||
      settings.pairs.max_pairs.value_or(1) < 1 ||
      !(controls.outlier_share >= 0.0 && controls.outlier_share < 1.0)) {
    throw InputError(fmt::format(
        "seeds must be from 1 to {}, max_pairs at least 1, and the share of outliers in [0, 1)",
        detail::kMaxSeeds));
  }
  if (controls.outlier_share > 0.0 && !settings.estimates.empty()) {
    throw InputError(
        "--outliers cannot reach the poses of --estimates, which would have an unfair lead. Run "
        "your method as a solver, or leave out one of the two");
  }
}

bool sees_images(const RunSettings& settings) {
  return settings.estimates.empty() || !settings.solvers.empty() ||
         !std::ranges::all_of(settings.methods, detail::ignores_images);
}

DatasetOptions dataset_options(const RunSettings& settings) {
  DatasetOptions options = settings.dataset;
  options.needs_images = sees_images(settings);
  options.needs_calibration = options.needs_calibration && !settings.has_estimates_alone;
  options.needs_framing = !settings.has_estimates_alone;
  if (const std::optional<FrameRange>& range = settings.pairs.frames) {
    options.depth_frames = {range->first, range->last};
  }
  return options;
}

}  // namespace

PairSource Plan::source(const PlannedPair& pair) const {
  const Sequence& sequence = sequences[pair.sequence].sequence;
  if (!sequence.bare_frames.empty()) {
    return {};
  }
  if (!sequence.has_images()) {
    return {.file = sequence.correspondence_files.at(pair.frame)};
  }
  const int second = pair.frame + settings.pairs.gap;
  const auto file_of = [&sequence](int frame) {
    return sequence.frames ? sequence.frames->file_of(frame) : sequence.images.at(frame);
  };
  return {.first = file_of(pair.frame),
          .second = file_of(second),
          .size = sequence.image_size,
          .frames = sequence.frames,
          .numbers = {pair.frame, second},
          .depth = sequence.depth};
}

RecordedSettings Plan::recorded_settings() const {
  const EstimatorOptions& estimator = settings.estimator;
  RecordedSettings recorded{.features = std::string(name_of(settings.features.kind)),
                            .raw_affine = settings.features.raw_affine,
                            .protocol = std::string(name_of(estimator.protocol)),
                            .mode = std::string(name_of(estimator.mode)),
                            .iterations = estimator.resolved_iterations(),
                            .threshold_px = estimator.resolved_threshold_px(),
                            .seed = estimator.seed,
                            .every = settings.pairs.every,
                            .gap = settings.pairs.gap,
                            .has_identity_affinities = settings.controls.has_identity_affinities,
                            .outlier_share = settings.controls.outlier_share,
                            .seeds = settings.controls.seeds,
                            .max_pairs = settings.pairs.max_pairs,
                            .depth = sequences.empty() ? "" : sequences[0].sequence.depth_kind};
  if (!settings.dataset.correspondences.empty()) {
    const Provenance& provenance = sequences.front().sequence.provenance;
    recorded.features = provenance.features.value_or("external");
    recorded.raw_affine = provenance.raw_affine;
    recorded.has_identity_affinities |= provenance.has_identity_affinities;
  }
  if (estimator.protocol == Protocol::refined && !settings.trusts_imu_noise()) {
    recorded.vertical_sigma_deg = estimator.vertical_sigma_deg;
  }
  if (const std::optional<FrameRange>& range = settings.pairs.frames) {
    recorded.frames = fmt::format("{}-{}", range->first, range->last);
  }
  return recorded;
}

bool detail::uses_depth(const Method& method) {
  return method.needs_depth() || (method.solver != nullptr && method.solver->is_automatic);
}

std::size_t detail::estimate_count(const Plan& plan) {
  std::size_t count = 0;
  for (const PlannedSequence& planned : plan.sequences) {
    count += planned.selected_pairs * planned.methods.size();
  }
  return count * static_cast<std::size_t>(plan.settings.controls.seeds);
}

void detail::check_estimate_count(std::size_t count) {
  // Three times what ten seeds of every method take on all of KITTI.
  constexpr std::size_t kMostEstimates = 10'000'000;
  if (count > kMostEstimates) {
    throw InputError(
        fmt::format("the pairs, methods and seeds make {} estimates, and the limit is {}. Take "
                    "fewer, as with --max-pairs",
                    count, kMostEstimates));
  }
}

RunSettings with_defaults(RunSettings settings, bool is_kitti) {
  const bool may_refine = may_search(settings);
  if (settings.methods.empty() && !is_kitti && may_refine) {
    settings.methods = {"auto"};
    if (!settings.dataset.vertical.empty()) {
      settings.methods.emplace_back("1ac-vertical");
    }
  }
  if (std::ranges::count(settings.methods, "auto") > 0) {
    if (!may_refine) {
      throw InputError(
          "--method auto needs the refined protocol and RANSAC. Leave out --protocol and --mode");
    }
    settings.estimator.protocol = Protocol::refined;
  }
  return settings;
}

Plan plan_run(const RunSettings& given, TruthNeed need) {
  check_ranges(given);
  // Before the slow part.
  static_cast<void>(chosen_methods(
      given, !given.dataset.depth.empty() || !given.dataset.correspondences.empty()));
  check_outside_names(given);
  const DatasetOptions options = dataset_options(given);
  Dataset dataset = open_dataset(options, need);
  RunSettings settings =
      with_defaults(given, std::ranges::all_of(dataset.sequences, &Sequence::has_kitti_layout));
  const std::vector<Method> methods = settle_methods(given, dataset, settings);
  if (!options.depth.empty() && need != TruthNeed::unused &&
      std::ranges::none_of(methods, detail::uses_depth)) {
    dataset.warnings.emplace_back(
        "--depth changes nothing in a run that has none of 1ac-depth, 3pt-p3p and auto");
  }
  Plan plan{.settings = settings, .warnings = std::move(dataset.warnings)};
  std::vector<std::string> without_pairs;
  for (Sequence& sequence : dataset.sequences) {
    check_provenance(sequence, plan.sequences.empty() ? sequence : plan.sequences[0].sequence,
                     settings.pairs.gap);
    int missing = 0;
    const std::vector<int> frames = select_pairs(sequence, settings.pairs, missing, plan.warnings);
    if (frames.empty()) {
      without_pairs.push_back(describe_frames(sequence));
      continue;
    }
    require_a_partner(sequence, frames);
    if (const auto why =
            methods.empty() ? std::nullopt : detail::stored_matches_warning(sequence, frames)) {
      plan.warnings.push_back(*why);
    }
    for (const int frame : frames) {
      plan.pairs.push_back({plan.sequences.size(), frame});
    }
    const bool is_whole = static_cast<int>(frames.size()) == sequence.length - settings.pairs.gap;
    std::vector<Method> usable = methods_for(sequence, methods, settings, plan.warnings);
    plan.sequences.push_back(
        {std::move(sequence), std::move(usable), frames.size(), is_whole, missing});
  }
  if (plan.pairs.empty()) {
    throw detail::NoPairsError(
        fmt::format("no pair of frames is selected: {}. Change --frames or --gap",
                    fmt::join(without_pairs, "; ")));
  }
  if (!without_pairs.empty()) {
    plan.warnings.push_back(
        fmt::format("left out, with no pair selected: {}", fmt::join(without_pairs, "; ")));
  }

  add_outside_methods(plan);
  if (settings.controls.seeds > 1) {
    detail::check_estimate_count(detail::estimate_count(plan));
  }
  plan.hash = hash_of(plan);
  const auto block_start = [&](int index) {
    return plan.pairs.begin() + std::ssize(plan.pairs) * index / settings.shard.count;
  };
  plan.pairs =
      std::vector(block_start(settings.shard.index), block_start(settings.shard.index + 1));
  if (plan.pairs.empty()) {
    plan.warnings.emplace_back("there are more shards than pairs, and this one has none");
  }
  return plan;
}

}  // namespace oneac
