#include "pair_input.hpp"

#include "console.hpp"
#include "run_options.hpp"

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/plan.hpp>
#include <oneac/features/analysed_frame.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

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

/// The sequence that an image lies in, or else one with no name and the given calibration.
std::optional<oneac::Sequence> read_sequence(const fs::path& image,
                                             const oneac::DatasetOptions& options, cv::Size size) {
  std::vector<std::string> warnings;
  std::optional<oneac::Sequence> sequence = oneac::sequence_around(image, options, warnings);
  if (!sequence && !options.calibration.empty()) {
    sequence.emplace().family = "images";
    sequence->calibration = oneac::read_calibration(options.calibration, options.camera, warnings);
  }
  // A fault that needs no size to be seen has been told.
  if (const auto why = sequence
                           ? calibration_warning(sequence->calibration, {size.width, size.height})
                           : std::nullopt;
      why && (sequence->name.empty() || !oneac::calibration_warning(sequence->calibration, {}))) {
    warnings.push_back(*why);
  }
  warn(warnings);
  return sequence;
}

/// From --calib2; or without --calib, from the dataset of an image in another folder; or the
/// first's.
oneac::CameraModel second_camera(const Arguments& arguments, oneac::DatasetOptions options,
                                 const oneac::CameraModel& first,
                                 const std::array<cv::Mat, 2>& images) {
  const fs::path image = arguments.operands[1];
  options.calibration = arguments.text("calib2").value_or("");
  const bool is_elsewhere =
      fs::absolute(image).parent_path() != fs::absolute(arguments.operands[0]).parent_path();
  if (arguments.has("calib2") || (is_elsewhere && !arguments.has("calib"))) {
    options.camera.reset();
    if (const auto sequence = read_sequence(image, options, images[1].size())) {
      return sequence->calibration.model();
    }
  }
  if (images[0].size() != images[1].size()) {
    throw oneac::InputError(fmt::format(
        "{}: {}x{} pixels, but the first image has {}x{}. Both must be from one camera, or give "
        "the "
        "second's calibration with --calib2",
        image.string(), images[1].cols, images[1].rows, images[0].cols, images[0].rows));
  }
  return first;
}

/// Optical flow needs frames of one size, and a border at the right and the bottom moves no pixel.
std::vector<oneac::AffineCorrespondence> match_images(std::array<cv::Mat, 2> images,
                                                      const oneac::FeatureSettings& settings) {
  const cv::Rect both = cv::Rect({}, images[0].size()) | cv::Rect({}, images[1].size());
  for (cv::Mat& image :
       std::span(images).first(settings.kind == oneac::FeatureKind::tracked ? 2 : 0)) {
    cv::copyMakeBorder(image.clone(), image, 0, both.height - image.rows, 0,
                       both.width - image.cols, cv::BORDER_CONSTANT);
  }
  return oneac::as_stored(oneac::match_frames({images[0], settings}, {images[1], settings}));
}

/// As in a run, so that this shows what the run saw.
std::uint64_t seed_for(const fs::path& image, const oneac::Sequence& sequence, std::uint64_t seed,
                       const oneac::Method& method) {
  const auto frame = std::ranges::find(sequence.images, image.filename(),
                                       [](const auto& entry) { return entry.second.filename(); });
  const bool is_loose = frame == sequence.images.end() ||
                        (sequence.family == "images" &&
                         sequence.calibration_file.parent_path() != frame->second.parent_path());
  return is_loose
             ? oneac::pair_seed(seed, "", oneac::parse_count(image.stem().string()).value_or(0),
                                method.name)
             : oneac::pair_seed(seed, sequence.name, frame->first, method.name);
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

oneac::Method read_one_method(const Arguments& arguments, const oneac::RunSettings& settings) {
  const std::vector<std::string> fallback{wants_vertical(arguments) ? "1ac-vertical" : "1ac-cs"};
  const std::vector<oneac::Method> methods = oneac::resolve_methods(
      settings.methods.empty() ? fallback : settings.methods, settings.estimator.mode);
  if (methods.size() != 1) {
    arguments.reject("method", "one method");
  }
  return methods[0];
}

/// Both at one depth.
std::array<cv::Mat, 2> read_images(const Arguments& arguments) {
  const std::array<fs::path, 2> files{arguments.operands[0], arguments.operands[1]};
  const std::array bytes{oneac::read_file(files[0], oneac::kMaxImageBytes),
                         oneac::read_file(files[1], oneac::kMaxImageBytes)};
  const oneac::ImageSurvey survey = oneac::survey_images(files);
  warn(survey.warnings);
  return {oneac::decode_grey(bytes[0], files[0].string(), survey.bits),
          oneac::decode_grey(bytes[1], files[1].string(), survey.bits)};
}

void add_what_is_known(const oneac::Sequence& sequence, int first, int second, PairInput& input) {
  input.truth = oneac::true_pose(sequence, first, second);
  input.stationary_step_m = sequence.stationary_step_m;
  input.vertical = oneac::vertical_of(sequence, first, second);
  input.vertical_source = sequence.vertical_source;
}

/// The truth and the vertical, if both images are frames of one sequence. A dataset that cannot be
/// opened is an error only if an option asks for something of it.
void look_in_dataset(const Arguments& arguments, oneac::RunSettings settings, PairInput& input) {
  const std::array<fs::path, 2> files{arguments.operands[0], arguments.operands[1]};
  settings.dataset.root = fs::absolute(files[0]).parent_path();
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
    if (frame_of(files[0]) != sequence.images.end() &&
        frame_of(files[1]) != sequence.images.end() && sequence.truth_has_rotations) {
      const int first = frame_of(files[0])->first;
      const int second = frame_of(files[1])->first;
      add_what_is_known(sequence, first, second, input);
      input.options.vertical_sigma_deg =
          options_for_pair(settings, sequence, first, second, input.method).vertical_sigma_deg;
      if (input.truth) {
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

PairInput from_images(const Arguments& arguments) {
  for (const std::string_view option :
       {"sequences", "frames", "gap", "correspondences", "estimates"}) {
    if (arguments.has(option)) {
      throw oneac::InputError(
          fmt::format("--{} needs a dataset and a frame's number in place of two images", option));
    }
  }
  oneac::RunSettings settings = read_settings(arguments, {});
  PairInput input{read_images(arguments)};
  const std::optional<oneac::Sequence> sequence =
      read_sequence(arguments.operands[0], settings.dataset, input.images[0].size());
  if (!sequence) {
    throw oneac::InputError(
        "no calibration lies beside the images. Give --calib a calibration file, or fx,fy,cx,cy");
  }
  settings =
      oneac::with_defaults(settings, sequence->has_kitti_layout() || wants_vertical(arguments));
  input.method = read_one_method(arguments, settings);
  input.options = settings.estimator;
  input.options.seed = seed_for(arguments.operands[0], *sequence, input.options.seed, input.method);
  input.cameras[0] = sequence->calibration.model();
  input.calibration_file = sequence->calibration_file;
  input.cameras[1] = second_camera(arguments, settings.dataset, input.cameras[0], input.images);
  if (!sequence->name.empty()) {
    look_in_dataset(arguments, settings, input);
  }
  if (input.method.needs_vertical() && !input.vertical && !arguments.has("down")) {
    throw oneac::InputError(
        fmt::format("{} needs the vertical. Give --down, such as 0,1,0,0,1,0 for two level views",
                    input.method.name));
  }
  input.features = name_of(settings.features.kind);
  input.matches = match_images(input.images, settings.features);
  return input;
}

/// Through a run's own plan and pipeline.
PairInput from_dataset(const Arguments& arguments, int frame) {
  oneac::RunSettings settings = read_settings(arguments, arguments.operands[0]);
  const std::vector<std::string> asked = arguments.list("method");
  if (asked.size() > 1 || (asked.size() == 1 && asked[0] == "all")) {
    arguments.reject("method", "one method");
  }
  if (asked.empty() && wants_vertical(arguments)) {
    settings.methods = {"1ac-vertical"};
  }
  settings.has_estimates_alone = !settings.estimates.empty() && settings.methods.empty();
  // The whole sequence is planned, since estimates are checked against all of it.
  const oneac::Plan plan = oneac::plan_run(settings, oneac::TruthNeed::optional);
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
  const oneac::Sequence& sequence = plan.sequences[0].sequence;
  const std::vector<oneac::Method>& methods = plan.sequences[0].methods;
  const auto named =
      std::ranges::find(methods, asked.empty() ? "" : asked[0], &oneac::Method::name);
  PairInput input{.cameras = {sequence.calibration.model(), sequence.calibration.model()},
                  .features = plan.recorded_settings().features,
                  .method = named == methods.end() ? methods.front() : *named,
                  .frame = frame,
                  .calibration_file = sequence.calibration_file};
  const int second = frame + settings.pairs.gap;
  input.options = options_for_pair(plan.settings, sequence, frame, second, input.method);
  add_what_is_known(sequence, frame, second, input);
  const std::array sources{plan.source(*pair)};
  oneac::stream_pairs(
      sources, {settings.features},
      [&](std::size_t, const oneac::MatchedPair& matched) {
        input.matches = matched.content.correspondences;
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
  return input;
}

}  // namespace cli
