// The transforms.json of nerfstudio, instant-ngp and NeRF. The file's keys win over a frame's.

#include <oneac/calibration/tool_formats.hpp>

#include <oneac/calibration/unread_keys.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace oneac::calib {
namespace {

constexpr std::string_view kNerfKeys =
    "fl_x=flx fl_y=fly cx=cx cy=cy w=w|width h=h|height camera_angle_x=cameraanglex "
    "camera_angle_y=cameraangley camera_model=cameramodel is_fisheye=isfisheye "
    "k1=distortionparams/0|k1 k2=distortionparams/1|k2 k3=distortionparams/2|k3 "
    "k4=distortionparams/3|k4 p1=distortionparams/4|p1 p2=distortionparams/5|p2 k5=k5 k6=k6 "
    "ftheta=fthetap0 latlong=latlong equirectangular=equirectangular orthographic=orthographic";

/// Each of these keys is one word or number. A list would be copied for every frame.
Entry nerf_keys(const Entry& map, const Request& request) {
  constexpr std::size_t kMaxLetters = 100;
  Entry keys = renamed_keys(map, kNerfKeys);
  for (const Entry& key : keys.items) {
    if (!key.items.empty() || key.text.size() > kMaxLetters) {
      request.fail(key.line,
                   fmt::format("{} holds more than one value. Write one", quote(key.key)));
    }
  }
  return keys;
}

double nerf_number(const Entry& keys, std::string_view name, double absent,
                   const Request& request) {
  const Entry* entry = find_item(keys, name);
  return entry != nullptr ? number_in(*entry, request) : absent;
}

Distortion nerf_lens(const Entry& keys, const Request& request) {
  for (const Entry& key : keys.items) {
    if (is_one_of(key.key, "ftheta|latlong|equirectangular|orthographic") &&
        to_lower(key.text) != "false") {
      refuse_model(key.key, key.line, request);
    }
  }
  const Entry* model = find_item(keys, "cameramodel");
  const std::string name = model != nullptr ? plain_name(model->text) : "opencv";
  const bool names_fisheye = is_one_of(name, "opencvfisheye|radialfisheye|simpleradialfisheye");
  if (!names_fisheye &&
      !is_one_of(name, "opencv|fullopencv|pinhole|simplepinhole|radial|simpleradial|perspective")) {
    refuse_model(model->text, model->line, request);
  }
  const Entry* flag = find_item(keys, "isfisheye");
  const bool is_fisheye =
      names_fisheye || (flag != nullptr && !flag->text.empty() && is_set(*flag, request));
  // nerfstudio's k4 multiplies r^8 outside a fisheye, where OpenCV's is in the denominator.
  for (const std::string_view other : split(is_fisheye ? "p1 p2 k5 k6" : "k4 k5 k6", " ")) {
    if (nerf_number(keys, other, 0.0, request) != 0.0) {
      request.fail(
          find_item(keys, other)->line,
          fmt::format("{} is not 0, and no lens model here has nerfstudio's meaning of it. "
                      "Give --calib the COLMAP model that this file was made from",
                      other));
    }
  }
  Numbers list{keys.line, {}};
  for (const std::string_view term : split(is_fisheye ? "k1 k2 k3 k4" : "k1 k2 p1 p2 k3", " ")) {
    list.values.push_back(nerf_number(keys, term, 0.0, request));
  }
  using enum Distortion::Model;
  return distortion_from_list(list, is_fisheye ? equidistant : radial_tangential, request);
}

/// The focal length along x or y, from itself or from the whole angle of view.
std::optional<double> nerf_focal(const Entry& keys, char axis, int side_px,
                                 const Request& request) {
  if (const Entry* focal = find_item(keys, std::string("fl") + axis)) {
    return number_in(*focal, request);
  }
  const Entry* angle = find_item(keys, std::string("cameraangle") + axis);
  if (angle == nullptr) {
    return std::nullopt;
  }
  const double radians = number_in(*angle, request);
  if (radians <= 0.0 || radians >= to_radians(180.0)) {
    request.fail(angle->line, fmt::format("{} is not an angle of view in radians. Give fl_{}",
                                          quote(angle->key), axis));
  }
  return 0.5 * side_px / std::tan(0.5 * radians);
}

Calibration nerf_camera(const Entry& keys, const Request& request) {
  const Distortion lens = nerf_lens(keys, request);
  const ImageSize stated = size_from_list(
      {keys.line, {nerf_number(keys, "w", 0.0, request), nerf_number(keys, "h", 0.0, request)}},
      request);
  const auto has = [&keys](std::string_view name) { return find_item(keys, name) != nullptr; };
  const ImageSize size = stated == ImageSize{} ? request.frames : stated;
  if (size == ImageSize{} &&
      !(has("flx") && has("cx") && has("cy") && (has("fly") || !has("cameraangley")))) {
    request.fail(
        keys.line,
        "this transforms.json needs the image size. Add w and h, or give --calib f,f,cx,cy "
        "with f = w / (2 tan(camera_angle_x / 2)), cx = (w - 1) / 2 and cy = (h - 1) / 2");
  }
  const std::optional<double> fx = nerf_focal(keys, 'x', size.width, request);
  if (!fx) {
    request.fail(keys.line, "the camera has no focal length. Add fl_x");
  }
  // The centre of the top-left pixel is at (0.5, 0.5).
  const Numbers list{keys.line,
                     {*fx, nerf_focal(keys, 'y', size.height, request).value_or(*fx),
                      nerf_number(keys, "cx", 0.5 * size.width, request) - 0.5,
                      nerf_number(keys, "cy", 0.5 * size.height, request) - 0.5}};
  return {.camera = camera_from_list(list, request), .distortion = lens, .size = stated};
}

bool is_nerf_coefficient(const Entry& key) {
  return is_coefficient(key.key, key);
}

/// As in nerfstudio, a file that has any coefficient gives the whole lens. `overruled` gets a key
/// of the frame that says something else than the file, unless it has one.
Entry frame_camera(const Entry& own, const Entry& shared, std::optional<Entry>& overruled) {
  const bool has_lens = std::ranges::any_of(shared.items, is_nerf_coefficient);
  Entry camera = shared;
  for (const Entry& key : own.items) {
    const Entry* outer = find_item(shared, plain_name(key.key));
    const std::string text = outer != nullptr ? outer->text : "0";
    if (outer == nullptr && !(has_lens && is_nerf_coefficient(key))) {
      camera.items.push_back(key);
      camera.line = own.line;
    } else if (!overruled && key.text != text &&
               parse_number(key.text).value_or(NAN) != parse_number(text)) {
      overruled = key;
    }
  }
  std::ranges::sort(camera.items, {}, &Entry::key);
  return camera;
}

/// The different cameras of the frames, in the order of their first.
std::vector<Entry> nerf_cameras(const Entry& frames, const Entry& shared, const Request& request) {
  std::vector<Entry> cameras;
  std::set<std::string> seen;
  std::optional<Entry> overruled;
  for (const Entry& frame : frames.items) {
    Entry camera = frame_camera(nerf_keys(frame, request), shared, overruled);
    std::string values;
    for (const Entry& key : camera.items) {
      values += fmt::format("{}={} ", key.key, key.text);
    }
    if (seen.insert(values).second) {
      cameras.push_back(std::move(camera));
    }
  }
  if (overruled) {
    request.warn(overruled->line,
                 fmt::format("this frame's {} differs from the file's, which is used, as in "
                             "nerfstudio. To use the frames' own, remove the file's",
                             quote(overruled->key)));
  }
  if (const Entry* mask = find_path(frames, "0/maskpath")) {
    request.warn(mask->line, "mask_path is not followed. Masks apply only if --mask gives them");
  }
  return cameras;
}

}  // namespace

Calibration read_nerfstudio(const Entry& keys, const Request& request) {
  std::vector<Entry> cameras{nerf_keys(keys, request)};
  std::set<const Entry*> read;
  note_read_keys(keys, kNerfKeys, 0, read);
  std::size_t line = 0;
  if (const Entry* frames = find_item(keys, "frames");
      frames != nullptr && !frames->items.empty()) {
    cameras = nerf_cameras(*frames, cameras[0], request);
    line = frames->line;
    for (const Entry& frame : frames->items) {
      note_read_keys(frame, kNerfKeys, 0, read);
    }
  }
  Calibration calibration =
      nerf_camera(cameras[request.pick_in_order(cameras.size(), line)], request);
  check_unread_keys(keys, read, "nerfstudio", calibration, request);
  return calibration;
}

}  // namespace oneac::calib
