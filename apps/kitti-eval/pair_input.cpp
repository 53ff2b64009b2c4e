#include "pair_input.hpp"

#include "command.hpp"
#include "console.hpp"

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/dataset/loading.hpp>
#include <oneac/evaluation/camera_fit.hpp>
#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/plan.hpp>
#include <oneac/evaluation/run_warnings.hpp>
#include <oneac/features/analysed_frame.hpp>
#include <oneac/features/mask_files.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/pipeline/partners.hpp>
#include <oneac/pipeline/survey.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

namespace fs = std::filesystem;

/// Nothing unless the option is exactly `count` finite numbers between commas.
std::optional<std::vector<double>> numbers_in(const Arguments& arguments, std::string_view name,
                                              std::size_t count) {
  std::vector<double> numbers;
  for (const std::string& item : arguments.list(name)) {
    numbers.push_back(oneac::parse_number(item).value_or(NAN));
  }
  const bool is_valid = numbers.size() == count &&
                        std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
  return is_valid ? std::optional(numbers) : std::nullopt;
}

/// One of the two images, with what is known of its camera.
struct Side {
  fs::path file;
  cv::Mat image;
  int orientation = 1;
  /// That it lies in, or else one with no name. Nothing without a calibration.
  std::optional<oneac::Sequence> sequence{};
};

/// As a run's warnings call it.
std::string calibration_name(const oneac::Sequence& sequence,
                             const oneac::DatasetOptions& options) {
  return !options.calibration.empty()        ? options.calibration
         : sequence.has_exif_calibration     ? "EXIF"
         : sequence.calibration_file.empty() ? "the published calibration of " + sequence.name
                                             : sequence.calibration_file.string();
}

/// Gives it a calibration: the given one, its dataset's, or EXIF's. Then turns it to fit that.
void calibrate(Side& side, const oneac::DatasetOptions& options, bool may_use_exif) {
  std::vector<std::string> warnings;
  const oneac::ImageSize size{side.image.cols, side.image.rows};
  std::optional<oneac::Sequence>& sequence = side.sequence =
      oneac::sequence_around(side.file, size, options, warnings);
  if (!sequence && !options.calibration.empty()) {
    sequence.emplace().family = "images";
    sequence->calibration =
        oneac::read_calibration_for(options.calibration, options.camera, size, warnings);
  } else if (const auto stated = sequence || !may_use_exif
                                     ? std::nullopt
                                     : oneac::exif_calibration({{0, side.file}}, warnings)) {
    sequence.emplace().family = "images";
    sequence->calibration = *stated;
    sequence->has_exif_calibration = true;
  }
  if (!sequence) {
    return;
  }
  sequence->frame_folder = side.file;
  sequence->image_size = size;
  sequence->frames = oneac::open_images({{0, side.file}}, sequence->image_size);
  orient_frames(side.orientation, options, *sequence, warnings);
  side.image = oneac::detail::displayed(side.image, sequence->shown_orientation);
  check_calibration(calibration_name(*sequence, options), *sequence, warnings);
  console().warn(warnings);
}

/// From --calib2; or without --calib, from the dataset of an image in another folder, or from EXIF
/// if the first's is; or else the first's.
void calibrate_second(const Arguments& arguments, oneac::DatasetOptions options, const Side& first,
                      Side& second) {
  options.calibration = arguments.text("calib2").value_or("");
  options.camera.reset();
  const bool is_elsewhere =
      fs::absolute(second.file).parent_path() != fs::absolute(first.file).parent_path();
  const bool uses_exif = first.sequence->has_exif_calibration;
  if (arguments.has("calib2") || uses_exif || (is_elsewhere && !arguments.has("calib"))) {
    calibrate(second, options, uses_exif);
  }
  if (second.sequence) {
    return;
  }
  second.sequence = first.sequence;
  if (first.sequence->shown_orientation != 1) {
    second.image = oneac::detail::displayed(second.image, second.orientation);
  }
  if (first.image.size() != second.image.size()) {
    throw oneac::InputError(fmt::format(
        "{}: {}x{} pixels, but the first image has {}x{}. Both must be from one camera, or give "
        "the second's calibration with --calib2",
        second.file.string(), second.image.cols, second.image.rows, first.image.cols,
        first.image.rows));
  }
}

/// From --mask FILE, or from a folder of masks with the images as frames 0 and 1.
std::shared_ptr<const oneac::detail::Mask> given_mask(const std::string& source,
                                                      const std::array<Side, 2>& sides) {
  const fs::path own = fs::path(source) / sides[0].sequence->name;
  const bool has_own = !sides[0].sequence->name.empty() && oneac::is_folder(own);
  std::shared_ptr<const oneac::detail::Mask> mask;
  std::vector<std::string> warnings;
  for (const Side& side : sides) {
    warnings.clear();
    mask = oneac::detail::read_masks(has_own ? own : fs::path(source),
                                     {{0, sides[0].file}, {1, sides[1].file}},
                                     {side.image.cols, side.image.rows}, warnings);
  }
  console().warn(warnings);
  return mask;
}

/// For two images that are no frames of one sequence.
oneac::Framing framing_of_two(const Arguments& arguments, const std::array<Side, 2>& sides) {
  const std::string mask = arguments.text("mask").value_or("none");
  const std::array images{sides[0].image, sides[1].image};
  if (mask == "auto") {
    throw oneac::InputError(
        "--mask auto needs a video or a folder of frames, to see what stays fixed. For two images, "
        "give a picture in which that is black");
  }
  oneac::Framing framing;
  framing.mask = mask == "none" ? nullptr : given_mask(mask, sides);
  framing.softness = oneac::detail::softness_of_images(images, framing.mask.get());
  if (sides[0].orientation == sides[1].orientation) {
    framing.quarter_turns = sides[0].sequence->framing.quarter_turns;
  }
  return framing;
}

/// Optical flow needs frames of one size, and a border at the right and the bottom moves no pixel.
std::vector<oneac::AffineCorrespondence> match_images(std::array<cv::Mat, 2> images,
                                                      const oneac::FeatureSettings& settings,
                                                      const oneac::Framing& framing) {
  const cv::Rect both = cv::Rect({}, images[0].size()) | cv::Rect({}, images[1].size());
  for (cv::Mat& image :
       std::span(images).first(settings.kind == oneac::FeatureKind::tracked ? 2 : 0)) {
    cv::copyMakeBorder(image.clone(), image, 0, both.height - image.rows, 0,
                       both.width - image.cols, cv::BORDER_CONSTANT);
  }
  return oneac::as_stored(
      oneac::match_frames({images[0], settings, oneac::detail::framing_of_frame(framing, 0)},
                          {images[1], settings, oneac::detail::framing_of_frame(framing, 1)}));
}

/// The image's frame. Nothing unless its folder is a dataset with a calibration of its own.
std::optional<int> own_frame(const fs::path& image, const oneac::Sequence& sequence) {
  const auto frame = std::ranges::find(sequence.images, image.filename(),
                                       [](const auto& entry) { return entry.second.filename(); });
  const bool is_loose = frame == sequence.images.end() ||
                        (sequence.family == "images" &&
                         sequence.calibration_file.parent_path() != frame->second.parent_path());
  return is_loose ? std::nullopt : std::optional(frame->first);
}

/// As in a run, so that this shows what the run saw.
std::uint64_t seed_for(const fs::path& image, const oneac::Sequence& sequence, std::uint64_t seed,
                       const oneac::Method& method) {
  const std::optional<int> frame = own_frame(image, sequence);
  return oneac::pair_seed(seed, frame ? sequence.name : "",
                          frame.value_or(oneac::parse_count(image.stem().string()).value_or(0)),
                          oneac::detail::seed_name(method));
}

oneac::Vertical read_down(const Arguments& arguments) {
  const std::vector<double> n = numbers_in(arguments, "down", 6).value_or(std::vector(6, 0.0));
  oneac::Vertical vertical({n[0], n[1], n[2]}, {n[3], n[4], n[5]});
  if (!vertical.is_valid()) {
    arguments.reject("down", "six numbers: the down vector in each camera's axes");
  }
  // Within 26 degrees.
  if (std::max(std::abs(vertical.down1().z()), std::abs(vertical.down2().z())) > 0.9) {
    note(
        "warning: --down lies along the optical axis, as if the camera faced the ground or the "
        "sky. "
        "It must be in the camera's axes, x right, y down and z forward, and not in an IMU's");
  }
  return vertical;
}

bool wants_vertical(const Arguments& arguments) {
  return arguments.has("down") || arguments.has("vertical");
}

/// A user's solver is the method, unless another is named.
oneac::RunSettings read_one_run(const Arguments& arguments, const fs::path& dataset) {
  oneac::RunSettings settings = read_settings(arguments, dataset);
  if (settings.methods.empty() && !settings.solvers.empty()) {
    settings.methods = {settings.solvers.front()->description().name};
  }
  std::erase_if(settings.solvers, [&settings](const auto& solver) {
    const std::string& name = solver->description().name;
    return settings.methods[0] != name && settings.methods[0] != name + "-voting";
  });
  return settings;
}

/// With depths, `auto` is the default wherever the options allow it. The paper's protocol has no
/// verdict, and would call any pose from wrong depths ok.
bool leaves_method_open(const Arguments& arguments, const oneac::RunSettings& settings) {
  return settings.methods.empty() && settings.estimates.empty() && settings.chooses_protocol &&
         settings.estimator.mode == oneac::Mode::ransac && !wants_vertical(arguments);
}

oneac::Method read_one_method(const Arguments& arguments, const oneac::RunSettings& settings) {
  const std::vector<std::string> fallback{wants_vertical(arguments) ? "1ac-vertical"
                                          : arguments.has("depth") || arguments.has("right")
                                              ? "1ac-depth"
                                              : "1ac-cs"};
  const std::vector<oneac::Method> methods =
      oneac::detail::resolve_with_own(settings.methods.empty() ? fallback : settings.methods,
                                      settings.estimator.mode, settings.solvers);
  if (methods.size() != 1) {
    arguments.reject("method", "one method");
  }
  return methods[0];
}

/// Both at one depth.
std::array<Side, 2> read_images(const Arguments& arguments) {
  const std::array<fs::path, 2> files{arguments.operands[0], arguments.operands[1]};
  const std::array bytes{oneac::read_file(files[0], oneac::kMaxImageBytes),
                         oneac::read_file(files[1], oneac::kMaxImageBytes)};
  const std::optional<int> bits = oneac::survey_images(files).bits;
  const auto side = [&](std::size_t i) {
    return Side{files.at(i), oneac::decode_grey(bytes.at(i), files.at(i).string(), bits),
                oneac::exif_orientation(bytes.at(i))};
  };
  return {side(0), side(1)};
}

void add_what_is_known(const oneac::Sequence& sequence, int first, int second, PairInput& input) {
  input.truth = oneac::true_pose(sequence, first, second);
  input.stationary_step_m = sequence.stationary_step_m;
  input.vertical = oneac::vertical_of(sequence, first, second);
  input.vertical_source = sequence.vertical_source;
}

/// The truth, the vertical and the framing, if both images are frames of one sequence. A dataset
/// that cannot be opened is an error only if an option asks for something of it.
void look_in_dataset(const Arguments& arguments, oneac::RunSettings settings, PairInput& input) {
  const std::array<fs::path, 2> files{arguments.operands[0], arguments.operands[1]};
  settings.dataset.root = fs::absolute(files[0]).parent_path();
  settings.dataset.depth.clear();
  settings.dataset.right.clear();
  settings.dataset.depth_scale.reset();
  std::error_code absent;
  if (!fs::equivalent(settings.dataset.root, fs::absolute(files[1]).parent_path(), absent)) {
    return;
  }
  try {
    const oneac::Dataset dataset =
        oneac::open_dataset(settings.dataset, oneac::TruthNeed::optional);
    const oneac::Sequence& sequence = dataset.sequences.at(0);
    const auto frame_of = [&sequence](const fs::path& file) {
      return std::ranges::find(sequence.images, file.filename(),
                               [](const auto& entry) { return entry.second.filename(); });
    };
    const bool are_frames =
        frame_of(files[0]) != sequence.images.end() && frame_of(files[1]) != sequence.images.end();
    if (are_frames && settings.dataset.needs_framing &&
        sequence.image_size == oneac::ImageSize{input.images[0].cols, input.images[0].rows}) {
      input.framing = sequence.framing;
    }
    if (are_frames && sequence.truth_has_rotations) {
      const int first = frame_of(files[0])->first;
      const int second = frame_of(files[1])->first;
      add_what_is_known(sequence, first, second, input);
      input.options.vertical_sigma_deg =
          options_for_pair(settings, sequence, first, second, input.method).vertical_sigma_deg;
      if (input.truth) {
        console().warn(dataset.warnings);
        note("ground truth: " + sequence.truth_source.string());
      }
    }
  } catch (const oneac::InputError& error) {
    if (arguments.has("poses") || arguments.has("vertical")) {
      throw;
    }
    note(
        fmt::format("warning: no ground truth is shown, since the images' folder cannot be read as "
                    "a dataset: {}",
                    error.what()));
  }
}

/// Keeps the depths if any is known, and otherwise warns of their `fault`, if there is one.
void take_depths(std::vector<oneac::MatchDepth> depths, const std::string& fault,
                 PairInput& input) {
  if (std::ranges::any_of(depths, &oneac::MatchDepth::is_known)) {
    input.depths = std::move(depths);
  } else if (!fault.empty()) {
    console().warn(fault + ". The pair goes on without depth");
  }
}

/// From the first image's partner, as the pipeline measures them.
void measure_depths(const Side& first, oneac::Sequence sequence, const oneac::RunSettings& settings,
                    const oneac::Framing& framing, PairInput& input) {
  std::vector<std::string> warnings;
  const int number = load_depth_around(first.file, settings.dataset, sequence, warnings);
  console().warn(warnings);
  input.depth_kind = sequence.depth_kind;
  std::unique_ptr<oneac::FrameReader> reader;
  auto partner = oneac::detail::PendingPartner::fetch(
      std::make_shared<oneac::detail::Partners>(sequence.depth), number, reader);
  if (!partner) {
    return;
  }
  const oneac::AnalysedFrame frame(first.image, settings.features,
                                   oneac::detail::framing_of_frame(framing, 0));
  const auto depth =
      partner->hash().empty() ? nullptr : partner->decode(frame, settings.features, framing);
  take_depths(depth ? depths_of(input.matches, *depth, frame.reduction())
                    : std::vector<oneac::MatchDepth>(),
              partner->fault_message(), input);
}

PairInput from_images(const Arguments& arguments) {
  for (const std::string_view option :
       {"sequences", "frames", "gap", "correspondences", "estimates", "outliers"}) {
    if (arguments.has(option)) {
      throw oneac::InputError(
          fmt::format("--{} needs a dataset and a frame's number in place of two images", option));
    }
  }
  oneac::RunSettings settings = read_one_run(arguments, {});
  check_depth_options(settings.dataset);
  std::array<Side, 2> sides = read_images(arguments);
  calibrate(sides[0], settings.dataset, true);
  const std::optional<oneac::Sequence>& sequence = sides[0].sequence;
  if (!sequence) {
    throw oneac::InputError(
        "no calibration lies beside the images, and they state no focal length. Give --calib a "
        "calibration file, or fx,fy,cx,cy");
  }
  if (!settings.dataset.depth.empty() && leaves_method_open(arguments, settings)) {
    settings.methods = {"auto"};
  }
  settings =
      oneac::with_defaults(settings, sequence->has_kitti_layout() || wants_vertical(arguments));
  calibrate_second(arguments, settings.dataset, sides[0], sides[1]);
  PairInput input{{sides[0].image, sides[1].image}};
  input.method = read_one_method(arguments, settings);
  input.options = settings.estimator;
  input.options.seed = seed_for(arguments.operands[0], *sequence, input.options.seed, input.method);
  input.cameras[0] = sequence->calibration.model();
  input.calibration_file = sequence->calibration_file;
  input.cameras[1] = sides[1].sequence->calibration.model();
  input.has_exif_calibration = sequence->has_exif_calibration;
  settings.dataset.needs_framing =
      own_frame(sides[0].file, *sequence) || settings.dataset.mask == "auto";
  const std::string mask = settings.dataset.mask;
  const bool has_given_mask = !mask.empty() && mask != "auto" && mask != "none";
  if (has_given_mask && oneac::is_folder(mask)) {
    settings.dataset.mask = "none";  // Only these two images need one.
  }
  if (!sequence->name.empty()) {
    if (sides[0].orientation > 1) {  // It has been chosen, and warned of.
      settings.dataset.orientation = sequence->shown_orientation == 1 ? "stored" : "displayed";
    }
    look_in_dataset(arguments, settings, input);
  }
  if (input.method.needs_vertical() && !input.vertical && !arguments.has("down")) {
    throw oneac::InputError(
        fmt::format("{} needs the vertical. Give --down, such as 0,1,0,0,1,0 for two level views",
                    input.method.name));
  }
  if (input.method.needs_depth() && settings.dataset.depth.empty()) {
    throw oneac::InputError(
        fmt::format("{} needs depths. Give --right the second camera's view of the first image, or "
                    "--depth that "
                    "image's depth map",
                    input.method.name));
  }
  input.features = name_of(settings.features.kind);
  if (!input.framing) {
    input.framing = framing_of_two(arguments, sides);
  } else if (has_given_mask) {
    input.framing->mask = given_mask(mask, sides);
  }
  input.options.quarter_turns = input.framing->quarter_turns;
  input.matches = match_images(input.images, settings.features, *input.framing);
  input.matches = oneac::detail::controlled_matches(std::move(input.matches), settings, "", 0);
  if (!settings.dataset.depth.empty()) {
    measure_depths(sides[0], *sequence, settings, *input.framing, input);
  }
  return input;
}

/// A run judges a few of its files together, among which this pair's may not stand out.
void warn_as_a_run(const oneac::Plan& plan, int frame) {
  console().warn(plan.warnings);
  const oneac::Sequence& sequence = plan.sequences[0].sequence;
  std::vector<int> frames;
  std::ranges::transform(plan.pairs, std::back_inserter(frames), &oneac::PlannedPair::frame);
  if (const auto why = oneac::detail::stored_matches_warning(sequence, {&frame, 1});
      why && !plan.settings.has_estimates_alone &&
      !oneac::detail::stored_matches_warning(sequence, frames)) {
    console().warn(*why);
  }
}

/// Of the whole sequence, since estimates are checked against all of it.
oneac::Plan plan_for_pair(const Arguments& arguments, oneac::RunSettings settings) {
  if (leaves_method_open(arguments, settings)) {
    if (settings.dataset.depth.empty()) {
      // Only the files can say whether they have depths.
      oneac::Plan plan = oneac::plan_run(settings, oneac::TruthNeed::optional);
      if (plan.sequences[0].sequence.depth_kind.empty()) {
        return plan;
      }
    }
    settings.methods = {"auto"};
  }
  return oneac::plan_run(settings, oneac::TruthNeed::optional);
}

/// Through a run's own plan and pipeline.
PairInput from_dataset(const Arguments& arguments, int frame) {
  oneac::RunSettings settings = read_one_run(arguments, arguments.operands[0]);
  const std::vector<std::string> asked = arguments.list("method");
  if (asked.size() > 1 || (asked.size() == 1 && asked[0] == "all")) {
    arguments.reject("method", "one method");
  }
  if (settings.methods.empty() && asked.empty() && wants_vertical(arguments)) {
    settings.methods = {"1ac-vertical"};
  }
  settings.has_estimates_alone = !settings.estimates.empty() && settings.methods.empty();
  const oneac::Plan plan = plan_for_pair(arguments, settings);
  const auto pair = std::ranges::find(plan.pairs, frame, &oneac::PlannedPair::frame);
  if (plan.sequences.size() > 1 || pair == plan.pairs.end()) {
    throw oneac::InputError(
        plan.sequences.size() > 1
            ? fmt::format("{}: has {} sequences. Choose one with --sequences",
                          arguments.operands[0], plan.sequences.size())
            : fmt::format(
                  "{}: no pair starts at frame {}. The first does at {}, and the last at {}",
                  arguments.operands[0], frame, plan.pairs.front().frame, plan.pairs.back().frame));
  }
  warn_as_a_run(plan, frame);
  const oneac::Sequence& sequence = plan.sequences[0].sequence;
  const std::vector<oneac::Method>& methods = plan.sequences[0].methods;
  const std::string preferred = settings.estimates.empty() ? "1ac-depth" : "";
  const auto named =
      std::ranges::find(methods, asked.empty() ? preferred : asked[0], &oneac::Method::name);
  PairInput input{.cameras = {sequence.calibration.model(), sequence.calibration.model()},
                  .features = plan.recorded_settings().features,
                  .method = named == methods.end() ? methods.front() : *named,
                  .frame = frame,
                  .calibration_file = sequence.calibration_file,
                  .has_exif_calibration = sequence.has_exif_calibration,
                  .framing = sequence.framing,
                  .depth_kind = sequence.depth_kind};
  const int second = frame + settings.pairs.gap;
  input.mask_numbers = {frame, second};
  input.options = options_for_pair(plan.settings, sequence, frame, second, input.method);
  add_what_is_known(sequence, frame, second, input);
  const std::array sources{plan.source(*pair)};
  oneac::stream_pairs(
      sources, {settings.features},
      [&](std::size_t, const oneac::MatchedPair& matched) {
        input.matches = oneac::detail::controlled_matches(matched.content.correspondences, settings,
                                                          sequence.name, frame);
        take_depths(matched.content.depths, oneac::detail::depth_fault_of(sequence, frame, matched),
                    input);
        if (!matched.content.fault.empty() && input.method.solver != nullptr) {
          input.obstacle = {matched.content.fault, matched.fault_message};
        }
      },
      [](std::size_t) {});
  const oneac::Camera& camera = sequence.calibration.camera;
  const auto reader = sequence.frames ? sequence.frames->open() : nullptr;
  for (const std::size_t side : {0U, 1U}) {
    cv::Mat& image = input.images.at(side) =
        reader ? reader->fetch(side == 0 ? frame : second).decode().grey : cv::Mat();
    if (image.empty()) {
      image = cv::Mat::zeros(cvRound(std::clamp(2.0 * camera.cy, 1.0, 8e3)),
                             cvRound(std::clamp(2.0 * camera.cx, 4.0, 8e3)), CV_8U);
    }
  }
  return input;
}

}  // namespace

PairInput read_pair_input(const Arguments& arguments) {
  const std::optional<int> frame = oneac::is_file(arguments.operands[1])
                                       ? std::nullopt
                                       : oneac::parse_count(arguments.operands[1]);
  const std::optional<oneac::Vertical> down =
      arguments.has("down") ? std::optional(read_down(arguments)) : std::nullopt;
  PairInput input = frame ? from_dataset(arguments, *frame) : from_images(arguments);
  if (down) {
    input.vertical = down;
    input.vertical_source = "given";
  }
  if (!input.method.needs_vertical()) {
    input.vertical.reset();
    input.vertical_source = input.method.given_vertical;
  } else if (!input.vertical && !input.obstacle) {
    input.obstacle = {"novertical", "the dataset has no vertical for one of the two frames"};
  }
  if (input.method.needs_depth() && input.depths.empty() && !input.matches.empty() &&
      !input.obstacle) {
    input.obstacle = {"nodepth", "no match of the first frame has a depth"};
  }
  return input;
}

}  // namespace cli
