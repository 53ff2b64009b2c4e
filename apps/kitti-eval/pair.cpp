#include "console.hpp"
#include "run_options.hpp"

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/dataset/dataset.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/plan.hpp>
#include <oneac/features/analysed_frame.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/pair_picture.hpp>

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

std::optional<oneac::Vertical> read_vertical(const Arguments& arguments,
                                             const oneac::Method& method) {
  if (!arguments.has("down")) {
    if (method.needs_vertical()) {
      throw oneac::InputError(
          fmt::format("{} needs the vertical. Give --down, such as 0,1,0,0,1,0 for two level views",
                      method.name));
    }
    return std::nullopt;
  }
  const std::vector<double> n = numbers_in(arguments, "down", 6).value_or(std::vector(6, 0.0));
  const oneac::Vertical vertical({n[0], n[1], n[2]}, {n[3], n[4], n[5]});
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

oneac::Method read_one_method(const Arguments& arguments, const oneac::RunSettings& settings) {
  const std::vector<std::string> fallback{arguments.has("down") ? "1ac-vertical" : "1ac-cs"};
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

/// Never an input, and never a folder's own name.
fs::path picture_path(const Arguments& arguments) {
  const fs::path out = arguments.path("out");
  fs::path picture = oneac::to_lower(out.extension().string()) == ".png" ? out : out / "pair.png";
  for (const std::string& input : arguments.operands) {
    if (std::error_code absent; fs::equivalent(picture, input, absent)) {
      throw oneac::InputError(
          fmt::format("{}: the picture would replace this input. Choose another --out", input));
    }
  }
  return picture;
}

oneac::Json pose_json(const oneac::Estimate& estimate, std::size_t correspondences) {
  const oneac::PairResult row = oneac::to_result(estimate, std::nullopt);
  const auto degrees = [](bool is_known, double radians) {
    return is_known ? oneac::Json(oneac::to_degrees(radians)) : oneac::Json();
  };
  return {{"status", row.status},
          {"correspondences", correspondences},
          {"inliers", estimate.inliers.size()},
          {"quaternion_wxyz", oneac::or_null(row.quaternion)},
          {"translation", oneac::or_null(row.translation)},
          {"yaw_deg", degrees(estimate.has_rotation(), yaw_rad(estimate.pose))},
          {"heading_deg", degrees(estimate.has_translation(), heading_rad(estimate.pose))},
          {"focal_px", oneac::or_null(row.focal_px)},
          {"rotation_sigma_deg", oneac::or_null(row.rotation_sigma_deg)},
          {"translation_sigma_deg", oneac::or_null(row.translation_sigma_deg)}};
}

void show_pair(const Arguments& arguments) {
  oneac::RunSettings settings = read_settings(arguments, {});
  const std::array<cv::Mat, 2> images = read_images(arguments);
  const std::optional<oneac::Sequence> sequence =
      read_sequence(arguments.operands[0], settings.dataset, images[0].size());
  if (!sequence) {
    throw oneac::InputError(
        "no calibration lies beside the images. Give --calib a calibration file, or fx,fy,cx,cy");
  }
  settings = oneac::with_defaults(settings, sequence->has_kitti_layout() || arguments.has("down"));
  const oneac::Method method = read_one_method(arguments, settings);
  const std::optional<oneac::Vertical> vertical = read_vertical(arguments, method);
  const oneac::CameraModel first = sequence->calibration.model();
  const oneac::CameraModel second = second_camera(arguments, settings.dataset, first, images);
  const fs::path picture = picture_path(arguments);

  const std::vector<oneac::AffineCorrespondence> found = match_images(images, settings.features);
  oneac::EstimatorOptions options = settings.estimator;
  options.seed = seed_for(arguments.operands[0], *sequence, options.seed, method);
  const oneac::Estimate estimate =
      oneac::run_method(method, undistort(found, first, second), vertical, options);

  const std::string caption =
      fmt::format("{}, {} features, {} protocol: {}", method.name, name_of(settings.features.kind),
                  name_of(options.protocol), name_of(estimate.status));
  oneac::write_png(picture, oneac::draw_pair(images[0], images[1], found, estimate, caption));
  oneac::Json json{{"schema", 1},
                   {"method", method.name},
                   {"features", name_of(settings.features.kind)},
                   {"protocol", name_of(options.protocol)}};
  json.update(pose_json(estimate, found.size()));
  std::string text = "The pose is second-from-first, with a translation of length 1.\n";
  for (const auto& [key, value] : json.items()) {
    text += key == "schema" || value.is_null()
                ? ""
                : fmt::format("{:<16} {}\n", key,
                              value.is_string() ? value.get<std::string>() : value.dump());
  }
  print(arguments.flag("json") ? oneac::to_text(json) : text);
  note(fmt::format("picture: {}", picture.string()));
}

}  // namespace

Command pair_command() {
  using enum Option::Kind;
  return {
      "pair",
      "Estimate one pair's pose, and draw its affine frames, inliers and outliers",
      "kitti-eval pair 000010.png 000011.png --calib 718.9,718.9,607.2,185.2 --protocol refined",
      {{"IMAGE1", "The first image, as PNG or JPEG"}, {"IMAGE2", "The second image"}},
      run_options(
          {"mode", "protocol", "iterations", "threshold", "seed", "features", "raw-affine",
           "vertical-sigma"},
          {{"calib", path, "FILE|fx,fy,cx,cy[,k1,k2,p1,p2[,k3]]",
            "The calibration (default: the dataset's, beside the images)"},
           {"calib2", path, "FILE|fx,fy,cx,cy[,...]",
            "The second image's, if it is from another camera"},
           {"camera", text, "0..3",
            "Which of the file's cameras (default: the image folder's, else 0)"},
           {"method", list, "NAME",
            "One method (default: auto; 1ac-cs in a KITTI folder; 1ac-vertical with --down)"},
           {"down", text, "x,y,z,x,y,z", "The down vector in each camera's axes"},
           {"json", flag, "", "Print JSON"},
           {"out", path, "FILE.png|DIR", "Where to put the picture (default: pair.png)"}}),
      show_pair};
}

}  // namespace cli
