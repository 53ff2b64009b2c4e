#include <oneac/calibration/calibration_file.hpp>

#include <oneac/calibration/tool_formats.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace calib {
namespace {

constexpr std::string_view kCalibForms = "--calib FILE or --calib fx,fy,cx,cy[,k1,k2,p1,p2[,k3]]";

/// True for YAML and JSON. False for rows of numbers, even below a title with a colon in it.
bool has_keys(std::string_view text) {
  std::size_t colons = 0;
  bool has_row = false;
  for (std::string_view line : split(text, "\n")) {
    if (line.starts_with("%YAML") || line.starts_with('{')) {
      return true;
    }
    line = trim(line.substr(0, line.starts_with("//") ? 0 : line.find_first_of("#%")));
    const std::size_t mark = line.find_first_of(":=");
    if (mark == std::string_view::npos) {
      has_row = has_row || (line.find_first_of("[0123456789") == 0);
    } else if (line[mark] == ':') {
      const std::string name = plain_name(line.substr(0, mark));
      const bool has_value = mark + 1 < line.size() && (is_one_of(name, kMatrixNames) ||
                                                        names_distortion(name) || name == "model");
      colons += has_row || has_value ? 2 : 1;
    } else if (plain_name(line.substr(0, mark)) == "fx") {
      return true;
    }
  }
  return colons > (has_row ? 1U : 0U);
}

/// A document, or else the camera of a format that is read line by line.
struct Content {
  std::optional<Entry> document{};
  std::optional<Calibration> camera{};
};

Content read_content(const std::string& text, const Request& request) {
  if (trim(text).starts_with('<')) {
    return {parse_xml(text, request)};
  }
  for (const auto read : {read_zed, read_kitti, read_colmap, read_dso}) {
    if (auto calibration = read(text, request)) {
      return {.camera = calibration};
    }
  }
  return has_keys(text) ? Content{parse_yaml(text, request)}
                        : Content{.camera = read_bare(text, request)};
}

std::optional<Calibration> read_any_format(const std::string& text, const Request& request) {
  const Content content = read_content(text, request);
  return content.document ? read_document(*content.document, request) : content.camera;
}

Calibration read_text(const std::string& text, const Request& request) {
  try {
    if (const std::optional<Calibration> calibration = read_any_format(text, request)) {
      return *calibration;
    }
    request.fail(0, fmt::format("holds no camera. Expected camera_matrix, K, intrinsics, "
                                "Camera.fx, COLMAP's cameras, the numbers fx fy cx cy, or the line "
                                "P{}: fx 0 cx 0 0 fy cy 0 0 0 1 0",
                                request.camera.value_or(0)));
  } catch (const InputError&) {
    refuse_known_format(text, request);
    throw;
  }
}

/// Sums and quotients of finite numbers may still overflow.
Calibration require_finite(const Calibration& calibration, const Request& request) {
  const Pose body = calibration.body_from_camera.value_or(Pose{});
  if (!calibration.offset.allFinite() || !body.rotation.allFinite() ||
      !body.translation.allFinite()) {
    request.fail(0, "the camera's position is too large a number. Check the last column");
  }
  return calibration;
}

}  // namespace

Entry parse_document(const std::string& bytes, const Request& request) {
  return read_colmap_binary(bytes, request)
             ? Entry()
             : read_content(decode_text(bytes, request.name), request).document.value_or(Entry());
}

}  // namespace calib

Calibration parse_calibration_file(std::string bytes, const std::string& name,
                                   std::optional<int> camera, std::vector<std::string>& warnings) {
  return parse_calibration_for(std::move(bytes), name, camera, {}, warnings);
}

Calibration parse_calibration_for(std::string bytes, const std::string& name,
                                  std::optional<int> camera, ImageSize frames,
                                  std::vector<std::string>& warnings) {
  const calib::Request request{name, camera, warnings, frames};
  if (bytes.size() > kMaxCalibrationBytes) {
    request.fail(0, fmt::format("larger than the limit of {} MB. Keep only the camera's keys",
                                kMaxCalibrationBytes >> 20U));
  }
  const std::optional<Calibration> binary = calib::read_colmap_binary(bytes, request);
  return calib::require_finite(
      binary ? *binary : calib::read_text(decode_text(std::move(bytes), name), request), request);
}

Calibration read_calibration(const std::string& source, std::optional<int> camera,
                             std::vector<std::string>& warnings) {
  return read_calibration_for(source, camera, {}, warnings);
}

Calibration read_calibration_for(const std::string& source, std::optional<int> camera,
                                 ImageSize frames, std::vector<std::string>& warnings) {
  // Not `is_file`, since a pipe will do.
  std::error_code absent;
  if (std::filesystem::exists(source, absent) && !is_folder(source)) {
    return parse_calibration_for(read_file(source, kMaxCalibrationBytes), source, camera, frames,
                                 warnings);
  }
  const calib::Request request{source, camera, warnings};
  calib::Numbers list;
  const std::vector<std::string_view> words = split(source, ", \t[]");
  for (const std::string_view word : words) {
    if (const auto value = parse_number(word); value && std::isfinite(*value)) {
      list.values.push_back(*value);
    }
  }
  const std::size_t count = words.size();
  const auto commas = static_cast<std::size_t>(std::ranges::count(source, ','));
  // A comma too many is an empty field, and one too few may be a decimal mark.
  if (list.values.size() != count || (commas != 0 && commas + 1 != count) ||
      (count != 4 && count != 8 && count != 9 && count != 12)) {
    request.fail(0,
                 fmt::format("{} 4, 8, 9 or 12 numbers. Use {}",
                             is_folder(source) ? "a folder, not a file or" : "neither a file nor",
                             calib::kCalibForms));
  }
  return calib::require_finite(
      calib::read_number_line(list, Distortion::Model::radial_tangential, request), request);
}

}  // namespace oneac
