#include "command.hpp"
#include "console.hpp"
#include "pair_input.hpp"

#include <oneac/evaluation/outside.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/plan.hpp>
#include <oneac/features/mask_files.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/io/json.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/grid.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/pair_picture.hpp>
#include <oneac/report/report_json.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace cli {
namespace {

namespace fs = std::filesystem;

/// Never an input, and never a folder's own name.
fs::path picture_path(const Arguments& arguments) {
  const fs::path out = arguments.path("out");
  fs::path picture = oneac::to_lower(out.extension().string()) == ".png" ? out : out / "pair.png";
  std::vector<std::string> inputs = arguments.operands;
  inputs.push_back(arguments.path("right").string());
  inputs.push_back(arguments.path("depth").string());
  for (const std::string& input : inputs) {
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

/// Another program's pose, with those of our matches that lie within the threshold of it.
oneac::Estimate with_our_inliers(oneac::Estimate estimate, const PairInput& input) {
  const Eigen::Matrix3d e = essential_matrix(estimate.pose);
  const double limit = input.options.resolved_threshold_px() / input.cameras[0].pinhole().fx;
  for (std::size_t i = 0; i < input.matches.size() && estimate.has_translation(); ++i) {
    if (const auto ac = undistort(input.matches[i], input.cameras[0], input.cameras[1])) {
      const Eigen::Vector3d line2 = e * oneac::ray(ac->p1);
      const Eigen::Vector3d line1 = e.transpose() * oneac::ray(ac->p2);
      if (std::abs(line2.dot(oneac::ray(ac->p2))) <
          limit * std::hypot(line1.head<2>().norm(), line2.head<2>().norm())) {
        estimate.inliers.push_back(i);
      }
    }
  }
  return estimate;
}

/// Why there is no pose, or what is doubtful about it. Empty if all is well.
std::string explain(const oneac::Estimate& estimate, const PairInput& input) {
  using enum oneac::Status;
  const std::size_t count = input.matches.size();
  const bool has_depths = !input.depths.empty() && oneac::detail::uses_depth(input.method);
  if (input.obstacle || (input.method.given && !estimate.has_rotation())) {
    return fmt::format(
        "There is no pose: {}.",
        input.obstacle ? input.obstacle->second : "the file of estimates has none for this pair");
  }
  switch (estimate.status) {
    case ok:
      break;
    case sparse:
      return fmt::format("There is no pose: {} matches are too few. {}", count,
                         oneac::is_blank(input.images[0]) || oneac::is_blank(input.images[1])
                             ? "An image is blank."
                             : "The views may share too little, or lack texture.");
    case degenerate:
      return fmt::format(
          "There is no pose: no sample of the {} matches had a solution, so they do not fit the "
          "method's motion.",
          count);
    case inconsistent:
      return fmt::format(
          "There is no pose: none explains more of the {} matches than chance would, so the views "
          "may show different scenes{}.",
          count, has_depths ? ", or the depths may be wrong" : "");
    case stationary:
      return "There is no direction of travel: a rotation alone explains the matches, so the "
             "camera has hardly moved.";
    case ambiguous:
      return "The pose is in doubt: another motion explains nearly as many matches, or they are "
             "too few to confirm it. If something fixed is in view, such as a bonnet, give --mask.";
    case uncertain:
      return fmt::format(
          "The pose is in doubt: the matches have too little parallax or spread to fix it{}.",
          has_depths ? ", or their depths are too rough, too far or not quite metric" : "");
    case contradicted:
      return has_depths
                 ? "The pose is in doubt: the motion contradicts the depths. Check that they are "
                   "metric, and belong to the first image. If they are right, a rolling shutter "
                   "in a quick turn does the same."
                 : "The pose is in doubt: the images contradict the vertical. Check its axes and "
                   "its clock.";
  }
  return "";
}

oneac::Json epipoles_json(const oneac::Epipoles& epipoles) {
  const auto& [first, second] = epipoles;
  return first && second
             ? oneac::Json::array({{first->x(), first->y()}, {second->x(), second->y()}})
             : oneac::Json();
}

/// Only where there are depths, or another program states its step.
oneac::Json metres_json(const oneac::Estimate& estimate, const PairInput& input) {
  const oneac::PairResult row = oneac::to_result(estimate, input.truth, input.stationary_step_m);
  oneac::Json json = oneac::Json::object();
  if (!input.depth_kind.empty()) {
    json["depth"] = input.depth_kind;
    json["depths"] = std::ranges::count_if(input.depths, &oneac::MatchDepth::is_known);
  }
  if (!input.depth_kind.empty() || row.step_m) {
    json["step_m"] = oneac::or_null(row.step_m);
    json["translation_m"] = oneac::or_null(row.translation_m);
  }
  return json;
}

/// For the picture.
std::string metres_line(const oneac::Json& metres) {
  const auto length = [&metres](const char* key) {
    return oneac::fixed(metres.at(key).get<double>(), 4);
  };
  return fmt::format(
      "The step is {} m long{}.", length("step_m"),
      metres.at("translation_m").is_null()
          ? ""
          : fmt::format(", and ends {} m from the true one", length("translation_m")));
}

/// As many decimals as the field's unit deserves. `--json` has them all.
std::string rounded(const std::string& key, const oneac::Json& value) {
  if (value.is_array()) {
    std::vector<std::string> parts;
    for (const oneac::Json& part : value) {
      parts.push_back(rounded(key, part));
    }
    return fmt::format("[{}]", fmt::join(parts, ", "));
  }
  if (!value.is_number_float()) {
    return value.is_string() ? oneac::printable(value.get<std::string>()) : value.dump();
  }
  const int decimals = key.ends_with("_px")         ? 1
                       : key.ends_with("sigma_deg") ? 4
                       : key.ends_with("_deg")      ? 3
                                                    : 5;
  return oneac::fixed(value.get<double>(), decimals);
}

std::string fields_text(const oneac::Json& json) {
  std::string text;
  for (const auto& [key, value] : json.items()) {
    text += key == "schema" || value.is_null()
                ? ""
                : fmt::format("{:<22} {}\n", key, rounded(key, value));
  }
  return text;
}

/// A calibration that was found, and not given, is named.
std::string describe_cameras(const Arguments& arguments, const PairInput& input) {
  oneac::Json fields;
  if (!arguments.has("calib")) {
    fields["calibration"] = input.has_exif_calibration       ? "the focal length in EXIF"
                            : input.calibration_file.empty() ? "the dataset's published one"
                                                             : input.calibration_file.string();
  }
  for (std::size_t i = 0; i < (input.cameras[0] == input.cameras[1] ? 1U : 2U); ++i) {
    const auto [fx, fy, cx, cy] = input.cameras.at(i).pinhole();
    fields[i == 0 ? "camera" : "second_camera"] =
        fmt::format("fx {:.1f}, fy {:.1f}, cx {:.1f}, cy {:.1f}, lens {}", fx, fy, cx, cy,
                    oneac::kDistortionNames.at(
                        static_cast<std::size_t>(input.cameras.at(i).distortion().model)));
  }
  return fields_text(fields);
}

/// Null if nothing of that image is masked.
std::shared_ptr<const oneac::detail::Mask> mask_of(const PairInput& input, std::size_t side) {
  return oneac::detail::framing_of_frame(input.framing.value_or(oneac::Framing()),
                                         input.mask_numbers.at(side))
      .mask;
}

/// With what is masked darkened.
cv::Mat shown(const PairInput& input, std::size_t side) {
  cv::Mat image = input.images.at(side).clone();
  if (const auto mask = mask_of(input, side)) {
    cv::Mat(image / 4).copyTo(image, mask->picture() == 0);
  }
  return image;
}

oneac::PairAnnotations annotate(const oneac::Estimate& estimate, const PairInput& input,
                                const std::string& status, const oneac::Errors& errors,
                                const std::string& reason) {
  const oneac::Method& method = input.method;
  const auto& [first, second] = input.cameras;
  const std::string label = input.vertical_source == "given"
                                ? method.name
                                : oneac::method_label(method.name, input.vertical_source);
  oneac::PairAnnotations notes{
      {method.given ? fmt::format("{}, from its file, over our matches: {}", label, status)
                    : fmt::format("{}, {} features, {} protocol: {}", label, input.features,
                                  name_of(input.options.protocol), status)},
      estimate.has_translation() ? epipoles_of(estimate.pose, first, second) : oneac::Epipoles(),
      errors[oneac::kTranslation] ? epipoles_of(*input.truth, first, second) : oneac::Epipoles()};
  if (input.truth) {
    notes.lines[0] += fmt::format(". Errors in degrees: rotation {}, translation {}",
                                  oneac::fixed(errors[oneac::kRotation], 3),
                                  oneac::fixed(errors[oneac::kTranslation], 3));
  }
  if (const oneac::Json metres = metres_json(estimate, input);
      metres.value("step_m", oneac::Json()).is_number()) {
    notes.lines.push_back(metres_line(metres));
  }
  if (!reason.empty()) {
    notes.lines.push_back(reason);
  }
  return notes;
}

void show_pair(const Arguments& arguments) {
  const fs::path picture = picture_path(arguments);
  const PairInput input = read_pair_input(arguments);
  const oneac::Method& method = input.method;
  const auto& [first, second] = input.cameras;
  oneac::Estimate estimate;
  std::string status = input.obstacle ? input.obstacle->first : "";
  if (method.given) {
    estimate = with_our_inliers(to_estimate(given_pose(method, input.frame)), input);
    status = to_result(given_pose(method, input.frame), {}, 0.0).status;
  } else if (!input.obstacle) {
    estimate =
        oneac::run_method(method, undistort_with_depths(input.matches, input.depths, first, second),
                          input.vertical, input.options);
    status = name_of(estimate.status);
  }
  const oneac::Errors errors = input.truth
                                   ? measure_errors(estimate, *input.truth, input.stationary_step_m)
                                   : oneac::Errors();
  const std::string reason = explain(estimate, input);
  const oneac::PairAnnotations notes = annotate(estimate, input, status, errors, reason);
  oneac::write_png(picture, draw_annotated_pair(shown(input, 0), shown(input, 1), input.matches,
                                                estimate, notes));

  oneac::Json json{{"schema", 1},
                   {"method", method.name},
                   {"features", input.features},
                   {"protocol", name_of(input.options.protocol)}};
  json.update(pose_json(estimate, input.matches.size()));
  json["status"] = status;
  json["vertical"] = input.vertical_source;
  for (const std::size_t side : {0U, 1U}) {
    if (const auto mask = mask_of(input, side)) {
      json["masked_share"] = json.value("masked_share", 0.0) + 0.5 * mask->masked_share();
    }
  }
  json["epipoles_px"] = epipoles_json(notes.estimated);
  json["true_epipoles_px"] = epipoles_json(notes.truth);
  for (const oneac::ErrorKind kind : oneac::kErrorKinds) {
    json[fmt::format("{}_error_deg", oneac::kErrorWords[kind])] = oneac::or_null(errors[kind]);
  }
  json.update(metres_json(estimate, input));
  const std::string text = (estimate.has_translation()
                                ? "The pose is second-from-first, with a translation of length 1.\n"
                                : "") +
                           describe_cameras(arguments, input) + fields_text(json);
  json["calibration"] =
      input.calibration_file.empty() ? oneac::Json() : oneac::Json(input.calibration_file.string());
  json["intrinsics"] = oneac::intrinsics_json(first);
  json["reason"] = reason.empty() ? oneac::Json() : oneac::Json(reason);
  print(arguments.flag("json") ? oneac::to_text(json)
                               : text + (reason.empty() ? "" : oneac::printable(reason) + "\n"));
  if (input.vertical_source != "none" && input.vertical_source != "given") {
    note(oneac::vertical_note(input.vertical_source));
  }
  note(fmt::format("picture: {}", picture.string()));
}

}  // namespace

Command pair_command() {
  using enum Option::Kind;
  return {
      "pair",
      "Estimate one pair's pose, say why it fails, and draw its matches and epipoles",
      "kitti-eval pair 000010.png 000011.png --calib 718.9,718.9,607.2,185.2 --protocol refined",
      {{"IMAGE1", "The first image, or a dataset"},
       {"IMAGE2", "The second image; or after a dataset, the first frame's number"}},
      run_options(
          {"mode",        "protocol",         "iterations",     "threshold",    "seed",
           "features",    "raw-affine",       "vertical-sigma", "mask",         "orientation",
           "vertical",    "sequences",        "frames",         "gap",          "correspondences",
           "estimates",   "estimates-format", "poses",          "poses-format", "max-time-diff",
           "time-offset", "affinities",       "outliers",       "solver",       "depth-scale"},
          {{"calib", path, "FILE|fx,fy,cx,cy[,k1,k2,p1,p2[,k3[,k4,k5,k6]]]",
            "The calibration (default: the dataset's, beside the images)"},
           {"calib2", path, "FILE|fx,fy,cx,cy[,...]",
            "The second image's, if it is from another camera"},
           {"camera", text, "0..3",
            "Which of the file's cameras (default: the image folder's, else 0)"},
           {"depth", path, "stereo|sensor|DIR|FILE",
            "Gives the step in metres: from the rig's other camera, the dataset's depth maps, a "
            "folder of maps, or the first image's own map. Depths must be metric"},
           {"right", path, "PATH",
            "The second camera's view of the first image, or its folder or video. Implies --depth "
            "stereo"},
           {"method", list, "NAME",
            "One method (default: auto; in a KITTI folder without depth 1ac-cs; "
            "1ac-vertical with --down "
            "or --vertical)"},
           {"down", text, "x,y,z,x,y,z", "The down vector in each camera's axes"},
           {"json", flag, "", "Print JSON"},
           {"out", path, "FILE.png|DIR", "Where to put the picture (default: pair.png)"}}),
      show_pair};
}

}  // namespace cli
