#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <algorithm>
#include <map>

namespace oneac::calib {
namespace {

bool holds_camera(const Entry& entry) {
  return is_kalibr(entry) || is_opencv(entry) || is_orb_slam(entry) ||
         std::ranges::any_of(entry.items, holds_camera);
}

bool holds_tool_format(const Entry& entry) {
  return find_tool_format(entry) != nullptr || std::ranges::any_of(entry.items, holds_tool_format);
}

/// The number that a name such as cam1 or right gives a camera.
std::optional<int> number_of_camera(const Entry& entry) {
  const std::string name = plain_name(entry.key);
  for (const std::string_view stem : {"camera", "cam"}) {
    if (name.starts_with(stem) && parse_count(name.substr(stem.size()))) {
      return parse_count(name.substr(stem.size()));
    }
  }
  if (is_one_of(name, "left|leftcamera|cameraleft")) {
    return 0;
  }
  return is_one_of(name, "right|rightcamera|cameraright") ? std::optional(1) : std::nullopt;
}

const Entry& choose_camera(const std::vector<const Entry*>& cameras, const Request& request) {
  std::map<int, const Entry*> by_number;
  for (const Entry* camera : cameras) {
    if (const std::optional<int> number = number_of_camera(*camera)) {
      by_number[*number] = camera;
    }
  }
  if (by_number.size() != cameras.size()) {
    return *cameras[request.pick_in_order(cameras.size(), cameras[0]->line)];
  }
  std::vector<int> numbers;
  for (const auto& [number, camera] : by_number) {
    numbers.push_back(number);
  }
  return *by_number[numbers[request.pick(numbers)]];
}

}  // namespace

std::optional<Calibration> read_document(const Entry& root, const Request& request) {
  if (const ToolFormat* format = find_tool_format(root)) {
    return read_tool_format(*format, root, request);
  }
  if (is_kalibr(root)) {
    return read_kalibr(root, request);
  }
  if (has_realsense_model(root) && (is_opencv(root) || is_orb_slam(root))) {
    return read_realsense(renamed_keys(root, "model=model|distortionmodel *=."), request);
  }
  if (is_opencv(root)) {
    return read_opencv(root, request);
  }
  if (is_orb_slam(root)) {
    return read_orb_slam(root, request);
  }
  // Keys such as model and params have other uses, so they count only where no camera is plainer.
  const auto holds =
      std::ranges::any_of(root.items, holds_camera) ? holds_camera : holds_tool_format;
  std::vector<const Entry*> cameras;
  std::vector<Entry> shared;
  for (const Entry& item : root.items) {
    if (holds(item)) {
      cameras.push_back(&item);
    } else {
      shared.push_back(item);
    }
  }
  if (cameras.empty()) {
    CameraKeys keys(request);
    keys.add_items(root);
    static_cast<void>(keys.model());  // A model that we lack has keys that we do not know.
    return std::nullopt;
  }
  // A model or a size beside the cameras holds for each.
  Entry camera = choose_camera(cameras, request);
  inherit(camera, shared);
  // The camera's number is spent. It does not also choose among the parts of that camera.
  Request inner = request;
  inner.camera = cameras.size() > 1 ? std::nullopt : request.camera;
  return read_document(camera, inner);
}

}  // namespace oneac::calib
